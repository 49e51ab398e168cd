//! Tests of the virtual machine through its API, on models that the compiler makes.

mod api;
mod damaged;
mod operations;
mod sharing;

use hybridvm::{Backend, Instance, Options, Program, Value};
use hybridvm_compiler::NoImports;

const BACKENDS: &[Backend] = &[
    Backend::Interpreter,
    #[cfg(feature = "jit")]
    Backend::Jit,
];

fn compile(source: &str) -> Vec<u8> {
    let compilation = hybridvm_compiler::compile("model.cn", source.as_bytes(), &Default::default(), &mut NoImports);
    compilation.bytecode.unwrap_or_else(|| panic!("{}", compilation.diagnostics[0]))
}

fn options(backend: Backend) -> Options {
    let mut options = Options::default();
    options.backend = backend;
    options
}

/// The model, loaded once for each back end.
fn programs(source: &str) -> Vec<Program> {
    let bytecode = compile(source);
    BACKENDS.iter().map(|&backend| Program::load_with(&bytecode, &options(backend)).unwrap()).collect()
}

fn value(program: &Program, instance: &Instance<&Program>, name: &str) -> Value {
    instance.value(program.variable(name).unwrap()).unwrap()
}

fn real(program: &Program, instance: &Instance<&Program>, name: &str) -> f64 {
    match value(program, instance, name) {
        Value::Real(real) => real,
        other => panic!("`{name}` is {other:?}"),
    }
}
