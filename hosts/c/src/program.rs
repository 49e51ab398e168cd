//! Loading a program, and what it says about itself.

use core::ffi::c_int;

use hybridvm::{Backend, Events, Program, Solver, Syscalls};

use crate::{
    items::nth,
    pointer::{In, Out, require_unused},
    share::{ProgramHandle, SharedProgram},
    status::{Failure, Report, Result, Status},
    text::OutText,
    value::{CDuration, Syscall},
};

const DEFAULT_SOLVER: c_int = 0;
const DEFAULT_EVENTS: c_int = 0;
const SOLVERS: [(c_int, Solver); 4] = [(1, Solver::Euler), (2, Solver::Rk4), (3, Solver::Adaptive), (4, Solver::Stiff)];
const EVENTS: [(c_int, Events); 2] = [(1, Events::Tick), (2, Events::Exact)];
const BACKENDS: [(c_int, Backend); 3] = [(0, Backend::Auto), (1, Backend::Jit), (2, Backend::Interpreter)];

fn from_number<T: Copy>(table: &[(c_int, T)], number: c_int, argument: &'static str) -> Result<T> {
    let row = table.iter().find(|row| row.0 == number);
    row.map(|row| row.1).ok_or(Failure::UnknownConstant { argument, number })
}

/// The header's constant, or 0 for what it has no name for.
pub fn to_number<T: PartialEq>(table: &[(c_int, T)], item: T) -> c_int {
    table.iter().find(|row| row.1 == item).map_or(0, |row| row.0)
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Options {
    period: CDuration,
    work_limit: u64,
    memory_limit: usize,
    syscalls: In<Syscall>,
    syscall_count: usize,
    solver: c_int,
    backend: c_int,
    ignores_bindings: c_int,
    allows_missing_syscalls: c_int,
    step_limit: u64,
    rtol: In<f64>,
    atol: In<f64>,
    events: c_int,
    reserved: [usize; 13],
}

impl Options {
    fn convert(self) -> Result<(hybridvm::Options, Syscalls)> {
        require_unused(&self.reserved)?;
        let mut options = hybridvm::Options::default();
        if self.period != CDuration::UNSET {
            options.period = Some(self.period.to_duration()?);
        }
        if self.solver != DEFAULT_SOLVER {
            options.solver = Some(from_number(&SOLVERS, self.solver, "options->solver")?);
        }
        if self.events != DEFAULT_EVENTS {
            options.events = Some(from_number(&EVENTS, self.events, "options->events")?);
        }
        (options.rtol, options.atol) = (self.rtol.read_optional(), self.atol.read_optional());
        options.step_limit = Some(self.step_limit).filter(|&limit| limit != 0);
        options.backend = from_number(&BACKENDS, self.backend, "options->backend")?;
        options.memory_limit = Some(self.memory_limit).filter(|&limit| limit != 0);
        options.work_limit = Some(self.work_limit).filter(|&limit| limit != 0);
        options.ignores_bindings = self.ignores_bindings != 0;
        options.allows_missing_syscalls = self.allows_missing_syscalls != 0;
        let mut syscalls = Syscalls::default();
        // SAFETY: the count came with the table.
        for syscall in unsafe { self.syscalls.array(self.syscall_count, "options->syscalls") }? {
            syscall.add_to(&mut syscalls)?;
        }
        Ok((options, syscalls))
    }
}

#[unsafe(no_mangle)]
extern "C" fn hvm_options_init(options: Out<Options>, report: Report) -> Status {
    report.of(|| options.clear("options"))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_load(
    bytecode: In<u8>,
    size: usize,
    options: In<Options>,
    program: Out<ProgramHandle>,
    report: Report,
) -> Status {
    let load = || {
        // SAFETY: the size came with the bytes.
        let bytecode = unsafe { bytecode.array(size, "bytecode") }?;
        let (options, syscalls) = options.read_optional().map(Options::convert).transpose()?.unwrap_or_default();
        Ok(SharedProgram::new(Program::load_with_syscalls(bytecode, &options, syscalls)?))
    };
    report.of(|| program.create(load))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_program_free(program: ProgramHandle, report: Report) -> Status {
    report.of(|| if program.is_null() { Ok(()) } else { program.release_by_host() })
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Info {
    period: CDuration,
    until: CDuration,
    work_per_tick: u64,
    step_limit: u64,
    rtol: f64,
    atol: f64,
    program_bytes: usize,
    instance_bytes: usize,
    variable_count: usize,
    mode_count: usize,
    channel_count: usize,
    syscall_count: usize,
    solver: c_int,
    events: c_int,
    backend: c_int,
    reserved: [c_int; 31],
}

impl Info {
    fn of(program: &Program) -> Info {
        let (settings, memory) = (program.settings(), program.memory());
        Info {
            period: settings.period.into(),
            until: settings.until.into(),
            work_per_tick: program.work_per_tick(),
            step_limit: settings.step_limit,
            rtol: settings.rtol,
            atol: settings.atol,
            program_bytes: memory.program,
            instance_bytes: memory.instance,
            variable_count: program.variable_count(),
            mode_count: program.modes().len(),
            channel_count: program.channels().count(),
            syscall_count: program.syscalls().count(),
            solver: to_number(&SOLVERS, settings.solver),
            events: to_number(&EVENTS, settings.events),
            backend: to_number(&BACKENDS, program.backend()),
            reserved: [0; _],
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn hvm_program_info(program: ProgramHandle, info: Out<Info>, report: Report) -> Status {
    report.of(|| info.write("info", Info::of(program.program()?)))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_program_name(
    program: ProgramHandle,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| OutText(text, capacity, length).write(&program.program()?.name()))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_syscall_at(
    program: ProgramHandle,
    index: usize,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| OutText(text, capacity, length).write(&nth(program.program()?.syscalls(), index)?))
}
