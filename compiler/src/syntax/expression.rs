//! Expressions, by precedence climbing.
//!
//! These rules call each other directly rather than through combinators, to keep a level of nesting cheap in stack.

use super::{
    failure::{self, Expected},
    input::{Parsed, Session, Tokens, name, parenthesised, path, token},
    lexer::TokenKind,
    number,
    recovery::{starts_a_definition, starts_a_member},
    tree::{Call, Expression, ExpressionKind, Place, Precedence},
};
use crate::{
    limits,
    problem::{Problem, Problems},
    source::Source,
};

/// Parses a text that is one expression.
pub fn parse_expression<'a>(source: &'a Source, problems: &'a Problems) -> Option<Expression<'a>> {
    let session = Session::new(source, problems);
    match conditional(session.tokens()) {
        Ok((rest, expression)) if rest.is_at_end() => return Some(expression),
        Ok((rest, _)) => failure::report(rest, Expected::Thing("the end of the value")),
        Err(nom::Err::Error(error) | nom::Err::Failure(error)) => {
            failure::report(session.tokens().at(error.token), error.expected);
        }
        Err(nom::Err::Incomplete(_)) => failure::report(session.tokens(), Expected::Thing("an expression")),
    }
    None
}

pub fn expression<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Expression<'a>> {
    input.nested(conditional)
}

/// `NAME [ "[" expr "]" ]`
pub fn place<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Place<'a>> {
    let (rest, name) = name(input)?;
    if !rest.is("[") {
        return Ok((rest, Place { name, index: None }));
    }
    let (rest, index) = expression(rest.skip(1))?;
    Ok((token("]")(rest)?.0, Place { name, index: Some(Box::new(index)) }))
}

pub fn starts_a_call(input: Tokens<'_, '_>) -> bool {
    input.is_word() && matches!(input.skip(1).text(), "(" | ".")
}

/// `NAME { "." NAME } args`
pub fn call<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Box<Call<'a>>> {
    let (rest, path) = path(input)?;
    if !rest.is("(") {
        return rest.abandon(dotted_name(&path.text, input.span_until(rest)));
    }
    let (rest, arguments) = parenthesised(rest, expression)?;
    Ok((rest, Box::new(Call { path, arguments })))
}

fn dotted_name(text: &str, span: crate::source::Span) -> Problem {
    let problem = Problem::error(span, format!("`{text}` has a dot, which only the name of a function may have"));
    if text.ends_with("Math.PI") {
        problem.suggest(Some("pi"))
    } else {
        problem.help("to share a variable, declare it in both the parent and the child")
    }
}

fn conditional<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Expression<'a>> {
    let (rest, first) = binary(input, None)?;
    if rest.is("?") { arms(input, rest, first) } else { Ok((rest, first)) }
}

fn arms<'p, 'a>(
    start: Tokens<'p, 'a>,
    mut rest: Tokens<'p, 'a>,
    mut last: Expression<'a>,
) -> Parsed<'p, 'a, Expression<'a>> {
    let mut arms = Vec::new();
    while rest.is("?") {
        let (next, value) = expression(rest.skip(1))?;
        arms.push((last, value));
        (rest, last) = binary(token(":")(next)?.0, None)?;
    }
    node(start, rest, ExpressionKind::Conditional(arms, Box::new(last)))
}

fn precedence(input: Tokens<'_, '_>) -> Option<Precedence> {
    Some(match input.text() {
        "||" => Precedence::Or,
        "&&" => Precedence::And,
        "==" | "!=" => Precedence::Equality,
        "<" | "<=" | ">" | ">=" => Precedence::Order,
        "+" | "-" => Precedence::Sum,
        "*" | "/" | "%" => Precedence::Product,
        "^" => Precedence::Power,
        _ => return None,
    })
}

/// An operand and every operator after it that binds more tightly than `floor`.
fn binary<'p, 'a>(input: Tokens<'p, 'a>, floor: Option<Precedence>) -> Parsed<'p, 'a, Expression<'a>> {
    let (mut rest, mut left) = operand(input)?;
    while let Some(level) = precedence(rest).filter(|&level| Some(level) > floor) {
        (rest, left) = chain(input, rest, left, level)?;
    }
    Ok((rest, left))
}

fn chain<'p, 'a>(
    start: Tokens<'p, 'a>,
    mut rest: Tokens<'p, 'a>,
    first: Expression<'a>,
    level: Precedence,
) -> Parsed<'p, 'a, Expression<'a>> {
    // The exponent takes any further `^` with it, so powers group to the right.
    let floor = level.min(Precedence::Product);
    let mut links = Vec::with_capacity(1);
    while precedence(rest) == Some(level) {
        let (next, right) = rest.skip(1).nested(|input| binary(input, Some(floor)))?;
        links.push((rest.name(), right));
        rest = next;
    }
    node(start, rest, ExpressionKind::Chain(level, Box::new(first), links))
}

fn operand<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Expression<'a>> {
    match input.text() {
        "(" => group(input),
        "-" | "+" | "!" => prefixed(input),
        _ if starts_a_call(input) => call(input).and_then(|(rest, call)| node(input, rest, ExpressionKind::Call(call))),
        _ => leaf(input),
    }
}

fn group<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Expression<'a>> {
    let (rest, inner) = expression(input.skip(1))?;
    let (rest, _) = token(")")(rest)?;
    Ok((rest, Expression { span: input.span_until(rest), ..inner }))
}

fn prefixed<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Expression<'a>> {
    let (rest, operand) = input.skip(1).nested(|input| binary(input, Some(Precedence::Product)))?;
    let kind = match (input.text(), &operand.kind) {
        // The sign belongs to the number, or the smallest `int` could not be written. No `int` is a negative zero.
        ("-", ExpressionKind::Whole(number)) => ExpressionKind::Whole(0.0 - number),
        ("-", ExpressionKind::Real(number)) => ExpressionKind::Real(-number),
        _ => ExpressionKind::Prefix(input.name(), Box::new(operand)),
    };
    node(input, rest, kind)
}

fn leaf<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Expression<'a>> {
    let ends_the_item =
        || input.is("do") && input.skip(1).is("{") || starts_a_member(input) || starts_a_definition(input);
    let (rest, kind) = match (input.kind(), input.text()) {
        (TokenKind::Number, _) => (input.skip(1), number(input)),
        (_, text @ ("true" | "false")) => (input.skip(1), ExpressionKind::Bool(text == "true")),
        (TokenKind::Word, _) if !(input.token().starts_a_line || input.is("do")) || !ends_the_item() => {
            place(input).map(|(rest, place)| (rest, ExpressionKind::Place(place)))?
        }
        _ => return input.fail(Expected::Thing("an expression")),
    };
    node(input, rest, kind)
}

fn number<'a>(input: Tokens<'_, 'a>) -> ExpressionKind<'a> {
    number::evaluate(input.text(), input.span()).unwrap_or_else(|problem| {
        input.report(*problem);
        ExpressionKind::Invalid
    })
}

/// Makes the node for the tokens from `start` up to `rest`.
///
/// A left operand is wrapped after it has been parsed, so the parser's own depth does not bound the tree's height.
fn node<'p, 'a>(
    start: Tokens<'p, 'a>,
    rest: Tokens<'p, 'a>,
    kind: ExpressionKind<'a>,
) -> Parsed<'p, 'a, Expression<'a>> {
    let mut height = 0;
    kind.for_each_operand(|operand| height = height.max(operand.height + 1));
    if usize::from(height) > limits::NESTING {
        return rest.previous().too_deep();
    }
    Ok((rest, Expression { kind, span: start.span_until(rest), height }))
}
