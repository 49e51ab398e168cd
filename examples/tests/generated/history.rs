//! Runs a generated model and writes down everything that a host can see of it.

use hybridvm::{Backend, Error, Instance, Program, Value};
use hybridvm_compiler::NoImports;

use crate::setup::Setup;

/// How many ticks pass between looks. The JIT runs them in one call, with state in registers, and the interpreter in
/// one call each.
const STRIDES: [u64; 20] = [1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 3, 1, 1, 7, 1, 1, 1, 12, 1];

/// What the host posts.
#[derive(Clone, Copy, PartialEq)]
pub enum Posting {
    Alarms,
    /// A post is on offer until it is first taken, so it would couple agents that are otherwise independent.
    Nothing,
}

/// What can be seen after a call.
pub struct Moment {
    /// `NAME = VALUE` for each variable and mode, then the steps. Each begins with the path of its agent.
    pub facts: Vec<String>,
    pub steps: usize,
}

pub struct History {
    pub moments: Vec<Moment>,
    pub ticks: u64,
    pub fault: Option<Error>,
}

/// The bytecode, or the diagnostics.
pub fn compile(source: &str) -> Result<Vec<u8>, String> {
    let compilation =
        hybridvm_compiler::compile("generated.cn", source.as_bytes(), &Default::default(), &mut NoImports);
    compilation.bytecode.ok_or_else(|| compilation.diagnostics.iter().map(|found| format!("{found}\n")).collect())
}

impl History {
    pub fn of(bytecode: &[u8], setup: Setup, posting: Posting) -> History {
        History::of_program(&setup.load(bytecode), posting)
    }

    pub fn of_program(program: &Program, posting: Posting) -> History {
        let mut instance = Instance::new(program).unwrap();
        let mut fault = instance.start().err();
        let mut moments = vec![Moment::of(program, &instance)];
        for (call, stride) in STRIDES.into_iter().enumerate() {
            if fault.is_some() {
                break;
            }
            let input = Value::Real((call % 7) as f64 * 0.3 - 1.0);
            instance.set_value(program.variable("input").unwrap(), input).unwrap();
            if call % 3 == 2 && posting == Posting::Alarms {
                instance.post(program.channel("alarm").unwrap()).unwrap();
            }
            fault = match program.backend() {
                Backend::Interpreter => (0..stride).try_for_each(|_| instance.tick()).err(),
                _ => instance.run(stride).err(),
            };
            moments.push(Moment::of(program, &instance));
        }
        History { moments, ticks: instance.ticks(), fault }
    }

    pub fn steps(&self) -> usize {
        self.moments.iter().map(|moment| moment.steps).sum()
    }
}

impl Moment {
    fn of(program: &Program, instance: &Instance<&Program>) -> Moment {
        let mut facts = Vec::new();
        // A value prints in digits that read back to the same bits, except that all NaNs print alike.
        for variable in program.variables().filter(|variable| !variable.is_port()) {
            let value = instance.value(variable).map_or_else(|error| error.to_string(), |value| value.to_string());
            facts.push(format!("{} = {value}", variable.name()));
        }
        facts.extend(program.modes().map(|mode| format!("{} = {}", mode.name(), instance.active_path(mode).unwrap())));
        let steps = instance.steps();
        facts.extend(
            steps.map(|step| format!("{} took {}: {} -> {}", step.agent(), step.transition(), step.from(), step.to())),
        );
        Moment { facts, steps: instance.steps().count() }
    }

    /// The facts about an agent and everything inside it, given the start of their paths.
    pub fn about(&self, prefix: &str) -> Vec<&String> {
        self.facts.iter().filter(|fact| fact.starts_with(prefix)).collect()
    }
}
