//! Lists of items, and how parsing finds its feet again after one that is wrong.

use super::{
    failure::{self, Expected, Failure},
    input::{Parsed, TYPES, Tokens, token},
    lexer::TokenKind,
};
use crate::{problem::Problem, source::Span};

/// What a list holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// The definitions of a file.
    File,
    /// The members of an agent or a mode.
    Body,
    /// Statements, equations or settings.
    Block,
}

pub fn starts_a_definition(input: Tokens<'_, '_>) -> bool {
    let (second, third) = (input.skip(1), input.skip(2));
    match input.text() {
        "agent" | "mode" => second.is_word() && matches!(third.text(), "(" | "{"),
        "const" | "function" | "extern" => second.is_word() && third.is_word(),
        "import" => second.kind() == TokenKind::Quoted || second.is("std"),
        "settings" => second.is("{"),
        _ => false,
    }
}

pub fn starts_a_member(input: Tokens<'_, '_>) -> bool {
    let (second, third) = (input.skip(1), input.skip(2));
    match input.text() {
        "read" | "write" | "readWrite" | "private" => {
            TYPES.contains(&second.text())
                || matches!(second.text(), "analog" | "discrete" | "channel" | "broadcast" | "rendezvous")
        }
        "agent" | "mode" => second.is_word() && matches!(third.text(), "=" | "["),
        "entry" | "exit" => second.is_word() && matches!(third.text(), "," | ";" | "}"),
        "diff" | "alge" | "inv" => second.is("{") || second.is_word() && !second.is("do") && third.is("{"),
        "init" => second.is("{"),
        "trans" => second.is("from") || second.is_word() && third.is("from"),
        _ => false,
    }
}

/// `"{" { item } "}"`. An item that fails is reported and skipped, so only a missing `{` fails the whole.
pub fn braced<'p, 'a>(
    input: Tokens<'p, 'a>,
    level: Level,
    item: &mut dyn FnMut(Tokens<'p, 'a>) -> Parsed<'p, 'a, ()>,
) -> Parsed<'p, 'a, ()> {
    let (first, opening) = opening_brace(input)?;
    input.nested(|input| {
        let mut rest = input.at(first.next);
        while !rest.is("}") {
            if is_left_open(rest, level, opening) {
                report_left_open(rest, opening);
                return Ok((rest, ()));
            }
            rest = if rest.is(";") {
                rest.skip(1)
            } else {
                item(rest).map_or_else(|error| recover(rest, error, level), |ok| ok.0)
            };
        }
        Ok((rest.skip(1), ()))
    })
}

/// A `{`. If the file has a `}` to spare, one that is missing is reported and taken as read.
fn opening_brace<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Span> {
    let unclosed_braces = &input.session.unclosed_braces;
    if input.is("{") || unclosed_braces.get() >= 0 || !(input.is_word() || input.token().starts_a_line) {
        return token("{")(input);
    }
    unclosed_braces.update(|count| count + 1);
    failure::report(input, Expected::Token("{"));
    Ok((input, input.previous().span()))
}

/// Whether the list ends here without its `}`. An outer item is only misplaced if the file's braces balance, or if it
/// is indented as a part of the list.
fn is_left_open(input: Tokens<'_, '_>, level: Level, opening: Span) -> bool {
    let indentation = |span: Span| input.session.source.indentation(span.start);
    input.is_at_end()
        || input.session.unclosed_braces.get() > 0
            && (starts_a_definition(input) || level == Level::Block && starts_a_member(input))
            && indentation(input.span()) <= indentation(opening)
}

fn report_left_open(found: Tokens<'_, '_>, opening: Span) {
    let session = found.session;
    session.unclosed_braces.update(|count| count - 1);
    session.failures.update(|count| count + 1);
    let is_in_a_comment = matches!(found.previous().kind(), TokenKind::Invalid(_));
    if session.last_blamed.replace(Some(found.next)) != Some(found.next) && !is_in_a_comment {
        let problem = Problem::error(found.previous().span().after(), "expected `}`").label("add `}` here");
        found.report(problem.also(opening, "this `{` is never closed"));
    }
}

/// Reports why the item at `start` failed, and finds the next one.
pub fn recover<'p, 'a>(start: Tokens<'p, 'a>, error: nom::Err<Failure>, level: Level) -> Tokens<'p, 'a> {
    let mut found = start;
    if let nom::Err::Error(failure) | nom::Err::Failure(failure) = error {
        found = start.at(failure.token);
        failure::report(found, failure.expected);
    }
    // The rule may have taken the next item's keyword for a name.
    let overran = found.next > start.next + 1 && found.previous().token().starts_a_line;
    let is_keyword = starts_a_member(found.previous()) || starts_a_definition(found.previous());
    skip_item(start, if overran && is_keyword { found.previous() } else { found }, level)
}

/// Skips from `found` to the end of the item that began at `start`, and notes the words that are lost with it.
pub fn skip_item<'p, 'a>(start: Tokens<'p, 'a>, found: Tokens<'p, 'a>, level: Level) -> Tokens<'p, 'a> {
    let (mut rest, mut depth) = (found, 0usize);
    while !rest.is_at_end() {
        let starts_an_item = match level {
            Level::File => starts_a_definition(rest),
            Level::Body | Level::Block => depth == 0 && (starts_a_member(rest) || starts_a_definition(rest)),
        };
        if starts_an_item && rest.next > start.next || level != Level::File && depth == 0 && rest.is("}") {
            break;
        }
        let text = rest.text();
        rest = rest.skip(1);
        match text {
            "{" => depth += 1,
            "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if level != Level::File && depth == 0 && matches!(text, ";" | "}") && !rest.is("else") {
            break;
        }
    }
    let words = (start.next..rest.next).map(|index| start.at(index)).filter(|skipped| skipped.is_word());
    start.session.skipped_words.borrow_mut().extend(words.map(Tokens::text));
    start.session.failures.update(|count| count + 1);
    rest
}

/// A `;`, which may be left out before `}`. Where the next item plainly begins, a missing one loses nothing.
pub fn semicolon<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, ()> {
    match input.text() {
        ";" => Ok((input.skip(1), ())),
        "}" => Ok((input, ())),
        _ if input.is_at_end()
            || starts_a_member(input)
            || starts_a_definition(input)
            || input.is_word() && input.token().starts_a_line =>
        {
            failure::report(input, Expected::Token(";"));
            Ok((input, ()))
        }
        _ => input.fail(Expected::Token(";")),
    }
}
