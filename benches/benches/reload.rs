//! Loads and drops a compiled program many times, and fails unless the process's memory stays flat. It needs Linux.

use hybridvm::{Backend, Instance, Options, Program};
use hybridvm_compiler::NoImports;

const WARM_UP_LOADS: usize = 500;
const LOADS: usize = 10_000;
/// Leaking even one page of code a load would multiply the size several times.
const ALLOWED_GROWTH: f64 = 1.05;

/// The pages that the process has mapped, and those that are resident.
fn pages() -> [f64; 2] {
    let statistics = std::fs::read_to_string("/proc/self/statm").expect("this is Linux");
    let mut fields = statistics.split(' ').map(|field| field.parse().expect("the fields are numbers"));
    [(); 2].map(|()| fields.next().expect("there are enough fields"))
}

fn main() {
    let source = hybridvm_examples::THERMOSTAT.as_bytes();
    let compilation = hybridvm_compiler::compile("thermostat.cn", source, &Default::default(), &mut NoImports);
    let (bytecode, mut options) = (compilation.bytecode.expect("the model compiles"), Options::default());
    options.backend = Backend::Jit;
    let [before, after] = [WARM_UP_LOADS, LOADS].map(|loads| {
        for _ in 0..loads {
            let program = Program::load_with(&bytecode, &options).expect("the model loads");
            Instance::new(&program).and_then(|mut instance| instance.tick()).expect("the model runs");
        }
        pages()
    });
    let [mapped, resident] = [0, 1].map(|index| after[index] / before[index]);
    println!("after {LOADS} more loads: {mapped:.3} times the mapped memory, {resident:.3} times the resident memory");
    assert!(mapped.max(resident) <= ALLOWED_GROWTH, "memory grows");
}
