//! Builds and runs the C tests and the example host, and holds the header, the library and the manual together.
//!
//! It needs a linker with `--wrap`, and `nm`. `hosts/c/check` goes on with the models that it leaves in `c-api`.
#![cfg(all(unix, feature = "std"))]

use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use hybridvm_compiler::{NoImports, bind, compile};

const STRICT_C: [&str; 5] = ["-std=c89", "-pedantic", "-Wall", "-Wextra", "-Werror"];

/// What `hvm.h` is compiled with to match this build of the library.
fn defines() -> impl Iterator<Item = &'static str> {
    let macros = [
        cfg!(feature = "source").then_some("-DHVM_SOURCE"),
        (!cfg!(feature = "jit")).then_some("-DWITHOUT_JIT"),
        (!cfg!(all(feature = "adaptive", feature = "stiff"))).then_some("-DWITHOUT_SOLVERS"),
    ];
    macros.into_iter().flatten()
}

fn package(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn example(name: &str) -> PathBuf {
    package("../../examples/hosts").join(name)
}

/// Cargo puts the C libraries beside the tests.
fn library(name: &str) -> PathBuf {
    env::current_exe().unwrap().with_file_name(name)
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(package(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn c_compiler() -> Command {
    let mut command = Command::new(env::var_os("CC").unwrap_or("cc".into()));
    command.args(STRICT_C).arg("-I").arg(package("include"));
    command
}

/// A new folder with the bytecode of each model, bound if a binding file lies beside it.
fn folder_with(name: &str, models: &[PathBuf]) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&folder).unwrap();
    for model in models {
        let mut built = compile("model.cn", read(model).as_bytes(), &Default::default(), &mut NoImports);
        if let (Some(bytecode), Ok(bindings)) = (&built.bytecode, fs::read(model.with_extension("toml"))) {
            built = bind(bytecode, "model.toml", &bindings);
        }
        let bytecode = built.bytecode.unwrap_or_else(|| panic!("{model:?}: {:?}", built.diagnostics));
        fs::write(folder.join(model.file_name().unwrap()).with_extension("hbc"), bytecode).unwrap();
    }
    folder
}

/// Each `hvm_` name that an opening parenthesis follows.
fn functions_in(code: &str) -> BTreeSet<String> {
    let is_separator = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let names = code.split_inclusive(is_separator).filter_map(|word| word.strip_suffix('('));
    names.filter(|name| name.starts_with("hvm_")).map(str::to_owned).collect()
}

/// The functions in a file, once the preprocessor has taken out comments and whatever the macros exclude.
fn functions_in_file(path: &Path, defines: impl IntoIterator<Item = &'static str>) -> BTreeSet<String> {
    functions_in(&output_of(c_compiler().args(defines).args(["-E", "-P", "-x", "c"]).arg(path)))
}

#[test]
fn the_c_tests_pass() {
    let folder = folder_with("c-api", &files("tests/models", "cn"));
    let mut build = c_compiler();
    build.args(defines()).args(files("tests/c", "c")).arg(library("libhvm.a"));
    build.args(["-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free", "-Wl,--gc-sections"]);
    output_of(build.args(["-lpthread", "-ldl", "-lm", "-o"]).arg(folder.join("tests")));
    assert_eq!(output_of(Command::new(folder.join("tests")).current_dir(&folder)), "passed\n");
}

#[test]
fn the_c_tests_call_every_function() {
    let declared = functions_in_file(&package("include/hvm.h"), ["-DHVM_SOURCE", "-DHVM_BARE_METAL"]);
    let called = functions_in(&files("tests/c", "c").iter().map(read).collect::<String>());
    assert!(declared.contains("hvm_tick"));
    assert_eq!(declared, called);
}

#[test]
fn the_libraries_export_what_the_header_declares() {
    let declared = functions_in_file(&package("include/hvm.h"), defines());
    let symbols = |name: &str, table: &str| -> BTreeSet<String> {
        let listing = output_of(Command::new("nm").args([table, "--defined-only"]).arg(library(name)));
        listing.lines().filter_map(|line| line.split(' ').nth(2)).map(str::to_owned).collect()
    };
    assert_eq!(symbols("libhvm.so", "--dynamic"), declared);
    // Cargo's archive also shows Rust's own symbols. `isolate` hides those, and `check` sees to it.
    let mut in_archive = symbols("libhvm.a", "--extern-only");
    in_archive.retain(|name| name.starts_with("hvm_"));
    assert_eq!(in_archive, declared);
}

#[test]
fn no_double_crosses_by_value() {
    let header = package("include/hvm.h");
    let code = output_of(c_compiler().args(["-DHVM_SOURCE", "-DHVM_BARE_METAL", "-E", "-P", "-x", "c"]).arg(header));
    let prototypes = code.split(';').filter(|declaration| declaration.contains("hvm_") && declaration.contains('('));
    let with_doubles: Vec<_> = prototypes.filter(|prototype| prototype.contains("double")).collect();
    assert!(!with_doubles.is_empty());
    for prototype in with_doubles {
        assert!(!prototype.replace("double *", "").contains("double"), "{prototype}");
    }
}

#[test]
fn the_example_host_prints_what_the_manual_says() {
    let folder = folder_with("c-host", &[example("controller.cn")]);
    output_of(c_compiler().arg(example("host.c")).arg(library("libhvm.so")).arg("-o").arg(folder.join("host")));
    assert_eq!(output_of(Command::new(folder.join("host")).current_dir(&folder)), read(example("output.txt")));
}

#[test]
fn the_listings_of_the_manual_are_the_example_files() {
    let manual = read(package("../../docs/embedding.md"));
    for (language, name) in [
        ("charon", "controller.cn"),
        ("c", "host.c"),
        ("cmake", "CMakeLists.txt"),
        ("rust", "host.rs"),
        ("text", "output.txt"),
    ] {
        assert!(manual.contains(&format!("```{language}\n{}```\n", read(example(name)))), "{name} differs");
    }
}
