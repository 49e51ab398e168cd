//! Errors and warnings on standard error, laid out like the compiler's.

use std::{
    io::{self, Write},
    ops::Range,
};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// A quoted word is cut after this many characters.
const LONGEST_QUOTE: usize = 60;
/// An enumeration is cut after this many names.
const LONGEST_LIST: usize = 8;

#[derive(Debug)]
pub struct Message {
    is_error: bool,
    pub text: String,
    place: Option<Box<Place>>,
    pub help: Option<String>,
}

/// A stretch of one line of a file.
#[derive(Debug)]
pub struct Place {
    pub file: String,
    pub line_number: usize,
    pub line: String,
    /// In bytes of `line`.
    pub span: Range<usize>,
}

impl Message {
    pub fn error(text: impl Into<String>) -> Message {
        Message { is_error: true, text: text.into(), place: None, help: None }
    }

    pub fn warning(text: impl Into<String>) -> Message {
        Message { is_error: false, ..Message::error(text) }
    }

    pub fn at(self, place: Place) -> Message {
        Message { place: Some(Box::new(place)), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Message {
        Message { help: Some(help.into()), ..self }
    }

    pub fn print(&self) {
        print(&format!("{}\n", self.render(wants_colour())));
    }

    pub fn render(&self, colour: bool) -> String {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let (headline, notes) = self.text.split_once('\n').unwrap_or((&self.text, ""));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let mut group = Group::with_title(level.primary_title(harmless(headline)));
        let help = self.help.as_deref().map(harmless);
        if !notes.is_empty() {
            // The VM lays out its own place and notes.
            let help = help.map(|help| format!("\n  = help: {help}")).unwrap_or_default();
            return format!("{}\n{}{help}", renderer.render(&[group]), harmless_lines(notes));
        }
        if let Some(place) = &self.place {
            group = group.element(place.snippet());
        }
        renderer.render(&[group.elements(help.map(|help| Level::HELP.message(help)))])
    }
}

impl Place {
    fn snippet(&self) -> Snippet<'_, annotate_snippets::Annotation<'_>> {
        // Replacing characters changes lengths, so the span is measured afterwards.
        let [start, end] = [self.span.start, self.span.end].map(|offset| harmless_lines(&self.line[..offset]).len());
        Snippet::source(harmless_lines(&self.line))
            .line_start(self.line_number)
            .path(harmless(&self.file))
            .annotation(AnnotationKind::Primary.span(start..end))
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn print(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub fn wants_colour() -> bool {
    anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
}

/// Replaces each character that would command a terminal or reorder the text around it.
pub fn harmless(text: &str) -> String {
    text.replace(is_command, "\u{FFFD}")
}

/// Like [`harmless`], but keeps line ends and tabs.
pub fn harmless_lines(text: &str) -> String {
    text.replace(|character| is_command(character) && !matches!(character, '\n' | '\t'), "\u{FFFD}")
}

fn is_command(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Puts a user's text in backticks, shortened if it is long.
pub fn quoted(text: &str) -> String {
    let text = harmless(text);
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((cut, _)) => format!("`{}...`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// Quotes the first few names and counts the rest.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<String> = names.iter().take(LONGEST_LIST).map(|name| quoted(name.as_ref())).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The system's reason, without its error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_part_of_a_message_commands_the_terminal() {
        let escape = "\x1b[2J\u{9b}\u{202E}";
        let line = format!("{escape},é");
        let place = Place { file: escape.into(), line_number: 7, span: line.len() - 2..line.len(), line };
        let placed = Message::error(escape).at(place).help(escape).render(false);
        let with_notes = Message::error(format!("{escape}\n{escape}")).help(escape).render(false);
        assert!(placed.contains(":7:8"), "{placed}");
        for rendered in [placed, with_notes] {
            assert!(!rendered.contains(['\x1b', '\u{9b}', '\u{202E}']), "{rendered:?}");
        }
    }
}
