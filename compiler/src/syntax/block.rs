//! Blocks of statements, equations and invariants, and the loops that any of them may hold.

use nom::{Parser, branch::alt, sequence::delimited};

use super::{
    expression::{call, expression, place, starts_a_call},
    failure::Expected,
    input::{Parsed, Tokens, name, parenthesised, token},
    recovery::{Level, braced, semicolon, starts_a_member},
    tree::{Block, Bounds, Constraint, Expression, Loop, Looped, Name, Statement},
};
use crate::{problem::Problem, suggest::count};

type Item<'p, 'a, T> = fn(Tokens<'p, 'a>) -> Parsed<'p, 'a, T>;

/// `"{" { item | for } "}"`
pub fn block<'p, 'a, T>(input: Tokens<'p, 'a>, level: Level, item: Item<'p, 'a, T>) -> Parsed<'p, 'a, Block<'a, T>> {
    let mut items = Vec::new();
    let (rest, ()) = braced(input, level, &mut |input| {
        let (rest, item) = looped(input, level, item)?;
        items.push(item);
        Ok((rest, ()))
    })?;
    Ok((rest, items))
}

/// `item | "for" NAME "in" expr ".." expr block`
pub fn looped<'p, 'a, T>(input: Tokens<'p, 'a>, level: Level, item: Item<'p, 'a, T>) -> Parsed<'p, 'a, Looped<'a, T>> {
    if input.is("for") && (input.skip(1).is_word() || input.skip(1).is("(")) {
        for_loop(input, level, item)
    } else {
        item(input).map(|(rest, item)| (rest, Looped::Item(item)))
    }
}

fn for_loop<'p, 'a, T>(input: Tokens<'p, 'a>, level: Level, item: Item<'p, 'a, T>) -> Parsed<'p, 'a, Looped<'a, T>> {
    let (rest, (index, bounds)) = loop_header(input.skip(1))?;
    let (rest, body) = block(rest, level, item)?;
    Ok((rest, Looped::Loop(Box::new(Loop { span: input.span(), index, bounds, body }))))
}

fn loop_header<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, (Name<'a>, Bounds<'a>)> {
    if input.is("(") {
        let body = (input.next..).map(|index| input.at(index)).find(|next| matches!(next.text(), "{" | "}" | ""));
        let problem = Problem::error(input.span(), "expected a name, found `(`").help("write `for i in 0..N { ... }`");
        return body.unwrap_or(input).abandon(problem);
    }
    let header = (name, token("in"), expression, token(".."), expression);
    header.map(|(index, _, low, _, high)| (index, Bounds { low, high })).parse(input)
}

pub fn statements<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Block<'a, Statement<'a>>> {
    block(input, Level::Block, statement)
}

fn statement<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Statement<'a>> {
    if is_keyword(input, "if") { if_statement(input) } else { simple_statement(input) }
}

/// Whether a word at the start of a statement is the keyword rather than a variable of that name.
fn is_keyword(input: Tokens<'_, '_>, keyword: &str) -> bool {
    input.is(keyword) && !matches!(input.skip(1).text(), "=" | ":=" | "[")
}

fn if_statement<'p, 'a>(mut input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Statement<'a>> {
    let mut arms = Vec::new();
    loop {
        let (rest, condition) = expression(input.skip(1))?;
        let (rest, body) = statements(rest)?;
        arms.push((condition, body));
        if !is_keyword(rest, "else") {
            return Ok((rest, Statement::If(arms, Vec::new())));
        }
        input = rest.skip(1);
        if !input.is("if") {
            return statements(input).map(|(rest, otherwise)| (rest, Statement::If(arms, otherwise)));
        }
    }
}

fn simple_statement<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Statement<'a>> {
    let (rest, statement) = if input.is("(") {
        simultaneous_assignment(input)?
    } else if starts_a_call(input) {
        call.map(Statement::Call).parse(input)?
    } else if input.is_word() && !starts_a_member(input) {
        let assignment = (place, becomes, expression);
        assignment.map(|(place, _, value)| Statement::Assign(input.span(), vec![(place, value)])).parse(input)?
    } else {
        return input.fail(Expected::Thing("a statement"));
    };
    Ok((semicolon(rest)?.0, statement))
}

fn simultaneous_assignment<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Statement<'a>> {
    if input.skip(1).is(")") {
        return input.skip(1).fail(Expected::Thing("a name"));
    }
    let (rest, places) = parenthesised(input, place)?;
    let (rest, values) = parenthesised(becomes(rest)?.0, expression)?;
    if places.len() != values.len() {
        let message = format!("this assigns {} to {}", count(values.len(), "value"), count(places.len(), "variable"));
        return rest.abandon(Problem::error(input.span_until(rest), message).help("give one value for each variable"));
    }
    Ok((rest, Statement::Assign(input.span(), places.into_iter().zip(values).collect())))
}

fn becomes<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, ()> {
    alt((token(":="), token("="))).map(drop).parse(input)
}

/// `"d" "(" place ")" "==" expr ";"`
pub fn differential<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Constraint<'a>> {
    if !(input.is("d") && input.skip(1).is("(")) {
        return input.fail(Expected::Thing("an equation of the form `d(x) == ...`"));
    }
    let equation = (delimited(token("("), place, token(")")), right_side);
    equation.map(|(place, rate)| Constraint::Differential(input.span(), place, rate)).parse(input.skip(1))
}

/// `place "==" expr ";"`
pub fn algebraic<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Constraint<'a>> {
    if input.is("d") && input.skip(1).is("(") {
        let problem = Problem::error(input.span(), "an `alge` block cannot define a derivative");
        return input.abandon(problem.help("move this equation to a `diff` block"));
    }
    (place, right_side).map(|(place, value)| Constraint::Algebraic(place, value)).parse(input)
}

fn right_side<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Expression<'a>> {
    delimited(alt((token("="), token("=="))), expression, semicolon).parse(input)
}

pub fn invariant<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Constraint<'a>> {
    (expression, semicolon).map(|(condition, ())| Constraint::Invariant(condition)).parse(input)
}
