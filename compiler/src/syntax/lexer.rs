//! Splits text into tokens. Whatever is no token becomes an invalid one, for the parser to report in its context.

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, take_till, take_until, take_while, take_while1},
    character::complete::{anychar, char, satisfy},
    combinator::{rest, value},
    multi::many0_count,
};

use super::number;
use crate::{
    limits,
    source::{Source, Span},
};

/// A symbol comes before any that it begins with.
const SYMBOLS: [&str; 33] = [
    ";", ",", "(", ")", "{", "}", "[", "]", "==", "=", "+", "-", "*", "/", "%", "^", "<=", "<", ">=", ">", "!=", "!",
    "&&", "||", "?", ":=", ":", "..", ".", "≥", "≤", "≠", "−",
];

type Lexed<'a, T> = IResult<&'a str, T, ()>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// A name or a keyword.
    Word,
    /// A number with any letters that cling to it.
    Number,
    /// A path in double quotes.
    Quoted,
    Symbol,
    Invalid(Flaw),
    /// The end of the file, placed just after the last token.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    UnknownCharacter,
    UnclosedComment,
    UnclosedQuote,
    LongName,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether it is the first token on its line.
    pub starts_a_line: bool,
}

impl Token {
    /// Its text, with a typeset symbol in its plain spelling.
    pub fn spelling(self, text: &str) -> &str {
        match &text[self.span.range()] {
            written if self.kind != TokenKind::Symbol || written.len() < '≥'.len_utf8() => written,
            "≥" => ">=",
            "≤" => "<=",
            "≠" => "!=",
            "−" => "-",
            written => written,
        }
    }
}

/// The tokens of a file and then [`TokenKind::End`], or `None` if there are more than `limit`.
pub fn tokenize(source: &Source, limit: usize) -> Option<Vec<Token>> {
    let offset = |remaining: &str| (source.text.len() - remaining.len()) as u32;
    let (mut tokens, mut remaining) = (Vec::new(), source.text.as_str());
    loop {
        let start = blanks(remaining).map_or(remaining, |(start, _)| start);
        let starts_a_line = remaining[..remaining.len() - start.len()].contains('\n');
        let Ok((end, kind)) = token(start) else {
            let span = Span { file: source.id, start: offset(remaining), end: offset(remaining) };
            tokens.push(Token { kind: TokenKind::End, span, starts_a_line: true });
            return Some(tokens);
        };
        if tokens.len() == limit {
            return None;
        }
        tokens.push(Token {
            kind,
            span: Span { file: source.id, start: offset(start), end: offset(end) },
            starts_a_line,
        });
        remaining = end;
    }
}

fn blanks(input: &str) -> Lexed<'_, usize> {
    if input.starts_with(|first: char| first.is_ascii_graphic() && first != '/') {
        return Ok((input, 0));
    }
    // A byte-order mark is left in the middle of a text where files were joined.
    let spaces = take_while1(|character: char| character.is_whitespace() || character == '\u{FEFF}');
    let line_comment = (tag("//"), take_till(|character| character == '\n'));
    let block_comment = (tag("/*"), take_until("*/"), tag("*/"));
    many0_count(alt((value((), spaces), value((), line_comment), value((), block_comment)))).parse(input)
}

fn token(input: &str) -> Lexed<'_, TokenKind> {
    let unknown = value(TokenKind::Invalid(Flaw::UnknownCharacter), anychar);
    let mut number = value(TokenKind::Number, (number::literal, take_while(unicode_ident::is_xid_continue)));
    // The first byte rules out most kinds of token, which spares trying each in turn.
    match input.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number.parse(input),
        [b'/', b'*', ..] => value(TokenKind::Invalid(Flaw::UnclosedComment), rest).parse(input),
        [b'"', ..] => quoted(input),
        [first, ..] if first.is_ascii_punctuation() && *first != b'_' => alt((symbol, unknown)).parse(input),
        _ => alt((word, symbol, unknown)).parse(input),
    }
}

fn word(input: &str) -> Lexed<'_, TokenKind> {
    let first = satisfy(|character| unicode_ident::is_xid_start(character) || character == '_');
    let (remaining, _) = (first, take_while(unicode_ident::is_xid_continue)).parse(input)?;
    let fits = input.len() - remaining.len() <= limits::NAME_BYTES;
    Ok((remaining, if fits { TokenKind::Word } else { TokenKind::Invalid(Flaw::LongName) }))
}

fn symbol(input: &str) -> Lexed<'_, TokenKind> {
    match SYMBOLS.iter().find_map(|symbol| input.strip_prefix(symbol)) {
        Some(remaining) => Ok((remaining, TokenKind::Symbol)),
        None => Err(nom::Err::Error(())),
    }
}

fn quoted(input: &str) -> Lexed<'_, TokenKind> {
    let (inside, _) = (char('"'), take_till(|character| matches!(character, '"' | '\n'))).parse(input)?;
    Ok(inside
        .strip_prefix('"')
        .map_or((inside, TokenKind::Invalid(Flaw::UnclosedQuote)), |end| (end, TokenKind::Quoted)))
}
