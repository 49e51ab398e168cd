//! Compiles an example and reads its variables by name.

use hybridvm::{Backend, Instance, Options, Program, Value};
use hybridvm_compiler::NoImports;

/// The bytecode of an example, which must compile without a warning.
pub fn build(source: &str, agent: &str) -> Vec<u8> {
    let mut options = hybridvm_compiler::Options::default();
    options.agent = Some(agent.to_owned());
    let compilation = hybridvm_compiler::compile("example.cn", source.as_bytes(), &options, &mut NoImports);
    let diagnostics: Vec<String> = compilation.diagnostics.iter().map(ToString::to_string).collect();
    assert!(diagnostics.is_empty(), "{}", diagnostics.join("\n"));
    compilation.bytecode.unwrap()
}

/// The program on each back end.
pub fn load(bytecode: &[u8], mut options: Options) -> [Program; 2] {
    [Backend::Interpreter, Backend::Jit].map(|backend| {
        options.backend = backend;
        Program::load_with(bytecode, &options).unwrap()
    })
}

/// The agent `Main` of an example, with its own settings, on each back end.
pub fn programs(source: &str) -> [Program; 2] {
    load(&build(source, "Main"), Options::default())
}

pub struct Run<'a> {
    program: &'a Program,
    pub instance: Instance<&'a Program>,
}

impl<'a> Run<'a> {
    pub fn start(program: &'a Program, values: &[(&str, Value)]) -> Run<'a> {
        let mut instance = Instance::new(program).unwrap();
        for &(name, value) in values {
            instance.set_value(program.variable(name).unwrap(), value).unwrap();
        }
        instance.start().unwrap();
        Run { program, instance }
    }

    /// Ticks unless the example's own end has come, and says whether it did.
    pub fn advance(&mut self) -> bool {
        let is_due = self.time() < self.program.settings().until.seconds();
        if is_due {
            self.instance.tick().unwrap_or_else(|fault| panic!("{fault}"));
        }
        is_due
    }

    pub fn time(&self) -> f64 {
        self.instance.time()
    }

    pub fn value(&self, name: &str) -> Value {
        self.instance.value(self.program.variable(name).unwrap()).unwrap()
    }

    pub fn real(&self, name: &str) -> f64 {
        match self.value(name) {
            Value::Real(real) => real,
            other => panic!("{name} is {other}, not a real"),
        }
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.value(name) == Value::Bool(true)
    }

    /// Whether a transition of this name fired in the last instant.
    pub fn fired(&self, name: &str) -> bool {
        self.instance.steps().any(|step| step.transition() == name)
    }
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance, "{found} is not within {tolerance} of {wanted}");
}
