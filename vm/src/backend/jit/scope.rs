//! Finds what there is to compile: the calls that become wide code, and the routines that a tick can reach otherwise.

use alloc::{boxed::Box, collections::BTreeMap, vec, vec::Vec};

use crate::{
    backend::{
        Lanes,
        lanes::{Environment, WideCode, WideCompiler},
    },
    error::Result,
    kernel::{Address, Instruction, Kernel, RoutineId},
    support::Id,
};

pub(crate) struct Scope {
    /// Callees come first. Each has whether any call is for more than one member.
    pub(super) routines: Vec<(RoutineId, bool)>,
    pub(super) wide_code: Vec<WideCode>,
    /// Which of that each call runs.
    pub(super) wide_calls: BTreeMap<Address, usize>,
    pub(super) referents: Referents,
}

/// What the code holds the addresses of, besides the program.
pub(super) struct Referents {
    pub tables: Box<[u32]>,
    _environment: Option<Environment>,
}

impl Scope {
    pub fn new(kernel: &Kernel, lanes: &Lanes, entry: RoutineId) -> Result<Scope> {
        let (tables, mut compiler) =
            (Box::from(&kernel.tables[..]), WideCompiler::new(kernel, lanes, super::call_on_row));
        let (mut wide_code, mut wide_calls, mut attempts) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
        let mut repeats = vec![None; entry.index() + 1];
        repeats[entry.index()] = Some(false);
        for caller in kernel.routines.ids().take(repeats.len()).rev() {
            let code = repeats[caller.index()].map(|_| kernel.routines[caller].code).unwrap_or_default();
            for address in code.iter().filter(|&address| lanes.takes(address).is_none()) {
                let Instruction::Call { routine, first, count } = kernel.code[address] else { continue };
                let (first, count) = (kernel.constant(first), kernel.constant(count));
                if let (Some(compiler), Some(first), Some(count @ 2..)) = (&mut compiler, first, count)
                    && !attempts.contains_key(&(routine, Some(first), Some(count)))
                {
                    let wide = compiler.compile(routine, first as u32..(first + count) as u32, &tables)?;
                    attempts.insert((routine, Some(first), Some(count)), wide.is_some().then_some(wide_code.len()));
                    wide_code.extend(wide);
                }
                let wide = attempts.get(&(routine, first, count)).copied().flatten();
                wide_calls.extend(wide.map(|index| (address, index)));
                if wide.is_none_or(|index| wide_code[index].may_stop_early) {
                    *repeats[routine.index()].get_or_insert(false) |= count != Some(1);
                }
            }
        }
        let routines = kernel.routines.ids().zip(repeats).filter_map(|(routine, repeats)| Some((routine, repeats?)));
        let referents = Referents { tables, _environment: compiler.map(|compiler| compiler.environment) };
        Ok(Scope { routines: routines.collect(), wide_code, wide_calls, referents })
    }

    /// The instructions that there are to compile, and an estimate of the memory that compiling them takes at its peak.
    /// Cranelift cannot fail an allocation gracefully.
    pub fn estimate(&self, kernel: &Kernel) -> (usize, usize) {
        const FIXED_BYTES: usize = 1 << 20;
        const BYTES_PER_INSTRUCTION_IN_PROGRESS: usize = 8192;
        const BYTES_PER_FINISHED_INSTRUCTION: usize = 256;
        let sizes = self.routines.iter().map(|&(routine, _)| kernel.routines[routine].code.len() as usize);
        let (largest, all) = (sizes.clone().max().unwrap_or(0), sizes.sum());
        let scalar = largest * BYTES_PER_INSTRUCTION_IN_PROGRESS + all * BYTES_PER_FINISHED_INSTRUCTION;
        (all, FIXED_BYTES + scalar + self.wide_bytes())
    }

    pub(super) fn wide_bytes(&self) -> usize {
        self.wide_code.iter().map(|code| code.bytes.len()).sum()
    }
}
