//! Errors and warnings as callers see them, and how they are drawn.

use std::{fmt, ops::Range};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{
    problem::Problem,
    source::{Source, Span},
};

/// A line of more bytes than this is shown only around its label.
const LONG_LINE: usize = 160;
/// The bytes of a long line that are shown before its label.
const LEAD_IN: usize = 40;
/// Labels within this many bytes of each other share an excerpt.
const NEARBY: u32 = 4096;
/// Wide enough that the renderer does not trim again what is already trimmed.
const RENDERED_WIDTH: usize = 2 * LONG_LINE;
const ELLIPSIS: &str = "...";

/// Whether a [`Diagnostic`] stops the model from compiling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// There is no bytecode.
    Error,
    /// The model compiles, but probably does not do what was meant.
    Warning,
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        })
    }
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The path that was given to [`compile`](crate::compile) or to the [`Loader`](crate::Loader).
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column, from 1, in characters of the text that [`decode_text`](crate::decode_text) gives.
    pub column: u32,
}

/// An error or a warning. It displays as [`render`](Diagnostic::render) draws it without colour.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    excerpts: Vec<Excerpt>,
    notes: Vec<String>,
    help: Option<String>,
    is_about_options: bool,
}

impl Diagnostic {
    pub(crate) fn new(problem: Problem, sources: &[Source]) -> Diagnostic {
        let mut groups: Vec<Vec<(Span, String)>> = Vec::new();
        for label in problem.labels {
            match groups.iter_mut().find(|group| share_an_excerpt(group[0].0, label.0, sources)) {
                Some(group) => group.push(label),
                None => groups.push(vec![label]),
            }
        }
        Diagnostic {
            severity: problem.severity,
            message: printable(&problem.message),
            excerpts: groups.iter().map(|labels| Excerpt::new(labels, sources)).collect(),
            notes: problem.notes.iter().map(|note| printable(note)).collect(),
            help: problem.help.as_deref().map(printable),
            is_about_options: problem.is_about_options,
        }
    }

    /// Error or warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is wrong. A problem with the options or with a whole file has no place.
    pub fn place(&self) -> Option<Place> {
        self.excerpts.first().map(|excerpt| excerpt.place.clone())
    }

    /// What to try.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Whether the cause lies in the [`Options`](crate::Options) rather than in the model.
    pub fn is_about_options(&self) -> bool {
        self.is_about_options
    }

    /// Draws it with its source lines, with no line break at the end. Control characters are made visible.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        for (index, excerpt) in self.excerpts.iter().enumerate() {
            group = excerpt.add_to(group, index == 0);
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(note));
        let group = group.elements(notes).elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let drawing = renderer.term_width(RENDERED_WIDTH).render(&[group]);
        self.excerpts.iter().fold(drawing, |drawing, excerpt| excerpt.correct_column(drawing))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

/// Some lines of one file with their labels.
#[derive(Clone, Debug)]
struct Excerpt {
    /// The place of the first label.
    place: Place,
    first_line: u32,
    text: String,
    labels: Vec<(Range<usize>, String)>,
    /// Whether the start of the line is left out.
    is_trimmed: bool,
}

impl Excerpt {
    fn new(labels: &[(Span, String)], sources: &[Source]) -> Excerpt {
        let first = labels[0].0;
        let source = &sources[first.file as usize];
        let windows = labels.iter().map(|&(span, _)| window(span, source));
        let shown = windows.fold(window(first, source), |all, one| all.start.min(one.start)..all.end.max(one.end));
        let is_trimmed = source.line_around(shown.start as u32).start < shown.start;
        let before = if is_trimmed { ELLIPSIS } else { "" };
        let after = if shown.end < source.line_around(shown.end as u32).end { ELLIPSIS } else { "" };
        let up_to =
            |end: usize| source.text[shown.start..end].split('\n').map(printable).collect::<Vec<_>>().join("\n");
        let offset = |end: usize| before.len() + up_to(end).len();
        let place_label = |(span, text): &(Span, String)| {
            let end = window(*span, source).end.min(span.end as usize);
            (offset(span.start as usize)..offset(end), printable(text))
        };
        let position = source.position(first.start);
        Excerpt {
            place: Place { file: source.path.clone(), line: position.line, column: position.column },
            first_line: source.position(shown.start as u32).line,
            text: format!("{before}{}{after}\n", up_to(shown.end)),
            labels: labels.iter().map(place_label).collect(),
            is_trimmed,
        }
    }

    fn add_to<'a>(&'a self, group: Group<'a>, is_first: bool) -> Group<'a> {
        let annotations = self.labels.iter().enumerate().map(|(index, (range, text))| {
            let kind = if is_first && index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            kind.span(range.clone()).label(Some(text.as_str()).filter(|text| !text.is_empty()))
        });
        let snippet = Snippet::source(&self.text).line_start(self.first_line as usize).annotations(annotations);
        group.element(snippet.path(printable(&self.place.file)))
    }

    /// The renderer counts the column from the start of what it is shown, which is wrong for a trimmed line.
    fn correct_column(&self, drawing: String) -> String {
        if !self.is_trimmed {
            return drawing;
        }
        let Place { file, line, column } = &self.place;
        let (file, counted) = (printable(file), self.text[..self.labels[0].0.start].chars().count() + 1);
        drawing.replacen(&format!("{file}:{line}:{counted}\n"), &format!("{file}:{line}:{column}\n"), 1)
    }
}

fn share_an_excerpt(one: Span, other: Span, sources: &[Source]) -> bool {
    let is_on_a_short_line = |span: Span| sources[span.file as usize].line_around(span.start).len() <= LONG_LINE;
    one.file == other.file
        && one.start.abs_diff(other.start) <= NEARBY
        && [one, other].into_iter().all(is_on_a_short_line)
}

/// The part of a span's first line that is shown.
fn window(span: Span, source: &Source) -> Range<usize> {
    let line = source.line_around(span.start);
    if line.len() <= LONG_LINE {
        return line;
    }
    let start = source.text.floor_char_boundary((span.start as usize).saturating_sub(LEAD_IN).max(line.start));
    start..source.text.floor_char_boundary((span.start as usize + 2 * LEAD_IN).min(line.end))
}

/// Replaces each character that could steer a terminal, or reorder what it shows, by one that is visible.
fn printable(text: &str) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let replace = |character| match character {
        '\t' => character,
        '\0'..' ' => char::from_u32(CONTROL_PICTURES + character as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\u{7F}'..='\u{9F}'
        | '\u{61C}'
        | '\u{200E}'
        | '\u{200F}'
        | '\u{2028}'..='\u{202E}'
        | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(replace).collect()
}
