//! The definitions of all files, and which of them a name means in each file.

use std::collections::HashMap;

use hybridvm::internal::{FunctionKind, UnitKind};
use smallvec::SmallVec;

use crate::{
    limits,
    lower::builtin,
    problem::{Problem, Problems},
    source::{FileId, Source},
    standard, suggest,
    syntax::tree::{File, Function, Name, Unit},
};

/// The syntax always tells which of these a name must be, so each has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Namespace {
    Agent,
    Mode,
    Constant,
    Function,
}

impl Namespace {
    const ALL: [Namespace; 4] = [Namespace::Agent, Namespace::Mode, Namespace::Constant, Namespace::Function];

    pub fn of_unit(kind: UnitKind) -> Namespace {
        if kind == UnitKind::Agent { Namespace::Agent } else { Namespace::Mode }
    }

    pub fn of_function(kind: FunctionKind) -> Namespace {
        if kind == FunctionKind::Constant { Namespace::Constant } else { Namespace::Function }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Namespace::Agent => "agent",
            Namespace::Mode => "mode",
            Namespace::Constant => "constant",
            Namespace::Function => "function",
        }
    }

    pub fn with_article(self) -> String {
        format!("{} {}", if self == Namespace::Agent { "an" } else { "a" }, self.noun())
    }
}

/// A definition by its index among the functions or the units.
#[derive(Clone, Copy)]
pub struct Defined<'a> {
    pub index: usize,
    pub name: Name<'a>,
}

pub struct Definitions<'a> {
    /// The constants, functions and externs of all files, the root file's first.
    pub functions: Vec<&'a Function<'a>>,
    /// The agents and modes of all files, the root file's first.
    pub units: Vec<&'a Unit<'a>>,
    /// For each name, its definitions in the order of their files.
    by_name: HashMap<(Namespace, &'a str), Vec<Defined<'a>>>,
    in_order: Vec<(Namespace, Name<'a>)>,
    sources: &'a [Source],
    files: &'a [File<'a>],
    problems: &'a Problems,
}

impl<'a> Definitions<'a> {
    pub fn collect(sources: &'a [Source], files: &'a [File<'a>], problems: &'a Problems) -> Option<Definitions<'a>> {
        if files.iter().map(|file| file.functions.len() + file.units.len()).sum::<usize>() > limits::DEFINITIONS {
            let message = format!("the model is beyond the limit of {} definitions", limits::DEFINITIONS);
            return problems
                .fail(Problem::placeless(message).help("give a definition parameters, and use it many times"));
        }
        let (functions, units, by_name, in_order) = Default::default();
        let mut all = Definitions { functions, units, by_name, in_order, sources, files, problems };
        for function in files.iter().flat_map(|file| &file.functions) {
            if function.kind == FunctionKind::Host && builtin::check_extern(function, problems) {
                continue;
            }
            all.define(
                Namespace::of_function(function.kind),
                Defined { index: all.functions.len(), name: function.path.name() },
            );
            all.functions.push(function);
        }
        for unit in files.iter().flat_map(|file| &file.units) {
            all.define(Namespace::of_unit(unit.kind), Defined { index: all.units.len(), name: unit.name });
            all.units.push(unit);
        }
        Some(all)
    }

    fn define(&mut self, namespace: Namespace, defined: Defined<'a>) {
        let name = defined.name;
        if namespace == Namespace::Constant {
            refuse_truth_value(name, self.problems);
        }
        let namesakes = self.by_name.entry((namespace, name.text)).or_default();
        if let Some(first) = namesakes.last().filter(|first| first.name.span.file == name.span.file) {
            let message = format!("the {} `{}` is defined twice", namespace.noun(), name.text);
            self.problems.report(Problem::repeated(first.name.span, name.span, message));
        } else {
            namesakes.push(defined);
            self.in_order.push((namespace, name));
        }
    }

    /// The definitions of a name in every file.
    pub fn anywhere(&self, namespace: Namespace, name: &'a str) -> &[Defined<'a>] {
        self.by_name.get(&(namespace, name)).map_or(&[], Vec::as_slice)
    }

    /// What a name could mean where it stands: the file's own definition, or else those of its imports.
    pub fn candidates(&self, namespace: Namespace, name: Name<'a>) -> SmallVec<[Defined<'a>; 2]> {
        let namesakes = self.anywhere(namespace, name.text);
        match namesakes.binary_search_by_key(&name.span.file, |defined| defined.name.span.file) {
            Ok(own) => SmallVec::from_slice(&namesakes[own..=own]),
            Err(_) => namesakes.iter().filter(|other| self.sees(name.span.file, other.name)).take(2).copied().collect(),
        }
    }

    /// The definition that a name means, if any. If imports disagree, that is reported and the first one stands in.
    pub fn find(&self, namespace: Namespace, name: Name<'a>) -> Option<usize> {
        let candidates = self.candidates(namespace, name);
        if let [one, other] = candidates[..] {
            let files = [one, other].map(|defined| self.file_name(defined.name));
            let message = format!("`{}` is ambiguous: both {} define it", name.text, suggest::list(files, "and"));
            let problem = Problem::error(name.span, message).help("rename one, or define it in this file");
            self.problems.report(problem.also(one.name.span, "it could be this").also(other.name.span, "or this"));
        }
        candidates.first().map(|defined| defined.index)
    }

    /// Whether the name may be defined in a part of the file that did not parse.
    pub fn was_skipped(&self, file: FileId, name: &str) -> bool {
        let skipped = &self.files[file as usize].skipped_words;
        !skipped.is_empty() && name.split('.').all(|word| skipped.contains(word))
    }

    /// Reports a name that means nothing in this namespace. `others` are the further names that would do there.
    pub fn report_unknown(&self, namespace: Namespace, name: Name<'a>, others: impl Iterator<Item = &'a str>) {
        self.problems.report_unless(
            || {
                let file = name.span.file;
                let mut visible = self.sources[file as usize].imports.iter().chain([&file]);
                self.files[file as usize].lacks_an_import || visible.any(|&file| self.was_skipped(file, name.text))
            },
            || self.describe_unknown(namespace, name, others),
        );
    }

    fn describe_unknown(&self, namespace: Namespace, name: Name<'a>, others: impl Iterator<Item = &'a str>) -> Problem {
        let noun = if namespace == Namespace::Constant { "name" } else { namespace.noun() };
        let problem = Problem::error(name.span, format!("unknown {noun} `{}`", name.text));
        if let Some(hidden) = self.anywhere(namespace, name.text).first() {
            let import = import_of(self.file_name(name), self.file_name(hidden.name));
            return problem.note("imports are not passed on").help(format!("add `import {import};`"));
        }
        if let Some(module) = standard::module_defining(namespace, name.text) {
            return problem.note("the standard library has one").help(format!("add `import {module};`"));
        }
        let misused =
            Namespace::ALL.into_iter().find_map(|other| Some((other, *self.candidates(other, name).first()?)));
        if let Some((other, defined)) = misused {
            let wanted = if namespace == Namespace::Constant { "a value".to_owned() } else { namespace.with_article() };
            let message = format!("`{}` is {}, not {wanted}", name.text, other.with_article());
            return Problem::error(name.span, message).also(defined.name.span, "defined here");
        }
        let nearest = suggest::nearest(name.text, others.chain(self.visible_names(namespace, name.span.file)));
        let problem = problem.label("not found in this scope");
        match namespace {
            Namespace::Constant if builtin::find(name.text).is_some() => {
                problem.help(format!("declare it, or call the built-in function as `{}(...)`", name.text))
            }
            Namespace::Constant => problem.help("declare it in this definition, or define it with `const`"),
            Namespace::Function => problem.help("define it with `function`, or declare it with `extern`"),
            Namespace::Agent | Namespace::Mode => problem,
        }
        .suggest(nearest)
    }

    pub fn visible_names(&self, namespace: Namespace, file: FileId) -> impl Iterator<Item = &'a str> {
        let visible = self.in_order.iter().filter(move |&&(other, name)| other == namespace && self.sees(file, name));
        visible.map(|(_, name)| name.text)
    }

    fn sees(&self, file: FileId, defined: Name<'_>) -> bool {
        defined.span.file == file || self.sources[file as usize].imports.binary_search(&defined.span.file).is_ok()
    }

    /// The source file that a definition was written in, even if it comes from bytecode.
    pub fn origin(&self, name: Name<'_>) -> &'a str {
        let source = &self.sources[name.span.file as usize];
        source.outline.as_ref().map_or(&source.name, |outline| outline.origin())
    }

    pub fn file_name(&self, name: Name<'_>) -> &'a str {
        &self.sources[name.span.file as usize].name
    }
}

/// `true` and `false` are the only words that no value can be named.
pub fn refuse_truth_value(name: Name<'_>, problems: &Problems) {
    if matches!(name.text, "true" | "false") {
        problems.report(Problem::error(name.span, format!("`{}` is a value, so it cannot be a name", name.text)));
    }
}

/// How the file `from` would name the file `to` in an import.
fn import_of(from: &str, to: &str) -> String {
    if standard::text_of(to).is_some() {
        return to.to_owned();
    }
    let mut folders: Vec<_> = from.split('/').collect();
    folders.pop();
    let parts: Vec<_> = to.split('/').collect();
    let shared = folders.iter().zip(&parts).take_while(|(folder, part)| folder == part).count();
    let up = if to.starts_with('/') { 0 } else { folders.len() - shared };
    format!("\"{}{}\"", "../".repeat(up), parts[shared..].join("/"))
}
