//! Valid models: those that targets run, and those that their corpora grow from.

use std::{env, fs, path::Path};

use fastrand::Rng;
use hybridvm_compiler::{Compilation, NoImports, Severity};

pub const PLANT: &str = include_str!("../models/plant.cn");
pub const PLANT_BINDINGS: &str = include_str!("../models/plant.toml");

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
