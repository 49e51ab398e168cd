//! Why a rule did not match, and how that is put into words.

use nom::error::{ErrorKind, ParseError};

use super::{
    input::Tokens,
    lexer::{Flaw, TokenKind},
};
use crate::{limits, problem::Problem, source::Span, suggest};

/// A token longer than this is not quoted in a message.
const LONGEST_QUOTED: usize = 40;

/// nom's error type. It is plain data, because most failures only mean that an optional part is absent.
#[derive(Clone, Copy)]
pub struct Failure {
    pub token: u32,
    pub expected: Expected,
}

#[derive(Clone, Copy)]
pub enum Expected {
    Token(&'static str),
    Thing(&'static str),
    /// Something that begins with one of these words.
    Keyword(&'static str, &'static [&'static str]),
    LessNesting,
    /// The rule has reported the error itself.
    Reported,
}

impl ParseError<Tokens<'_, '_>> for Failure {
    fn from_error_kind(input: Tokens<'_, '_>, _: ErrorKind) -> Failure {
        Failure { token: input.next, expected: Expected::Thing("something else") }
    }

    fn append(_: Tokens<'_, '_>, _: ErrorKind, inner: Failure) -> Failure {
        inner
    }
}

/// Reports that `expected` is not at `found`, unless that token has been blamed already.
pub fn report(found: Tokens<'_, '_>, expected: Expected) {
    let is_new = found.session.last_blamed.replace(Some(found.next)) != Some(found.next);
    let follows_a_flaw = found.is_at_end() && matches!(found.previous().kind(), TokenKind::Invalid(_));
    if is_new
        && !follows_a_flaw
        && let Some(problem) = describe(found, expected)
    {
        found.report(problem);
    }
}

fn describe(found: Tokens<'_, '_>, expected: Expected) -> Option<Problem> {
    let problem = match (expected, found.kind()) {
        (Expected::Reported, _) => return None,
        (_, TokenKind::Invalid(flaw)) => return Some(describe_flaw(found, flaw)),
        (Expected::LessNesting, _) => {
            let message = format!("the nesting here is beyond the limit of {} levels", limits::NESTING);
            return Some(Problem::error(found.span(), message).help("name an inner part and use it by its name"));
        }
        (Expected::Token(";"), _) if habit(found, expected).is_none() || found.token().starts_a_line => {
            let message = format!("expected `;`, found {}", quote(found));
            return Some(Problem::error(found.previous().span().after(), message).label("add `;` here"));
        }
        (Expected::Token(text), _) => unexpected(found, &format!("`{text}`"))
            .suggest(suggest::nearest(found.text(), [text]).filter(|_| found.is_word())),
        (Expected::Thing(thing), _) => unexpected(found, thing),
        (Expected::Keyword(thing, words), _) => unexpected(found, thing)
            .help(format!("write {}", suggest::list(words.iter().copied(), "or")))
            .suggest(suggest::nearest(found.text(), words.iter().copied())),
    };
    Some(match habit(found, expected) {
        Some(help) => problem.help(help),
        None => problem,
    })
}

fn unexpected(found: Tokens<'_, '_>, wanted: &str) -> Problem {
    Problem::error(found.span(), format!("expected {wanted}, found {}", quote(found)))
        .label(format!("expected {wanted}"))
}

fn quote(found: Tokens<'_, '_>) -> String {
    let text = found.text();
    match found.kind() {
        TokenKind::End => "the end of the file".to_owned(),
        _ if text.len() > LONGEST_QUOTED => format!("`{}...`", &text[..text.floor_char_boundary(LONGEST_QUOTED)]),
        _ => format!("`{text}`"),
    }
}

/// Advice for what people bring from other languages.
fn habit(found: Tokens<'_, '_>, expected: Expected) -> Option<&'static str> {
    let wants_assignment = matches!(expected, Expected::Token("="));
    Some(match (found.previous().text(), found.text(), found.skip(1).text()) {
        (_, "+" | "-" | "*" | "/", "=" | "+" | "-") if wants_assignment => "write it out, as in `x = x + 1`",
        (_, "==", _) if wants_assignment => "`==` compares; `=` gives a value",
        (_, _, "'" | "′" | "’") if found.is_word() => "a derivative is written `d(x)`",
        ("*", "*", _) => "a power is written `x ^ y`",
        (_, "=", "<" | ">") => "the comparisons are written `<=` and `>=`",
        (_, "=", _) if found.previous().is_word() && !matches!(expected, Expected::Thing("a name")) => {
            "`=` gives a value; to compare, write `==`"
        }
        (_, "and", _) => "write `&&`",
        (_, "or", _) => "write `||`",
        ("not", ..) => "write `!` in place of `not`",
        (_, "double" | "float", _) => "write `real`",
        (_, "real" | "int" | "bool" | "analog" | "discrete", _) if matches!(expected, Expected::Keyword(..)) => {
            "a variable is declared inside an agent or a mode, after `read`, `write`, `readWrite` or `private`"
        }
        _ => return None,
    })
}

fn describe_flaw(found: Tokens<'_, '_>, flaw: Flaw) -> Problem {
    let span = found.span();
    match flaw {
        Flaw::UnclosedComment => Problem::error(Span { end: span.start + 2, ..span }, "this comment is never closed")
            .help("end it with `*/`"),
        Flaw::UnclosedQuote => Problem::error(span, "this quote is not closed on its line").help("end it with `\"`"),
        Flaw::LongName => long_name(span),
        Flaw::UnknownCharacter => {
            let character = found.text().chars().next().unwrap_or_default();
            let problem =
                Problem::error(span, format!("unexpected character `{character}` (U+{:04X})", character as u32));
            match character {
                '&' | '∧' => problem.suggest(Some("&&")),
                '|' | '∨' => problem.suggest(Some("||")),
                '~' | '¬' => problem.suggest(Some("!")),
                '×' | '·' | '⋅' | '∗' => problem.suggest(Some("*")),
                '‐'..='―' => problem.suggest(Some("-")),
                '“' | '”' => problem.suggest(Some("\"")),
                '²' | '³' => problem.help("a power is written `x ^ 2`"),
                '#' => problem.help("a comment begins with `//`"),
                '\'' | '′' | '’' => {
                    problem.help("a derivative is written `d(x)`, and a path stands in double quotes")
                }
                _ => problem,
            }
        }
    }
}

pub fn long_name(span: Span) -> Problem {
    Problem::error(span, format!("this name is beyond the limit of {} bytes", limits::NAME_BYTES))
}
