//! Errors and warnings as the stages of the compiler report them, with spans in place of source lines.

use std::cell::{Cell, RefCell};

use hybridvm::internal::{self, Module, Position};

use crate::{
    diagnostic::{Diagnostic, Severity},
    limits,
    source::{self, Source, Span},
};

/// One error or warning.
#[must_use]
pub struct Problem {
    pub severity: Severity,
    pub message: String,
    /// The first, if there is any, is the problem's place.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub is_about_options: bool,
}

impl Problem {
    pub fn error(span: Span, message: impl Into<String>) -> Problem {
        Problem::placeless(message).also(span, "")
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Problem {
        Problem { severity: Severity::Warning, ..Problem::error(span, message) }
    }

    pub fn placeless(message: impl Into<String>) -> Problem {
        let (labels, notes, message) = (Vec::new(), Vec::new(), message.into());
        Problem { severity: Severity::Error, message, labels, notes, help: None, is_about_options: false }
    }

    pub fn about_options(message: impl Into<String>) -> Problem {
        Problem { is_about_options: true, ..Problem::placeless(message) }
    }

    pub fn unsupported(span: Span, feature: &str) -> Problem {
        Problem::error(span, format!("{feature} is not supported yet"))
    }

    /// What the VM finds wrong once it has expanded the module into instances.
    pub fn from_vm(error: &hybridvm::Error, module: &Module, sources: &[Source]) -> Problem {
        let span = internal::place(error)
            .and_then(|(file, position)| source::written(sources, module.name(file))?.span_at(position));
        let mut lines = internal::reason(error).lines();
        let headline = lines.next().unwrap_or_default();
        let problem = match (span, internal::place(error)) {
            (Some(span), _) => Problem::error(span, headline),
            (None, Some((file, Position { line, column }))) => {
                let (file, importer) = (module.name(file), &sources[source::ROOT_FILE as usize].path);
                Problem::placeless(headline)
                    .note(format!("at {file}:{line}:{column}, which `{importer}` imports as bytecode"))
            }
            (None, None) => Problem::placeless(headline),
        };
        lines.fold(problem, Problem::note)
    }

    /// A second use of a name where only one is allowed. The later of the two is the one at fault.
    pub fn repeated(one: Span, other: Span, message: String) -> Problem {
        Problem::error(one.max(other), message).label("again here").also(one.min(other), "first here")
    }

    /// Puts a text beside the caret.
    pub fn label(mut self, text: impl Into<String>) -> Problem {
        if let Some((_, label)) = self.labels.first_mut() {
            *label = text.into();
        }
        self
    }

    /// Points at a further place.
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Problem {
        self.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Problem {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Problem {
        self.help = Some(text.into());
        self
    }

    /// Offers a name as the help, if there is one.
    pub fn suggest(self, name: Option<&str>) -> Problem {
        match name {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    fn span(&self) -> Option<Span> {
        self.labels.first().map(|&(span, _)| span)
    }
}

/// Where every stage reports. It takes `&self`, so that parsers and scopes can share it.
#[derive(Default)]
pub struct Problems {
    kept: RefCell<Vec<Problem>>,
    errors: Cell<usize>,
    warnings: Cell<usize>,
}

impl Problems {
    pub fn report(&self, problem: Problem) {
        let count = if problem.severity == Severity::Error { &self.errors } else { &self.warnings };
        if count.replace(count.get() + 1) < limits::DIAGNOSTICS {
            self.kept.borrow_mut().push(problem);
        }
    }

    /// Reports an error that takes a search to describe, and spares the search once no more errors are shown.
    pub fn report_with(&self, describe: impl FnOnce() -> Problem) {
        self.report_unless(|| false, describe);
    }

    /// Like [`Problems::report_with`], for an error that may be only the consequence of an earlier one.
    pub fn report_unless(&self, is_a_consequence: impl FnOnce() -> bool, describe: impl FnOnce() -> Problem) {
        if !self.is_full() && !is_a_consequence() {
            self.report(describe());
        }
    }

    /// Reports a problem and gives up on the value that was being built.
    pub fn fail<T>(&self, problem: Problem) -> Option<T> {
        self.report(problem);
        None
    }

    /// Whether a further error would change nothing that is shown.
    pub fn is_full(&self) -> bool {
        self.errors.get() > limits::DIAGNOSTICS
    }

    pub fn has_errors(&self) -> bool {
        self.errors.get() > 0
    }

    pub fn into_first(self) -> Option<Problem> {
        self.kept.into_inner().into_iter().next()
    }

    pub fn into_diagnostics(self, sources: &[Source]) -> Vec<Diagnostic> {
        let mut problems = self.kept.into_inner();
        problems.sort_by_key(Problem::span);
        problems.dedup_by(|one, other| one.span() == other.span() && one.message == other.message);
        for (severity, count) in [(Severity::Warning, self.warnings), (Severity::Error, self.errors)] {
            if count.get() > limits::DIAGNOSTICS {
                let message = format!("further {severity}s are not shown: the limit is {}", limits::DIAGNOSTICS);
                problems.push(Problem { severity, ..Problem::placeless(message) });
            }
        }
        problems.into_iter().map(|problem| Diagnostic::new(problem, sources)).collect()
    }
}
