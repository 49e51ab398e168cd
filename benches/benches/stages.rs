//! Times compiling, loading and ticking on both back ends. `compare.py` sets whole runs beside hand-written C.

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use criterion::Criterion;
use hybridvm::{Backend, Instance, Options, Program};
use hybridvm_compiler::NoImports;

const BACKENDS: [(&str, Backend); 2] = [("interp", Backend::Interpreter), ("jit", Backend::Jit)];

fn compile(source: &str) -> Vec<u8> {
    let compilation = hybridvm_compiler::compile("model.cn", source.as_bytes(), &Default::default(), &mut NoImports);
    compilation.bytecode.expect("the model compiles")
}

fn load(bytecode: &[u8], backend: Backend) -> Program {
    let mut options = Options::default();
    options.backend = backend;
    Program::load_with(bytecode, &options).expect("the model loads")
}

fn tick_once(program: &Program) {
    Instance::new(program).and_then(|mut instance| instance.tick()).expect("the model runs");
}

fn measure_model(criterion: &mut Criterion, name: &str, source: &str) {
    let (mut group, bytecode) = (criterion.benchmark_group(name), compile(source));
    group.bench_function("compile", |bencher| bencher.iter(|| compile(black_box(source))));
    for (label, backend) in BACKENDS {
        group.bench_function(format!("load/{label}"), |bencher| bencher.iter(|| load(black_box(&bytecode), backend)));
        group.bench_function(format!("source to first tick/{label}"), |bencher| {
            bencher.iter(|| tick_once(&load(&compile(black_box(source)), backend)));
        });
        let program = load(&bytecode, backend);
        let mut instance = Instance::new(&program).expect("there is memory for an instance");
        group.bench_function(format!("tick/{label}"), |bencher| {
            bencher.iter_custom(|ticks| {
                let start = Instant::now();
                instance.run(ticks).expect("the model runs");
                start.elapsed()
            });
        });
    }
}

fn main() {
    let brief = Criterion::default().warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    let mut criterion = brief.sample_size(20).configure_from_args();
    for (name, source) in [("walk", hybridvm_examples::WALK)].into_iter().chain(hybridvm_benches::MODELS) {
        measure_model(&mut criterion, name, source);
    }
    criterion.final_summary();
}
