//! Gathers the root file and everything that it imports, decoded and split into tokens.

use std::collections::{HashMap, HashSet};

use hybridvm::internal::MAGIC;

use crate::{
    definitions::Namespace,
    library::Library,
    limits, order,
    problem::{Problem, Problems},
    root,
    source::{FileId, ROOT_FILE, Source, Span},
    standard,
    syntax::{self, Import},
    text::decode_text,
};

const UNNAMED_FILE: &str = "<model>";

/// Supplies the files that a model imports.
pub trait Loader {
    /// The contents of a file, or the reason why there are none.
    ///
    /// `path` is the import's text joined to the folder of the importing file. Each file is asked for once.
    fn load(&mut self, path: &str) -> Result<Vec<u8>, String>;
}

/// A [`Loader`] that refuses every import.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoImports;

impl Loader for NoImports {
    fn load(&mut self, _path: &str) -> Result<Vec<u8>, String> {
        Err("imports are not available here".to_owned())
    }
}

/// The root file and then its imports, and whether they are fit to be parsed.
pub fn load(path: &str, bytes: &[u8], loader: &mut dyn Loader, problems: &Problems) -> (Vec<Source>, bool) {
    let (root_folder, name) = path.split_at(path.rfind(std::path::is_separator).map_or(0, |slash| slash + 1));
    let mut importer = Importer {
        loader,
        problems,
        root_folder,
        sources: Vec::new(),
        seen: HashMap::new(),
        chain: Vec::new(),
        bytes_left: limits::SOURCE_BYTES,
        tokens_left: limits::TOKENS,
        is_beyond_a_limit: false,
    };
    // Bytecode holds only names that are safe to print, and a root file may be called anything.
    let name = if name.is_empty() { UNNAMED_FILE.to_owned() } else { name.replace(char::is_control, "\u{FFFD}") };
    let outcome = importer.add(path, &name, bytes);
    if let Err(reason) = &outcome {
        problems.report(Problem::placeless(format!("cannot compile `{path}`: {reason}")));
    }
    (importer.sources, outcome.is_ok() && !importer.is_beyond_a_limit)
}

struct Importer<'a> {
    loader: &'a mut dyn Loader,
    problems: &'a Problems,
    root_folder: &'a str,
    sources: Vec<Source>,
    /// Each file that has been asked for, by its name. `None` if that failed.
    seen: HashMap<String, Option<FileId>>,
    /// The files whose imports are being followed, from the root.
    chain: Vec<FileId>,
    bytes_left: usize,
    tokens_left: usize,
    is_beyond_a_limit: bool,
}

impl Importer<'_> {
    fn add(&mut self, path: &str, name: &str, bytes: &[u8]) -> Result<FileId, String> {
        if bytes.starts_with(&MAGIC) {
            return Err("it is bytecode, not source text".to_owned());
        }
        self.spend(bytes.len())?;
        let file = self.add_text(path, name, decode_text(bytes).map_err(|error| error.to_string())?)?;
        self.seen.insert(name.to_owned(), Some(file));
        self.chain.push(file);
        let written = syntax::imports(&self.sources[file as usize]);
        let found: Vec<_> = written.iter().map(|(import, span)| self.import(name, import, *span)).collect();
        self.chain.pop();
        let source = &mut self.sources[file as usize];
        source.lacks_an_import = found.contains(&None);
        source.imports = found.into_iter().flatten().collect();
        source.imports.sort_unstable();
        source.imports.dedup();
        Ok(file)
    }

    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        let left = self.bytes_left.checked_sub(bytes);
        self.bytes_left = left.ok_or_else(|| self.beyond_the_limit(limits::SOURCE_BYTES, "bytes of source"))?;
        Ok(())
    }

    fn add_text(&mut self, path: &str, name: &str, text: String) -> Result<FileId, String> {
        if name.len() > limits::NAME_BYTES {
            return Err(format!("its name is beyond the limit of {} bytes", limits::NAME_BYTES));
        }
        if self.sources.len() >= limits::FILES {
            return Err(self.beyond_the_limit(limits::FILES, "files"));
        }
        let mut source = Source::new(self.sources.len() as FileId, path.to_owned(), name.to_owned(), text);
        source.tokens = syntax::tokenize(&source, self.tokens_left)
            .ok_or_else(|| self.beyond_the_limit(limits::TOKENS, "tokens"))?;
        // The token that marks the end is not the file's own.
        self.tokens_left -= source.tokens.len() - 1;
        self.sources.push(source);
        Ok(self.sources.len() as FileId - 1)
    }

    /// Adds an outline of each file that went into some bytecode, and returns that of the one that it was built from.
    fn add_library(&mut self, path: &str, name: &str, bytes: &[u8]) -> Result<FileId, String> {
        self.spend(bytes.len())?;
        let locate = |file: &str| match join(name, file) {
            _ if standard::text_of(file).is_some() => file.to_owned(),
            // The root file's name says which definitions the result offers, so no other file may share it.
            located if located == self.sources[ROOT_FILE as usize].name => format!("{name}/{file}"),
            located => located,
        };
        let (library, first) =
            (Library::read(bytes, locate).map_err(|error| error.to_string())?, self.sources.len() as FileId);
        if let Some(importer) =
            self.chain.iter().map(|&file| &self.sources[file as usize]).find(|source| went_into(source, &library))
        {
            return Err(format!("it was built from `{0}`, so `{0}` imports itself", importer.name));
        }
        self.spend(library.outline_bytes())?;
        for (index, (outline, text)) in library.outlines().into_iter().enumerate() {
            let file = self.add_text(path, if index == 0 { name } else { outline.origin() }, text)?;
            self.sources[file as usize].outline = Some(outline);
        }
        self.seen.insert(name.to_owned(), Some(first));
        Ok(first)
    }

    fn import(&mut self, importer: &str, import: &Import, span: Span) -> Option<FileId> {
        let name = &match import {
            Import::Path(path) => join(importer, path),
            Import::Standard(module) => module.clone(),
        };
        if self.is_beyond_a_limit {
            return None;
        }
        if name.is_empty() || name.contains(char::is_control) {
            return self.problems.fail(Problem::error(span, "this is not the name of a file"));
        }
        if let Some(&known) = self.seen.get(name) {
            self.refuse_cycle(known, name, span);
            return known;
        }
        self.seen.insert(name.to_owned(), None);
        let added = match (import, standard::text_of(name)) {
            (Import::Path(_), _) => self.add_file(name),
            (_, Some(text)) => {
                self.add(name, name, text.as_bytes()).map_err(|reason| format!("cannot import `{name}`: {reason}"))
            }
            (_, None) => {
                let problem = Problem::error(span, format!("the standard library has no module `{name}`"));
                return self.problems.fail(problem.help(standard::advice(name)));
            }
        };
        added.map_err(|message| self.problems.report(Problem::error(span, message))).ok()
    }

    fn refuse_cycle(&self, imported: Option<FileId>, name: &str, span: Span) {
        if let Some(depth) = self.chain.iter().position(|&file| Some(file) == imported) {
            let others = self.chain[depth + 1..].iter().map(|&file| self.sources[file as usize].name.as_str());
            let help = "move what the files share into one that imports none of them";
            self.problems.report(order::cycle(span, name, "imports", others).help(help));
        }
    }

    fn add_file(&mut self, name: &str) -> Result<FileId, String> {
        let path = if is_absolute(name) { name.to_owned() } else { format!("{}{name}", self.root_folder) };
        let added = self.fetch(&path).and_then(|bytes| {
            let is_bytecode = bytes.starts_with(&MAGIC) || name.to_lowercase().ends_with(".hbc");
            if is_bytecode { self.add_library(&path, name, &bytes) } else { self.add(&path, name, &bytes) }
        });
        added.map_err(|reason| format!("cannot import `{path}`: {reason}"))
    }

    fn fetch(&mut self, path: &str) -> Result<Vec<u8>, String> {
        if self.chain.len() == limits::IMPORT_DEPTH {
            return Err(self.beyond_the_limit(limits::IMPORT_DEPTH, "files in a chain of imports"));
        }
        if self.seen.len() > limits::FILES {
            return Err(self.beyond_the_limit(limits::FILES, "files"));
        }
        self.loader.load(path)
    }

    fn beyond_the_limit(&mut self, limit: usize, unit: &str) -> String {
        self.is_beyond_a_limit = true;
        format!("the model is beyond the limit of {limit} {unit}")
    }
}

/// Whether a library holds some version of a source. Bytecode gets moved and sources get edited, so the sign of that is
/// a file of the same name, in any folder, with a definition of the same name.
fn went_into(source: &Source, library: &Library) -> bool {
    let last_part = |name: &str| name.rsplit('/').next().map(str::to_owned);
    let own_name = last_part(&source.name);
    let files: HashSet<_> =
        library.file_names.iter().filter(|(_, name)| last_part(name) == own_name).map(|(&file, _)| file).collect();
    if files.is_empty() || standard::text_of(&source.name).is_some() {
        return false;
    }
    let ignored = Problems::default();
    let parsed = syntax::parse_file(source, &ignored);
    let functions =
        parsed.functions.iter().map(|function| (Namespace::of_function(function.kind), &*function.path.text));
    let units = parsed.units.iter().map(|unit| (Namespace::of_unit(unit.kind), unit.name.text));
    let defined: HashSet<_> = functions.chain(units).filter(|&(_, name)| name != root::DEFAULT_ROOT).collect();
    library.definitions().any(|(file, namespace, name)| files.contains(&file) && defined.contains(&(namespace, name)))
}

fn is_absolute(path: &str) -> bool {
    matches!(path.as_bytes(), [b'/' | b'\\', ..] | [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..])
}

/// The name of the file that `importer` calls `written`. It is in one form, so that two ways to a file meet.
fn join(importer: &str, written: &str) -> String {
    let folder = if is_absolute(written) { "" } else { &importer[..importer.rfind('/').map_or(0, |slash| slash + 1)] };
    let joined = format!("{folder}{written}").replace('\\', "/");
    let mut parts = Vec::new();
    for part in joined.split('/').filter(|&part| !matches!(part, "" | ".")) {
        if part == ".." && parts.last().is_some_and(|&last| last != "..") {
            parts.pop();
        } else {
            parts.push(part);
        }
    }
    format!("{}{}", if joined.starts_with('/') { "/" } else { "" }, parts.join("/"))
}
