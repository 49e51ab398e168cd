//! TOML with places. Asking a value for a type that it lacks reports an error there.

use std::ops::Range;

use toml::{Spanned, de::DeValue};

use crate::{
    problem::{Problem, Problems},
    source::{ROOT_FILE, Source, Span},
    suggest,
};

/// A file without syntax errors.
pub struct Document<'a>(DeValue<'a>);

/// A value, with the key that it stands under. The items of a list share the list's key.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub key: &'a str,
    pub key_span: Span,
    pub value: &'a DeValue<'a>,
    pub span: Span,
    problems: &'a Problems,
}

/// Reports the first syntax error of each line, since the others there tend to follow from it.
pub fn parse<'a>(source: &'a Source, problems: &Problems) -> Option<Document<'a>> {
    let (table, mut errors) = toml::de::DeTable::parse_recoverable(&source.text);
    let place = |error: &toml::de::Error| {
        let range = error.span()?;
        Some(span_of(source.text.floor_char_boundary(range.start)..source.text.ceil_char_boundary(range.end)))
    };
    errors.sort_by_key(|error| place(error).map(|span| span.start));
    errors.dedup_by_key(|error| place(error).map(|span| source.position(span.start).line));
    let brace = unclosed_brace(&source.text);
    for error in &errors {
        let problem = Problem::placeless(format!("this is not valid TOML: {}", error.message()));
        match (place(error), brace) {
            (Some(span), Some(brace)) if brace.end <= span.start => {
                // Every later line would be taken for a part of that table.
                problems.report(problem.also(span, "").also(brace, "this is never closed"));
                break;
            }
            (Some(span), _) => problems.report(with_advice(problem.also(span, ""), source, span)),
            (None, _) => problems.report(problem.note(format!("in `{}`", source.path))),
        }
    }
    errors.is_empty().then(|| Document(DeValue::Table(table.into_inner())))
}

/// A guess that overlooks quotes and comments. It only words an error that the parser has found.
fn unclosed_brace(text: &str) -> Option<Span> {
    let mut open = Vec::new();
    for (offset, brace) in text.match_indices(['{', '}']) {
        if brace == "{" {
            open.push(offset);
        } else {
            open.pop();
        }
    }
    open.first().map(|&offset| span_of(offset..offset + 1))
}

fn with_advice(problem: Problem, source: &Source, span: Span) -> Problem {
    let line = source.text[source.line_around(span.start)].split('#').next().unwrap_or_default();
    let (before, word) = (&source.text[..span.start as usize], &source.text[span.range()]);
    let key = line.split('=').next().unwrap_or_default().trim();
    if line.contains(['“', '”', '„', '‘', '’']) {
        problem.help("use straight quotes: \"")
    } else if line.contains(['\u{A0}', '\u{202F}', '−']) {
        problem.help("replace the no-break space or the typographic minus with a plain one")
    } else if key.ends_with(']') && key.starts_with(char::is_alphabetic) {
        problem.help(format!("the name of an element needs quotes: `\"{key}\"`"))
    } else if before.trim_end().ends_with('=') && word.starts_with(char::is_alphabetic) {
        problem.help(format!("text needs quotes: `\"{word}\"`"))
    } else {
        problem
    }
}

fn span_of(range: Range<usize>) -> Span {
    Span { file: ROOT_FILE, start: range.start as u32, end: range.end as u32 }
}

impl Document<'_> {
    pub fn root<'a>(&'a self, problems: &'a Problems) -> Item<'a> {
        Item { key: "", key_span: span_of(0..0), value: &self.0, span: span_of(0..0), problems }
    }
}

impl<'a> Item<'a> {
    /// The entries of a table, in the order of the file.
    pub fn entries(self) -> Option<Vec<Item<'a>>> {
        let DeValue::Table(table) = self.value else { return self.expected("a table") };
        let entries = table.iter().map(|(key, value)| Item {
            key: key.get_ref(),
            key_span: span_of(key.span()),
            ..self.holding(value)
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|entry| entry.key_span);
        Some(entries)
    }

    pub fn list(self) -> Option<Vec<Item<'a>>> {
        let DeValue::Array(items) = self.value else { return self.expected("a list in `[]`") };
        Some(items.iter().map(|item| self.holding(item)).collect())
    }

    pub fn text(self) -> Option<&'a str> {
        self.value.as_str().or_else(|| self.expected("text in quotes"))
    }

    /// An integer or a float, which must be finite.
    pub fn number(self) -> Option<f64> {
        let number = match self.value {
            DeValue::Integer(whole) => i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|it| it as f64),
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => return self.expected("a number"),
        };
        number.filter(|it| it.is_finite()).or_else(|| self.refuse("this number is too large, or not finite"))
    }

    pub fn expected<T>(self, wanted: &str) -> Option<T> {
        let found = match self.value {
            DeValue::String(_) => "text",
            DeValue::Integer(_) | DeValue::Float(_) => "a number",
            DeValue::Boolean(_) => "a boolean",
            DeValue::Datetime(_) => "a date or a time",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
        };
        self.refuse(format!("expected {wanted} for `{}`, found {found}", self.key))
    }

    pub fn refuse<T>(self, message: impl Into<String>) -> Option<T> {
        self.fail(Problem::error(self.span, message))
    }

    pub fn fail<T>(self, problem: Problem) -> Option<T> {
        self.problems.fail(problem)
    }

    /// Reports that the key is none of the known ones.
    pub fn reject_key(self, known: &[&str]) {
        self.problems.report_with(|| {
            Problem::error(self.key_span, format!("unknown key `{}`", self.key))
                .note(format!("the keys here are {}", suggest::list(known.iter().copied(), "and")))
                .suggest(suggest::nearest(self.key, known.iter().copied()))
        });
    }

    fn holding(self, value: &'a Spanned<DeValue<'a>>) -> Item<'a> {
        Item { value: value.get_ref(), span: span_of(value.span()), ..self }
    }
}
