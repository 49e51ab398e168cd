//! The top level of a file.

use hybridvm::internal::{FunctionKind, UnitKind};
use nom::{Parser, branch::alt, combinator::value, sequence::delimited};

use super::{
    expression::expression,
    failure::Expected,
    input::{Parsed, Session, Tokens, after, name, parenthesised, path, token, value_type},
    lexer::{Token, TokenKind},
    member::{member, range},
    recovery::{Level, braced, recover, semicolon, skip_item, starts_a_member},
    tree::{File, Function, Members, Parameter, Path, Setting, Unit},
};
use crate::{
    problem::{Problem, Problems},
    source::{Source, Span},
    standard,
};

const DEFINITIONS: [&str; 7] = ["agent", "mode", "const", "function", "extern", "import", "settings"];

/// What an `import` names.
pub enum Import {
    Path(String),
    /// With its `std.`.
    Standard(String),
}

/// What a file imports. These tokens occur nowhere else, so they alone tell, before anything is parsed.
pub fn imports(source: &Source) -> Vec<(Import, Span)> {
    let spelling = |token: &Token| token.spelling(&source.text);
    let import = |at: usize| match &source.tokens[at..] {
        [word, ..] if spelling(word) != "import" => None,
        [_, path, ..] if path.kind == TokenKind::Quoted => {
            Some((Import::Path(spelling(path).trim_matches('"').to_owned()), path.span))
        }
        [_, library, dot, module, ..]
            if [spelling(library), spelling(dot)] == ["std", "."] && module.kind == TokenKind::Word =>
        {
            Some((Import::Standard(format!("{}{}", standard::PREFIX, spelling(module))), library.span.to(module.span)))
        }
        _ => None,
    };
    (0..source.tokens.len()).filter_map(import).collect()
}

/// Parses as much of a file as it can, and reports the rest.
pub fn parse_file<'a>(source: &'a Source, problems: &'a Problems) -> File<'a> {
    let session = Session::new(source, problems);
    let mut file = File { lacks_an_import: source.lacks_an_import, ..File::default() };
    let (mut rest, mut follows_a_failure) = (session.tokens(), false);
    while !rest.is_at_end() {
        let failures = session.failures.get();
        rest = if rest.is(";") {
            rest.skip(1)
        } else if follows_a_failure && (rest.is("}") || starts_a_member(rest)) {
            // A missing `{` made the last definition end too soon, and this is the rest of it.
            skip_item(rest, rest, Level::File)
        } else {
            definition(rest, &mut file).map_or_else(|error| recover(rest, error, Level::File), |(next, ())| next)
        };
        follows_a_failure = session.failures.get() > failures;
        if follows_a_failure && let Some(unit) = file.units.last_mut() {
            unit.is_damaged = true;
        }
    }
    File { skipped_words: session.skipped_words.take(), ..file }
}

fn definition<'p, 'a>(input: Tokens<'p, 'a>, file: &mut File<'a>) -> Parsed<'p, 'a, ()> {
    let rest = input.skip(1);
    match input.text() {
        "agent" => unit(rest, UnitKind::Agent).map(|(rest, unit)| (rest, file.units.push(unit))),
        "mode" => unit(rest, UnitKind::Mode).map(|(rest, unit)| (rest, file.units.push(unit))),
        "const" => function(rest, FunctionKind::Constant).map(|(rest, one)| (rest, file.functions.push(one))),
        "function" => function(rest, FunctionKind::Pure).map(|(rest, one)| (rest, file.functions.push(one))),
        "extern" => host_function(rest).map(|(rest, one)| (rest, file.functions.push(one))),
        "import" => import(rest).inspect_err(|_| file.lacks_an_import = true),
        "settings" => braced(rest, Level::Block, &mut |input| {
            let setting = (name, delimited(token("="), expression, semicolon));
            setting.map(|(name, value)| file.settings.push(Setting { name, value })).parse(input)
        }),
        "}" => input.abandon(Problem::error(input.span(), "this `}` closes nothing")),
        _ => input.fail(Expected::Keyword("a definition", &DEFINITIONS)),
    }
}

/// `NAME [params] "{" { member } "}"`
fn unit<'p, 'a>(input: Tokens<'p, 'a>, kind: UnitKind) -> Parsed<'p, 'a, Unit<'a>> {
    let (rest, name) = name(input)?;
    let (rest, parameters) = if rest.is("(") { parenthesised(rest, parameter)? } else { (rest, Vec::new()) };
    let mut members = Members::default();
    let (rest, ()) = braced(rest, Level::Body, &mut |input| member(input, kind, &mut members))?;
    Ok((rest, Unit { kind, name, parameters, members, is_damaged: false }))
}

/// `type NAME [ "=" expr ] [range]`
fn parameter<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Parameter<'a>> {
    let parts = (value_type, name, after("=", expression), range);
    parts.map(|(value_type, name, default, range)| Parameter { name, value_type, default, range }).parse(input)
}

/// `type NAME "=" expr ";"` for a constant, and the same with `params` for a function.
fn function<'p, 'a>(input: Tokens<'p, 'a>, kind: FunctionKind) -> Parsed<'p, 'a, Function<'a>> {
    let (rest, (result, name)) = (value_type, name).parse(input)?;
    let (rest, parameters) =
        if kind == FunctionKind::Pure { parenthesised(rest, parameter)? } else { (rest, Vec::new()) };
    let (rest, body) = delimited(token("="), expression, semicolon).parse(rest)?;
    let path = Path { text: name.text.into(), span: name.span };
    Ok((rest, Function { kind, path, parameters, result: Some(result), body: Some(body) }))
}

/// `( type | "void" ) NAME { "." NAME } "(" [ type { "," type } ] ")"`
fn host_function<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Function<'a>> {
    let (rest, (result, path)) = (alt((value(None, token("void")), value_type.map(Some))), path).parse(input)?;
    let (rest, parameters) = parenthesised(rest, |input| {
        value_type
            .map(|value_type| Parameter { name: input.name(), value_type, default: None, range: None })
            .parse(input)
    })?;
    Ok((rest, Function { kind: FunctionKind::Host, path, parameters, result, body: None }))
}

/// `( "std" "." NAME | STRING ) ";"`
fn import<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, ()> {
    if input.kind() == TokenKind::Quoted {
        return semicolon(input.skip(1));
    }
    if !input.is("std") {
        return input.fail(Expected::Thing("a path in double quotes"));
    }
    let (rest, _) = (token("."), name).parse(input.skip(1))?;
    semicolon(rest)
}
