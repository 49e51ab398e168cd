//! Checks a binding file against a model, and stores it in the model's bytecode. `docs/bindings.md` has the format.

mod binder;
mod document;
mod interface;
mod settings;

use hybridvm::internal::{self, MAGIC};

use crate::{
    Compilation, limits, link,
    problem::{Problem, Problems},
    source::{ROOT_FILE, Source},
    text::decode_text,
};
use binder::Binder;
use interface::Interface;

/// Ties the inputs and outputs of the model in `bytecode` to syscalls, as the TOML in `bytes` says. Any bindings that
/// it had are replaced.
///
/// `bytes` may have any encoding that [`decode_text`] reads. `file_name` is only for diagnostics.
///
/// ```
/// use hybridvm_compiler::{NoImports, Options, bind, compile};
///
/// let source = "mode Idle() {} agent Main() { write real angle; mode top = Idle(); }";
/// let bytecode = compile("arm.cn", source.as_bytes(), &Options::default(), &mut NoImports).bytecode.unwrap();
/// let platform = r#"outputs.angle = { syscall = "set_joint", arguments = ["elbow"], type = "int", scale = 1e6 }"#;
/// assert!(bind(&bytecode, "arm.toml", platform.as_bytes()).bytecode.is_some());
/// ```
pub fn bind(bytecode: &[u8], file_name: &str, bytes: &[u8]) -> Compilation {
    let problems = Problems::default();
    let source = read(file_name, bytes)
        .map_err(|reason| problems.report(Problem::placeless(format!("cannot read `{file_name}`: {reason}"))))
        .ok();
    let bytecode = source.as_ref().and_then(|source| {
        store(bytecode, source, &problems)
            .unwrap_or_else(|error| problems.fail(Problem::placeless(format!("cannot bind the model: {error}"))))
    });
    Compilation { bytecode, diagnostics: problems.into_diagnostics(source.as_slice()) }
}

fn read(file_name: &str, bytes: &[u8]) -> Result<Source, String> {
    if bytes.starts_with(&MAGIC) {
        return Err("it is bytecode, not a binding file".to_owned());
    }
    if bytes.len() > limits::BINDING_FILE_BYTES {
        return Err(format!("it is beyond the limit of {} bytes", limits::BINDING_FILE_BYTES));
    }
    let text = decode_text(bytes).map_err(|error| error.to_string())?;
    Ok(Source::new(ROOT_FILE, file_name.to_owned(), String::new(), text))
}

/// An error is the VM's objection to the bytecode. `None` means that the file has errors, which have been reported.
fn store(bytecode: &[u8], source: &Source, problems: &Problems) -> Result<Option<Vec<u8>>, hybridvm::Error> {
    let mut module = internal::decode(bytecode)?;
    let lengths = interface::array_lengths(bytecode)?;
    let Some(document) = document::parse(source, problems) else { return Ok(None) };
    // Numbering afresh drops the names of earlier bindings, which so leave no trace in the bytes.
    let old_names = module.names.clone();
    let mut names = link::renumber_names(&mut module.functions, &mut module.units, &old_names);
    module.file = names.intern(&old_names[module.file as usize]);
    module.names = names.texts.iter().map(|&name| name.to_owned()).collect();
    let interface = Interface::new(&module, &lengths, problems);
    let (bindings, names) = Binder::new(&interface, names, problems).bind(document.root(problems), &source.path);
    if problems.has_errors() {
        return Ok(None);
    }
    (module.bindings, module.names) = (bindings, names);
    let bound = internal::encode(&module);
    internal::check(&internal::decode(&bound)?)?;
    Ok(Some(bound))
}
