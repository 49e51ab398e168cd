//! Times each tick of the walk by itself, as a control loop would feel it, and prints quantiles in nanoseconds.
//! Nothing is subtracted: the last line is the same measurement of no work at all.

use std::time::Instant;

use hybridvm::{Backend, Instance, Options, Program};
use hybridvm_compiler::NoImports;

const TICKS: usize = 1_000_000;

fn measure(label: &str, mut work: impl FnMut()) {
    let timed = |_| {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    let mut times: Vec<_> = (0..TICKS).map(timed).collect();
    times.sort_unstable();
    let [median, slow] = [500, 999].map(|thousandths| times[TICKS / 1000 * thousandths].as_nanos());
    println!("{label}\t{median}\t{slow}");
}

fn main() {
    let source = hybridvm_examples::WALK.as_bytes();
    let compilation = hybridvm_compiler::compile("walk.cn", source, &Default::default(), &mut NoImports);
    let (bytecode, mut options) = (compilation.bytecode.expect("the model compiles"), Options::default());
    println!("what\tmedian\t99.9th percentile");
    for (label, backend) in [("JIT", Backend::Jit), ("Interpreter", Backend::Interpreter)] {
        options.backend = backend;
        let program = Program::load_with(&bytecode, &options).expect("the model loads");
        let mut instance = Instance::new(&program).expect("there is memory for an instance");
        instance.start().expect("the model starts");
        measure(label, || instance.tick().expect("the model runs"));
    }
    measure("The clock alone", || {});
}
