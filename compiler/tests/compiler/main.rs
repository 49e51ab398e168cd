//! Tests of the compiler through its public API. The rules of the language have their cases in `cli/tests/language`.

mod binding;
mod bytecode;
mod diagnostics;
mod encodings;
mod imports;
mod libraries;
mod limits;
mod mutation;
mod options;
mod recovery;
mod settings;

use std::collections::HashMap;

use hybridvm::internal::{Module, decode};
use hybridvm_compiler::{Compilation, Loader, Options, compile};

/// A model that uses every part of the grammar.
const EVERYTHING: &str = include_str!("everything.cn");

/// Files in memory, which notes what it is asked for.
#[derive(Default)]
struct Files {
    contents: HashMap<String, Vec<u8>>,
    requests: Vec<String>,
}

impl Files {
    fn new<P: AsRef<str>, T: AsRef<[u8]>>(files: impl IntoIterator<Item = (P, T)>) -> Files {
        let contents = files.into_iter().map(|(path, text)| (path.as_ref().to_owned(), text.as_ref().to_vec()));
        Files { contents: contents.collect(), requests: Vec::new() }
    }

    fn compile(&mut self, root: &str) -> Compilation {
        self.compile_with(root, &Options::default())
    }

    fn compile_with(&mut self, root: &str, options: &Options) -> Compilation {
        let bytes = self.contents[root].clone();
        compile(root, &bytes, options, self)
    }
}

impl Loader for Files {
    fn load(&mut self, path: &str) -> Result<Vec<u8>, String> {
        self.requests.push(path.to_owned());
        self.contents.get(path).cloned().ok_or_else(|| "no such file".to_owned())
    }
}

fn compile_text(source: impl AsRef<[u8]>) -> Compilation {
    Files::new([("model.cn", source)]).compile("model.cn")
}

/// Each diagnostic as `LINE:COLUMN message`, or as its message alone if it has no place.
fn summary(compilation: &Compilation) -> Vec<String> {
    let diagnostics = compilation.diagnostics.iter();
    diagnostics
        .map(|diagnostic| match diagnostic.place() {
            Some(place) => format!("{}:{} {}", place.line, place.column, diagnostic.message()),
            None => diagnostic.message().to_owned(),
        })
        .collect()
}

/// The module of a compilation that has neither errors nor warnings.
#[track_caller]
fn module(compilation: &Compilation) -> Module {
    assert_eq!(summary(compilation), [""; 0]);
    decode(compilation.bytecode.as_ref().unwrap()).unwrap()
}

#[track_caller]
fn assert_diagnostics(source: &str, expected: &[&str]) {
    assert_eq!(summary(&compile_text(source)), expected);
}
