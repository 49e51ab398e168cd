//! Source files, and places in them.

use std::ops::Range;

use hybridvm::internal::Position;

use crate::{library::Outline, syntax::Token};

/// The index of a file among the sources of one compilation.
pub type FileId = u16;

/// The file that was asked for, as opposed to those that it imports.
pub const ROOT_FILE: FileId = 0;

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// The empty span just after this one.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The text of the file that bytecode calls `name`, if it has been read.
pub fn written<'a>(sources: &'a [Source], name: &str) -> Option<&'a Source> {
    sources.iter().find(|source| source.name == name && source.outline.is_none())
}

/// One decoded file.
pub struct Source {
    pub id: FileId,
    /// The path that the loader was given, which diagnostics show.
    pub path: String,
    /// The path relative to the root file's folder, which bytecode holds.
    pub name: String,
    pub text: String,
    pub tokens: Vec<Token>,
    /// The files that it imports, sorted.
    pub imports: Vec<FileId>,
    /// Whether an import failed, so that any unknown name might be from there.
    pub lacks_an_import: bool,
    /// Present if the text only outlines definitions that come from bytecode.
    pub outline: Option<Outline>,
    line_starts: Vec<u32>,
    /// The offsets of bytes that begin no character. With these, a column costs no walk along a very long line.
    continuation_bytes: Vec<u32>,
}

impl Source {
    /// A file that has no tokens or imports yet.
    pub fn new(id: FileId, path: String, name: String, text: String) -> Source {
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = [0].into_iter().chain(line_ends).collect();
        let searched = if text.is_ascii() { 0 } else { text.len() as u32 };
        let continuation_bytes = (0..searched).filter(|&offset| !text.is_char_boundary(offset as usize)).collect();
        let (tokens, imports) = (Vec::new(), Vec::new());
        Source {
            id,
            path,
            name,
            text,
            tokens,
            imports,
            lacks_an_import: false,
            outline: None,
            line_starts,
            continuation_bytes,
        }
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_number(offset);
        let characters = |end: u32| end - self.continuation_bytes.partition_point(|&byte| byte < end) as u32;
        Position { line: line as u32, column: characters(offset) - characters(self.line_starts[line - 1]) + 1 }
    }

    /// The line that holds an offset, without its line break.
    pub fn line_around(&self, offset: u32) -> Range<usize> {
        let line = self.line_number(offset);
        let end = self.line_starts.get(line).map_or(self.text.len(), |&next| next as usize - 1);
        self.line_starts[line - 1] as usize..end
    }

    /// How many blanks begin the line that holds an offset, up to more than anyone indents.
    pub fn indentation(&self, offset: u32) -> usize {
        const DEEPEST: usize = 256;
        self.text[self.line_around(offset)].bytes().take(DEEPEST).take_while(u8::is_ascii_whitespace).count()
    }

    /// The token at a position that bytecode gives, or the whole of a `d(x)` that begins there.
    pub fn span_at(&self, position: Position) -> Option<Span> {
        let index = self.tokens.partition_point(|token| self.position(token.span.start) < position);
        let spelt = |token: &Token, text| token.spelling(&self.text) == text;
        match &self.tokens[index..] {
            [first, _, _, last, ..] if spelt(first, "d") && spelt(last, ")") => Some(first.span.to(last.span)),
            rest => Some(rest.first()?.span),
        }
    }

    fn line_number(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }
}
