//! Valid models: those that targets run, and those that their corpora grow from.

use std::{env, fs, path::Path};

use fastrand::Rng;
use hybridvm::{
    Events, Solver,
    internal::{decode, encode},
};
use hybridvm_compiler::{Compilation, NoImports, Severity};

pub const PLANT: &str = include_str!("../models/plant.cn");
pub const PLANT_BINDINGS: &str = include_str!("../models/plant.toml");

pub type Method = (Solver, Events);

/// Every way to run in which a tick may have many steps.
pub const METHODS: [Method; 6] = [
    (Solver::Adaptive, Events::Exact),
    (Solver::Stiff, Events::Exact),
    (Solver::Rk4, Events::Exact),
    (Solver::Euler, Events::Exact),
    (Solver::Adaptive, Events::Tick),
    (Solver::Stiff, Events::Tick),
];

const SEED_FOLDERS: [&str; 4] = ["cli/tests/language", "examples", "std-modes", "fuzz/models"];

/// Renders every diagnostic, and requires that there is either bytecode or an error.
pub fn bytecode_of(compilation: Compilation) -> Option<Vec<u8>> {
    let messages: Vec<String> = compilation.diagnostics.iter().map(ToString::to_string).collect();
    let has_errors = compilation.diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error);
    assert_eq!(compilation.bytecode.is_none(), has_errors, "{messages:?}");
    compilation.bytecode
}

pub fn compile(source: &str) -> Option<Vec<u8>> {
    bytecode_of(hybridvm_compiler::compile("model.cn", source.as_bytes(), &Default::default(), &mut NoImports))
}

pub fn plant() -> Vec<u8> {
    compile(PLANT).expect("the plant compiles")
}

pub fn bound_plant() -> Vec<u8> {
    bytecode_of(hybridvm_compiler::bind(&plant(), "plant.toml", PLANT_BINDINGS.as_bytes())).expect("the plant binds")
}

pub fn with_method(bytecode: &[u8], method: Method) -> Vec<u8> {
    let mut module = decode(bytecode).expect("what compiles decodes");
    (module.settings.solver, module.settings.events) = method;
    encode(&module)
}

/// The last of a generator's throws chooses the method. Half of its values keep the model's own.
pub fn with_thrown_method(bytecode: Vec<u8>, throws: &[u8]) -> Vec<u8> {
    let method = throws.last().and_then(|&throw| METHODS.get(usize::from(throw) % (2 * METHODS.len())));
    method.map(|&method| with_method(&bytecode, method)).unwrap_or(bytecode)
}

/// The text of every model in the repository's tests, examples and library.
pub fn sources() -> Vec<String> {
    let (repository, mut sources) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), Vec::new());
    SEED_FOLDERS.iter().for_each(|folder| gather(&repository.join(folder), &mut sources));
    sources
}

fn gather(path: &Path, sources: &mut Vec<String>) {
    if path.extension().is_some_and(|extension| extension == "cn") {
        sources.push(String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned());
    } else if path.is_dir() {
        fs::read_dir(path).unwrap().for_each(|entry| gather(&entry.unwrap().path(), sources));
    }
}

/// Writes a target's seeds into the folder `HVM_FUZZ_SEEDS`, if that is set. Made afresh, they are never stale.
pub fn sow(seeds: fn() -> Vec<Vec<u8>>) {
    let Some(folder) = env::var_os("HVM_FUZZ_SEEDS") else { return };
    for (number, seed) in seeds().iter().enumerate() {
        fs::write(Path::new(&folder).join(format!("seed-{number}")), seed).unwrap();
    }
}

/// The seeds of a target whose input decides the throws of a generator's dice.
pub fn random_throws() -> Vec<Vec<u8>> {
    const SEEDS: u64 = 16;
    const THROWS: usize = 1000;
    (0..SEEDS).map(Rng::with_seed).map(|mut rng| (0..THROWS).map(|_| rng.u8(..)).collect()).collect()
}

/// Gives numbers below its argument: from the input, and then at random.
pub fn thrower(throws: &[u8]) -> impl FnMut(u32) -> u32 + use<> {
    let (mut throws, mut rng) = (Vec::from(throws).into_iter(), Rng::with_seed(0));
    move |end| throws.next().map_or_else(|| rng.u32(..end), |throw| u32::from(throw) % end)
}

/// Prints a generated model if `HVM_FUZZ_SHOW` is set.
pub fn show(source: &str) {
    if env::var_os("HVM_FUZZ_SHOW").is_some() {
        println!("{source}");
    }
}
