//! Changes to a decoded module. Unlike changes to its bytes, most of them still decode, and many verify.

use fastrand::Rng;
use hybridvm::{Duration, Events, Settings, Solver, Type, Value, internal::*};

use crate::{host::STEP_LIMIT, models::METHODS};

const TYPES: [Type; 3] = [Type::Real, Type::Int, Type::Bool];
const INTS: [i32; 12] = [0, 1, 2, 3, 4, 9, 17, -1, -2, 46341, i32::MAX, i32::MIN];
const REALS: [f64; 12] =
    [0.0, -0.0, 1.0, -1.0, 0.02, 2.5, 2147483648.0, 5e-324, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
const COUNTS: [u64; 7] = [1, 3, 1000, 1 << 32, 1 << 53, 1 << 63, u64::MAX];
const TOLERANCES: [f64; 9] = [0.0, 5e-324, 1e-16, 1e-12, 1e-6, 0.02, 2.5, f64::MAX, f64::NAN];
const STEP_LIMITS: [u64; 6] = [0, 1, 5, 50, STEP_LIMIT, u64::MAX];
const NAMES: [&str; 10] = ["", "Main", "x", "x[0]", "a.b", "time", "mode", "é", "a b", "\u{1B}\n\0"];
/// How often a change that the verifier refuses is thrown away for another.
const ATTEMPTS: usize = 12;
const LONGEST_LOOP: i32 = 40;

/// Mutates a `.hbc` file in place, as a custom mutator of libFuzzer does. The target repairs the checksum.
pub fn mutate_bytecode(buffer: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut mutator = Mutator(Rng::with_seed(seed.into()));
    seal(&mut buffer[..size]);
    let module = decode(&buffer[..size]).ok().filter(|_| !mutator.one_in(4));
    match module.map(|module| encode(&mutator.mutant(&module))).filter(|bytes| bytes.len() <= most) {
        Some(bytes) => {
            buffer[..bytes.len()].copy_from_slice(&bytes);
            bytes.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(buffer, size, most),
    }
}

/// A copy with the right checksum.
pub fn sealed(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    seal(&mut bytes);
    bytes
}

fn all_code(module: &mut Module) -> Vec<&mut Code> {
    fn of_parameters(parameters: &mut [Parameter]) -> impl Iterator<Item = &mut Code> {
        parameters.iter_mut().flat_map(|parameter| [&mut parameter.default, &mut parameter.range])
    }
    let mut code = Vec::new();
    for function in &mut module.functions {
        code.extend(of_parameters(&mut function.parameters).chain([&mut function.body]));
    }
    for unit in &mut module.units {
        code.extend(of_parameters(&mut unit.parameters).chain([&mut unit.structure, &mut unit.body]));
        code.extend(unit.declarations.iter_mut().flat_map(|it| [&mut it.length, &mut it.initial, &mut it.range]));
        code.extend(unit.transitions.iter_mut().flat_map(|it| [&mut it.guard, &mut it.action]));
    }
    code
}

/// A long loop takes seconds to reach the limit on unrolling, which has tests of its own.
fn shorten_loops(module: &mut Module) {
    for code in all_code(module) {
        for place in 0..code.len() {
            if code[place..].iter().take(3).any(|&later| later == Instruction::For)
                && let Instruction::Int(bound) = &mut code[place]
            {
                *bound %= LONGEST_LOOP;
            }
        }
    }
}

struct Mutator(Rng);

impl Mutator {
    fn one_in(&mut self, odds: u32) -> bool {
        self.0.u32(..odds) == 0
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.usize(..options.len())]
    }

    fn one_of<'a, T>(&mut self, items: &'a mut [T]) -> Option<&'a mut T> {
        items.get_mut(self.0.usize(..items.len().max(1)))
    }

    fn index(&mut self) -> u32 {
        let end = self.pick(&[2, 2, 4, 4, 8, 32, u32::MAX]);
        self.0.u32(..end)
    }

    fn mutant(&mut self, original: &Module) -> Module {
        let attempts = if self.one_in(4) { 1 } else { ATTEMPTS };
        let mut mutant = original.clone();
        for _ in 0..attempts {
            mutant.clone_from(original);
            if self.module(&mut mutant).is_some() && verify(&mutant).is_ok() {
                break;
            }
        }
        shorten_loops(&mut mutant);
        mutant
    }

    /// Each of these gives `None` if there is nothing of the kind that it chose to change.
    fn module(&mut self, module: &mut Module) -> Option<()> {
        match self.0.u32(..36) {
            0 => *self.one_of(&mut module.names)? = self.pick(&NAMES).to_owned(),
            1..=6 => self.settings(&mut module.settings)?,
            7 => module.root = Some(self.index()).filter(|_| !self.one_in(8)),
            8 => self.list(&mut module.units)?,
            9 => self.list(&mut module.functions)?,
            10 => self.one_of(&mut module.functions).and_then(|function| self.function(function))?,
            11 | 12 => self.bindings(&mut module.bindings)?,
            13..=23 => self.one_of(&mut module.units).and_then(|unit| self.unit(unit))?,
            _ => self.code(all_code(module))?,
        }
        Some(())
    }

    fn settings(&mut self, settings: &mut Settings) -> Option<()> {
        match self.0.u32(..8) {
            0 => settings.period = Duration::new(self.pick(&COUNTS), self.pick(&COUNTS))?,
            1 => (settings.solver, settings.events) = (self.pick(&[Solver::Euler, Solver::Rk4]), Events::Tick),
            2 => *self.pick_mut([&mut settings.rtol, &mut settings.atol]) = self.pick(&TOLERANCES),
            3 => settings.step_limit = self.pick(&STEP_LIMITS),
            _ => (settings.solver, settings.events) = self.pick(&METHODS),
        }
        Some(())
    }

    fn list<T: Clone>(&mut self, items: &mut Vec<T>) -> Option<()> {
        let last = items.len().checked_sub(1)?;
        let (one, other) = (self.0.usize(..=last), self.0.usize(..=last));
        match self.0.u32(..3) {
            0 => drop(items.remove(one)),
            1 => items.push(items[one].clone()),
            _ => items.swap(one, other),
        }
        Some(())
    }

    fn function(&mut self, function: &mut Function) -> Option<()> {
        match self.0.u32(..6) {
            0 => function.name = self.index(),
            1 => function.file = self.index(),
            2 => (function.kind, function.body) = (FunctionKind::Host, Code::new()),
            3 => function.kind = self.pick(&[FunctionKind::Constant, FunctionKind::Pure]),
            4 => function.result = Some(self.pick(&TYPES)).filter(|_| !self.one_in(4)),
            _ => self.parameters(&mut function.parameters)?,
        }
        Some(())
    }

    fn parameters(&mut self, parameters: &mut Vec<Parameter>) -> Option<()> {
        match self.0.u32(..3) {
            0 => self.one_of(parameters)?.name = self.index(),
            1 => self.one_of(parameters)?.value_type = self.pick(&TYPES),
            _ => self.list(parameters)?,
        }
        Some(())
    }

    fn bindings(&mut self, bindings: &mut Vec<Binding>) -> Option<()> {
        if bindings.is_empty() || self.one_in(8) {
            let (declaration, syscall, crosses_as) = (self.index(), self.index(), self.pick(&TYPES));
            let (element, arguments, scale, offset, range) = (0, Vec::new(), 1.0, 0.0, None);
            bindings.push(Binding { declaration, element, syscall, arguments, crosses_as, scale, offset, range });
            return Some(());
        }
        let binding = self.one_of(bindings)?;
        match self.0.u32(..8) {
            0 => binding.element = self.index(),
            1 => binding.crosses_as = self.pick(&TYPES),
            2 => binding.scale = self.pick(&REALS),
            3 => binding.offset = self.pick(&REALS),
            4 => binding.range = Some(Bounds { low: self.pick(&REALS), high: self.pick(&REALS) }),
            5 => binding.arguments.push(Literal::Text(self.index())),
            6 => binding.arguments.push(Literal::Value(Value::Real(self.pick(&REALS)))),
            _ => self.list(bindings)?,
        }
        Some(())
    }

    fn unit(&mut self, unit: &mut Unit) -> Option<()> {
        match self.0.u32(..20) {
            0 => unit.kind = self.pick(&[UnitKind::Agent, UnitKind::Mode]),
            1 => *self.pick_mut([&mut unit.name, &mut unit.file]) = self.index(),
            2 => self.pick_mut([&mut unit.entries, &mut unit.exits]).push(self.index()),
            3 => self.parameters(&mut unit.parameters)?,
            4 => self.list(&mut unit.declarations)?,
            5 => self.list(&mut unit.children)?,
            6 | 7 => self.list(&mut unit.transitions)?,
            8..=11 => self.one_of(&mut unit.declarations).map(|declaration| self.declaration(declaration))?,
            12..=14 => self.one_of(&mut unit.children).and_then(|child| self.child(child))?,
            _ => self.one_of(&mut unit.transitions).map(|transition| self.transition(transition))?,
        }
        Some(())
    }

    fn pick_mut<'a, T>(&mut self, [one, other]: [&'a mut T; 2]) -> &'a mut T {
        if self.0.bool() { one } else { other }
    }

    fn declaration(&mut self, declaration: &mut Declaration) {
        let discrete = Kind::Discrete(self.pick(&TYPES));
        let kinds = [Kind::Analog, discrete, Kind::Channel, Kind::Broadcast, Kind::Rendezvous];
        match self.0.u32(..5) {
            0 => declaration.name = self.index(),
            1 => declaration.access = self.pick(&[Access::Read, Access::Write, Access::Private]),
            2 => declaration.length = vec![Instruction::Int(self.pick(&INTS))],
            3 => declaration.range = vec![Instruction::Real(self.pick(&REALS)), Instruction::Real(self.pick(&REALS))],
            _ => declaration.kind = self.pick(&kinds),
        }
    }

    fn child(&mut self, child: &mut Child) -> Option<()> {
        match self.0.u32(..8) {
            0 => child.name = self.index(),
            1 => child.unit = self.index(),
            2 => child.indexed ^= true,
            3 => child.arguments = self.index(),
            4 => self.list(&mut child.connections)?,
            5 => self.one_of(&mut child.connections)?.element ^= true,
            _ => self.one_of(&mut child.connections)?.declaration = self.index(),
        }
        Some(())
    }

    fn transition(&mut self, transition: &mut Transition) {
        let (child, point) = (self.index(), self.index());
        let entry = self.pick(&[Entry::Default, Entry::Init, Entry::Named(point)]);
        let sources = [Source::Entry(entry), Source::DefaultExit(child), Source::NamedExit(child, point)];
        let direction = self.pick(&[Direction::Send, Direction::Receive, Direction::Meet]);
        match self.0.u32(..3) {
            0 => transition.source = self.pick(&sources),
            1 => transition.target = self.pick(&[Target::Child(child, entry), Target::Exit(point)]),
            _ => transition.sync = Some(Label { declaration: self.index(), direction }).filter(|_| !self.one_in(4)),
        }
    }

    fn code(&mut self, mut all: Vec<&mut Code>) -> Option<()> {
        use Instruction::*;
        let written: Vec<usize> = (0..all.len()).filter(|&index| !all[index].is_empty()).collect();
        let donor = all[*self.0.choice(&written)?].clone();
        let chosen = if self.one_in(6) { self.0.usize(..all.len()) } else { self.pick(&written) };
        let code = &mut *all[chosen];
        let (span, piece) = (self.span(code), self.span(&donor));
        let old = code[span.clone()].to_vec();
        let new = match self.0.u32(..10) {
            0 => Code::new(),
            1 => donor[piece].to_vec(),
            2 => [old, donor].concat(),
            3 => [old, vec![self.instruction()]].concat(),
            4 => [old, vec![self.instruction(), self.operation()]].concat(),
            5 => [&[Int(0), Int(self.index().cast_signed()), For][..], &old, &[EndFor]].concat(),
            6 => [&[self.instruction(), If][..], &old, &[Else], &old, &[EndIf]].concat(),
            _ => return self.one_of(code).map(|instruction| *instruction = self.relative(*instruction)),
        };
        code.splice(span, new);
        Some(())
    }

    fn span(&mut self, code: &Code) -> std::ops::Range<usize> {
        let start = if self.one_in(4) { 0 } else { self.0.usize(..=code.len()) };
        start..code.len().min(start.saturating_add(self.index() as usize))
    }

    fn operation(&mut self) -> Instruction {
        Instruction::Apply(self.pick(Operation::ALL))
    }

    fn instruction(&mut self) -> Instruction {
        use Instruction::*;
        let indexed: [fn(u32) -> Instruction; 8] =
            [Parameter, LoopIndex, Load, Call, Store, Differential, Algebraic, Instantiate];
        match self.0.u32(..8) {
            0 => Real(self.pick(&REALS)),
            1 => Int(self.pick(&INTS)),
            2 => self.operation(),
            3 => self.pick(&[Time, Elapsed, Any, If, Else, EndIf, For, EndFor, Invariant]),
            4 => self.pick(&[Bool(false), Bool(true), At(0, 0), At(u32::MAX, u32::MAX)]),
            5 => Load(self.index()),
            _ => self.pick(&indexed)(self.index()),
        }
    }

    /// An instruction that is likely to fit where this one stands.
    fn relative(&mut self, instruction: Instruction) -> Instruction {
        use Instruction::*;
        match instruction {
            Real(_) if self.0.bool() => Real(self.pick(&REALS)),
            Int(_) if self.0.bool() => Int(self.pick(&INTS)),
            Apply(_) => self.operation(),
            Store(_) => Store(self.index()),
            Differential(_) | Algebraic(_) if self.0.bool() => Differential(self.index()),
            Differential(_) | Algebraic(_) => Algebraic(self.index()),
            _ => self.instruction(),
        }
    }
}
