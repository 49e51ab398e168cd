//! Compiles CHARON models to the bytecode that [`hybridvm`] runs.
//!
//! ```
//! use hybridvm_compiler::{NoImports, Options, compile};
//!
//! let source = "
//!     mode Decay() { write real x; diff { d(x) == -x; } }
//!     agent Main() { write real x = 1; mode top = Decay(); }";
//! let compilation = compile("decay.cn", source.as_bytes(), &Options::default(), &mut NoImports);
//! for diagnostic in &compilation.diagnostics {
//!     eprintln!("{diagnostic}");
//! }
//! assert!(compilation.bytecode.is_some());
//! ```
//!
//! The compiler never touches the disk. It asks a [`Loader`] for the files that a model imports.
//!
//! [`bind`] ties the inputs and outputs of compiled bytecode to a platform's syscalls.

mod bind;
mod definitions;
mod diagnostic;
mod imports;
mod library;
pub mod limits;
mod link;
mod lower;
mod order;
mod problem;
mod root;
mod settings;
mod source;
mod standard;
mod suggest;
mod syntax;
mod text;
mod warnings;

pub use bind::bind;
pub use diagnostic::{Diagnostic, Place, Severity};
use hybridvm::internal::{Elaboration, Module, encode};
pub use imports::{Loader, NoImports};
pub use library::outline;
pub use text::{DecodeError, decode_text};

use crate::{
    definitions::Definitions,
    library::Precompiled,
    lower::Lowering,
    problem::{Problem, Problems},
    source::Source,
};

/// The choices that are made when compiling.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The root agent. Otherwise it is `Main`, or else the only agent that no other instantiates.
    pub agent: Option<String>,
    /// Names of constants with the values that replace theirs, such as `3`, `8ms` or `1/60`. The last one wins.
    pub constants: Vec<(String, String)>,
}

/// What [`compile`] or [`bind`] made of a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compilation {
    /// The contents of a `.hbc` file, unless there is an error.
    pub bytecode: Option<Vec<u8>>,
    /// Errors and warnings, in the order of the source.
    pub diagnostics: Vec<Diagnostic>,
}

/// Compiles the model in `bytes`, which may have any encoding that [`decode_text`] reads.
///
/// `file_name` is the path that diagnostics show and that imports are relative to. Its folder leaves no trace in the
/// bytecode.
pub fn compile(file_name: &str, bytes: &[u8], options: &Options, loader: &mut dyn Loader) -> Compilation {
    compile_and_elaborate(file_name, bytes, options, loader).0
}

/// Also gives what checking the model has made of it, which saves the `hvm` command from making that again to run it.
#[doc(hidden)]
pub fn compile_and_elaborate(
    file_name: &str,
    bytes: &[u8],
    options: &Options,
    loader: &mut dyn Loader,
) -> (Compilation, Option<Elaboration>) {
    let problems = Problems::default();
    let (sources, is_complete) = imports::load(file_name, bytes, loader, &problems);
    let module = is_complete.then(|| build(&sources, options, &problems)).flatten();
    let elaboration = module.as_ref().and_then(|module| check(module, &sources, &problems));
    let bytecode = module.filter(|_| !problems.has_errors()).map(|module| encode(&module));
    (Compilation { bytecode, diagnostics: problems.into_diagnostics(&sources) }, elaboration)
}

/// Every stage goes on after an error as far as it can, so that one run reports as much as possible.
fn build(sources: &[Source], options: &Options, problems: &Problems) -> Option<Module> {
    let files: Vec<_> = sources.iter().map(|source| syntax::parse_file(source, problems)).collect();
    let definitions = Definitions::collect(sources, &files, problems)?;
    let mut lowering = Lowering::new(sources, &definitions, problems);
    lowering.precompiled = Precompiled::gather(sources, &definitions, &lowering.names, problems)?;
    lowering.lower_functions(&options.constants);
    lowering.lower_units();
    let settings = settings::evaluate(&files[source::ROOT_FILE as usize].settings, &lowering);
    let root = root::choose(options.agent.as_deref(), &definitions, problems);
    if problems.has_errors() {
        return None;
    }
    Some(link::link(lowering, &sources[source::ROOT_FILE as usize].name, settings, root))
}

/// Reports the error that only instances show, or else the warnings.
fn check(module: &Module, sources: &[Source], problems: &Problems) -> Option<Elaboration> {
    let checked = hybridvm::internal::check(module);
    match &checked {
        Ok(_) => warnings::warn(module, sources, problems),
        Err(error) => problems.report(Problem::from_vm(error, module, sources)),
    }
    checked.ok().flatten()
}
