//! The members of an agent or a mode: declarations, control points, instances, blocks and transitions.

use hybridvm::{
    Type,
    internal::{Access, Direction, Kind, UnitKind},
};
use nom::{
    Parser,
    branch::alt,
    combinator::{success, value},
    sequence::{delimited, preceded, separated_pair, terminated},
};

use super::{
    block::{algebraic, block, differential, invariant, looped, statements},
    expression::{expression, place},
    failure::Expected,
    input::{Parsed, Tokens, after, commas, name, parenthesised, token, value_type},
    recovery::{Level, semicolon, starts_a_definition, starts_a_member},
    tree::{Bounds, Declaration, Expression, Instance, Looped, Members, Name, Place, Point, Transition},
};
use crate::{problem::Problem, suggest::count};

const AGENT_MEMBERS: [&str; 8] = ["read", "write", "readWrite", "private", "init", "agent", "mode", "for"];
const MODE_MEMBERS: [&str; 11] =
    ["read", "write", "private", "diff", "alge", "inv", "mode", "trans", "readWrite", "entry", "exit"];
const KINDS: [&str; 8] = ["real", "int", "bool", "analog", "discrete", "channel", "broadcast", "rendezvous"];

/// Parses one member of a unit of this kind into `members`.
pub fn member<'p, 'a>(input: Tokens<'p, 'a>, kind: UnitKind, members: &mut Members<'a>) -> Parsed<'p, 'a, ()> {
    use UnitKind::{Agent, Mode};
    if starts_a_definition(input) {
        let problem = Problem::error(input.span(), "a definition cannot stand inside another");
        return input.abandon(problem.help("move it to the top level of the file; an instance needs an `=`"));
    }
    // The name of a block is only for the reader.
    let constraints = |item| {
        block(input.skip(if input.skip(1).is_word() && input.skip(2).is("{") { 2 } else { 1 }), Level::Block, item)
    };
    let points = || delimited(name, commas(name), semicolon);
    match (input.text(), kind) {
        ("read" | "write" | "readWrite" | "private", _) => extend(&mut members.declarations, declarations(input)),
        ("mode", _) | ("agent", Agent) => {
            extend(&mut members.instances, instance.map(|instance| [Looped::Item(instance)]).parse(input))
        }
        ("for", Agent) => {
            extend(&mut members.instances, looped(input, Level::Body, looped_instance).map(|(rest, one)| (rest, [one])))
        }
        ("init", Agent) => extend(&mut members.init, statements(input.skip(1))),
        ("entry", Mode) => extend(&mut members.entries, points().parse(input)),
        ("exit", Mode) => extend(&mut members.exits, points().parse(input)),
        ("diff", Mode) => extend(&mut members.constraints, constraints(differential as fn(_) -> _)),
        ("alge", Mode) => extend(&mut members.constraints, constraints(algebraic)),
        ("inv", Mode) => extend(&mut members.constraints, constraints(invariant)),
        ("trans", Mode) => extend(&mut members.transitions, transition.map(|one| [one]).parse(input)),
        _ => stranger(input, kind),
    }
}

/// Fails at a word that begins no member of this kind of unit.
fn stranger<'p, 'a>(input: Tokens<'p, 'a>, kind: UnitKind) -> Parsed<'p, 'a, ()> {
    const IN_AN_AGENT: &str = "an agent, not in a mode";
    let (home, help) = match (input.text(), kind) {
        (word, UnitKind::Agent) if MODE_MEMBERS.contains(&word) => {
            ("a mode, not in an agent", "move it to a mode, and give the agent that mode: `mode top = Name();`")
        }
        ("agent", UnitKind::Mode) => (IN_AN_AGENT, "a mode holds only other modes"),
        ("init", UnitKind::Mode) => (IN_AN_AGENT, "use initial values, or the action of a transition from `init`"),
        ("for", UnitKind::Mode) => (IN_AN_AGENT, "in a mode, a loop goes inside `diff`, `alge`, `inv` or an action"),
        (_, UnitKind::Agent) => return input.fail(Expected::Keyword("a member of an agent", &AGENT_MEMBERS)),
        (_, UnitKind::Mode) => return input.fail(Expected::Keyword("a member of a mode", &MODE_MEMBERS)),
    };
    input.abandon(Problem::error(input.span(), format!("`{}` belongs in {home}", input.text())).help(help))
}

fn extend<'p, 'a, T>(list: &mut Vec<T>, parsed: Parsed<'p, 'a, impl IntoIterator<Item = T>>) -> Parsed<'p, 'a, ()> {
    parsed.map(|(rest, items)| (rest, list.extend(items)))
}

fn declarations<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Vec<Declaration<'a>>> {
    let access = match input.text() {
        "read" => Access::Read,
        "private" => Access::Private,
        _ => Access::Write,
    };
    let (rest, kind) = kind(input.skip(1))?;
    let declaration = (place, after("=", expression), range).map(|(Place { name, index }, initial, range)| {
        Declaration { name, access, kind, length: index, initial: initial.map(Box::new), range }
    });
    terminated(commas(declaration), semicolon).parse(rest)
}

fn kind<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Kind> {
    let usual = |value_type| if value_type == Type::Real { Kind::Analog } else { Kind::Discrete(value_type) };
    match input.text() {
        "channel" => Ok((input.skip(1), Kind::Channel)),
        "broadcast" => Ok((input.skip(1), Kind::Broadcast)),
        "rendezvous" => Ok((input.skip(1), Kind::Rendezvous)),
        "discrete" => value_type.map(Kind::Discrete).parse(input.skip(1)),
        "analog" => {
            let (rest, value_type) = value_type(input.skip(1))?;
            if value_type != Type::Real {
                let message = format!("only a `real` can be analog, and `{value_type}` is always discrete");
                input.report(Problem::error(input.span_until(rest), message).help("remove `analog`"));
            }
            Ok((rest, usual(value_type)))
        }
        _ => value_type.map(usual).parse(input).or_else(|_| input.fail(Expected::Keyword("a type", &KINDS))),
    }
}

/// `[ "in" "[" expr "," expr "]" ]`
pub fn range<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Option<Box<Bounds<'a>>>> {
    let bounds = delimited(token("["), separated_pair(expression, token(","), expression), token("]"));
    after("in", bounds.map(|(low, high)| Box::new(Bounds { low, high }))).parse(input)
}

fn looped_instance<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Instance<'a>> {
    if input.is("agent") { instance(input) } else { input.fail(Expected::Thing("an instance of an agent")) }
}

/// `( "agent" | "mode" ) place "=" NAME [args] [rename] [ "every" expr ]`
fn instance<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Instance<'a>> {
    let kind = if input.is("agent") { UnitKind::Agent } else { UnitKind::Mode };
    let (rest, (place, _, definition, arguments)) = (place, token("="), name, arguments).parse(input.skip(1))?;
    let (every, renamings) = renamings(rest)?;
    let (rest, period) = after("every", expression).parse(every)?;
    if period.is_some() {
        input.report(match kind {
            UnitKind::Agent => Problem::unsupported(every.span(), "`every`"),
            UnitKind::Mode => Problem::error(every.span(), "only an agent can have a period of its own"),
        });
    }
    Ok((end_of_member(rest, Expected::Token(";"))?.0, Instance { kind, place, definition, arguments, renamings }))
}

fn arguments<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Vec<Expression<'a>>> {
    if input.is("(") { parenthesised(input, expression) } else { Ok((input, Vec::new())) }
}

/// `[ "[" NAME { "," NAME } ":=" place { "," place } "]" ]`
fn renamings<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Vec<(Name<'a>, Place<'a>)>> {
    let sides = terminated(separated_pair(commas(name), token(":="), commas(place)), token("]"));
    let (rest, sides) = after("[", sides).parse(input)?;
    let (inner, outer) = sides.unwrap_or_default();
    if inner.len() != outer.len() {
        let message =
            format!("this renaming has {} on the left and {} on the right", count(inner.len(), "name"), outer.len());
        return rest.abandon(Problem::error(input.span_until(rest), message).help("write `[a, b := outerA, outerB]`"));
    }
    Ok((rest, inner.into_iter().zip(outer).collect()))
}

/// `"trans" [NAME] "from" point "to" point [ "when" expr ] [ "sync" NAME [ "!" | "?" ] ] [ "do" block ]`
fn transition<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Transition<'a>> {
    let first = input.skip(1);
    let is_named = first.skip(1).is("from") && !(first.is("from") && matches!(first.skip(2).text(), "to" | "."));
    let (rest, label) = if is_named { name.map(Some).parse(first)? } else { (first, None) };
    let direction =
        alt((value(Direction::Send, token("!")), value(Direction::Receive, token("?")), success(Direction::Meet)));
    let (rest, (source, target, guard, sync, action)) = (
        preceded(token("from"), point),
        preceded(token("to"), point),
        after("when", expression),
        after("sync", (name, direction)),
        after("do", statements),
    )
        .parse(rest)?;
    let clauses: &[&str] = if guard.is_none() && sync.is_none() { &["when", "sync", "do"] } else { &["sync", "do"] };
    if action.is_none() {
        end_of_member(rest, Expected::Keyword("the rest of the transition", clauses))?;
    }
    let action = action.unwrap_or_default();
    Ok((rest, Transition { span: input.span(), name: label, source, target, guard, sync, action }))
}

fn point<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Point<'a>> {
    (name, after(".", name)).map(|(name, inner)| Point { name, inner }).parse(input)
}

/// A member that needs no `;` could end anywhere. What follows on its line and begins no other is a slip within it.
fn end_of_member<'p, 'a>(input: Tokens<'p, 'a>, expected: Expected) -> Parsed<'p, 'a, ()> {
    let is_over = input.token().starts_a_line || matches!(input.text(), ";" | "}" | "for") || starts_a_member(input);
    if is_over { Ok((input, ())) } else { input.fail(expected) }
}
