//! Tokens as nom's input, and the small parsers that every rule is made of.

use std::{
    cell::{Cell, RefCell},
    collections::HashSet,
    iter::{Copied, Enumerate},
    slice,
};

use hybridvm::Type;
use nom::{
    IResult, Input, Needed, Parser,
    combinator::{cut, opt},
    multi::separated_list1,
    sequence::preceded,
};

use super::{
    failure::{Expected, Failure},
    lexer::{Token, TokenKind},
    tree::{Name, Path},
};
use crate::{
    limits,
    problem::{Problem, Problems},
    source::{Source, Span},
};

pub const TYPES: [&str; 3] = ["real", "int", "bool"];

pub type Parsed<'p, 'a, T> = IResult<Tokens<'p, 'a>, T, Failure>;

/// What all the rules share while one file is parsed.
pub struct Session<'a> {
    pub source: &'a Source,
    pub problems: &'a Problems,
    pub skipped_words: RefCell<HashSet<&'a str>>,
    /// How many times something did not parse.
    pub failures: Cell<usize>,
    /// How many more `{` than `}` the file has, less those that have been accounted for.
    pub unclosed_braces: Cell<isize>,
    /// The token at which the last error was reported. One error for a token is enough.
    pub last_blamed: Cell<Option<u32>>,
}

impl<'a> Session<'a> {
    pub fn new(source: &'a Source, problems: &'a Problems) -> Session<'a> {
        let count = |brace| source.tokens.iter().filter(|token| token.spelling(&source.text) == brace).count() as isize;
        Session {
            source,
            problems,
            skipped_words: RefCell::default(),
            failures: Cell::new(0),
            unclosed_braces: Cell::new(count("{") - count("}")),
            last_blamed: Cell::new(None),
        }
    }

    pub fn tokens(&self) -> Tokens<'_, 'a> {
        Tokens { session: self, next: 0, end: self.source.tokens.len() as u32 - 1, depth: 0 }
    }
}

/// The tokens that are left to parse. Looking past them gives the end of the file.
#[derive(Clone, Copy)]
pub struct Tokens<'p, 'a> {
    pub session: &'p Session<'a>,
    pub next: u32,
    end: u32,
    /// How many brackets and blocks are open.
    depth: u16,
}

impl<'p, 'a> Tokens<'p, 'a> {
    pub fn token(self) -> Token {
        self.session.source.tokens[self.next as usize]
    }

    pub fn kind(self) -> TokenKind {
        self.token().kind
    }

    pub fn span(self) -> Span {
        self.token().span
    }

    pub fn text(self) -> &'a str {
        self.token().spelling(&self.session.source.text)
    }

    pub fn name(self) -> Name<'a> {
        Name { text: self.text(), span: self.span() }
    }

    pub fn is(self, text: &str) -> bool {
        self.text() == text
    }

    pub fn is_word(self) -> bool {
        self.kind() == TokenKind::Word
    }

    pub fn is_at_end(self) -> bool {
        self.next == self.end
    }

    pub fn skip(self, count: u32) -> Self {
        self.at(self.next + count)
    }

    pub fn previous(self) -> Self {
        self.at(self.next.saturating_sub(1))
    }

    pub fn at(self, index: u32) -> Self {
        Tokens { next: index.min(self.end), ..self }
    }

    /// The span from here to the last token before `rest`.
    pub fn span_until(self, rest: Self) -> Span {
        self.span().to(rest.previous().span())
    }

    pub fn fail<T>(self, expected: Expected) -> Parsed<'p, 'a, T> {
        Err(nom::Err::Error(Failure { token: self.next, expected }))
    }

    /// Reports an error after which parsing goes on as if there were none.
    pub fn report(self, problem: Problem) {
        self.session.problems.report(problem);
    }

    /// Reports an error and abandons the item that is being parsed.
    pub fn abandon<T>(self, problem: Problem) -> Parsed<'p, 'a, T> {
        self.report(problem);
        Err(nom::Err::Failure(Failure { token: self.next, expected: Expected::Reported }))
    }

    /// Runs a rule one level deeper. All recursion passes through here, which bounds the stack.
    pub fn nested<T>(self, rule: impl FnOnce(Self) -> Parsed<'p, 'a, T>) -> Parsed<'p, 'a, T> {
        if usize::from(self.depth) == limits::NESTING {
            return self.too_deep();
        }
        let (rest, output) = rule(Tokens { depth: self.depth + 1, ..self })?;
        Ok((self.at(rest.next), output))
    }

    pub fn too_deep<T>(self) -> Parsed<'p, 'a, T> {
        Err(nom::Err::Failure(Failure { token: self.next, expected: Expected::LessNesting }))
    }

    fn remaining(self) -> &'a [Token] {
        &self.session.source.tokens[self.next as usize..self.end as usize]
    }
}

impl<'a> Input for Tokens<'_, 'a> {
    type Item = Token;
    type Iter = Copied<slice::Iter<'a, Token>>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        (self.end - self.next) as usize
    }

    fn take(&self, count: usize) -> Self {
        Tokens { end: self.next + count as u32, ..*self }
    }

    fn take_from(&self, count: usize) -> Self {
        self.skip(count as u32)
    }

    fn take_split(&self, count: usize) -> (Self, Self) {
        (self.take_from(count), self.take(count))
    }

    fn position<P: Fn(Token) -> bool>(&self, predicate: P) -> Option<usize> {
        self.iter_elements().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.remaining().iter().copied()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.iter_elements().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.input_len() { Ok(count) } else { Err(Needed::new(count - self.input_len())) }
    }
}

/// A nom parser of tokens.
pub trait Rule<'p, 'a: 'p, T>: Parser<Tokens<'p, 'a>, Output = T, Error = Failure> {}

impl<'p, 'a: 'p, T, P: Parser<Tokens<'p, 'a>, Output = T, Error = Failure>> Rule<'p, 'a, T> for P {}

/// One keyword or symbol.
pub fn token<'p, 'a: 'p>(text: &'static str) -> impl Fn(Tokens<'p, 'a>) -> Parsed<'p, 'a, Span> {
    move |input| if input.is(text) { Ok((input.skip(1), input.span())) } else { input.fail(Expected::Token(text)) }
}

/// `[ marker rule ]`: once the marker is there, the rule must follow.
pub fn after<'p, 'a: 'p, T>(marker: &'static str, rule: impl Rule<'p, 'a, T>) -> impl Rule<'p, 'a, Option<T>> {
    opt(preceded(token(marker), cut(rule)))
}

/// `rule { "," rule }`
pub fn commas<'p, 'a: 'p, T>(rule: impl Rule<'p, 'a, T>) -> impl Rule<'p, 'a, Vec<T>> {
    separated_list1(token(","), cut(rule))
}

/// `"(" [ rule { "," rule } ] ")"`. It is written out, since a level of nom's combinators takes much more stack.
pub fn parenthesised<'p, 'a, T>(
    input: Tokens<'p, 'a>,
    rule: fn(Tokens<'p, 'a>) -> Parsed<'p, 'a, T>,
) -> Parsed<'p, 'a, Vec<T>> {
    let (mut rest, mut items) = (token("(")(input)?.0, Vec::new());
    while !rest.is(")") {
        if !items.is_empty() {
            rest = if rest.is(",") { rest.skip(1) } else { return rest.fail(Expected::Thing("`,` or `)`")) };
        }
        let (next, item) = rule(rest)?;
        items.push(item);
        rest = next;
    }
    Ok((rest.skip(1), items))
}

pub fn name<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Name<'a>> {
    if input.is_word() { Ok((input.skip(1), input.name())) } else { input.fail(Expected::Thing("a name")) }
}

/// `NAME { "." NAME }`
pub fn path<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Path<'a>> {
    let (mut rest, first) = name(input)?;
    let mut path = Path { text: first.text.into(), span: first.span };
    while let (next, Some(part)) = after(".", name).parse(rest)? {
        path.text.to_mut().extend([".", part.text]);
        path.span = path.span.to(part.span);
        if path.text.len() > limits::NAME_BYTES {
            return next.abandon(super::failure::long_name(path.span));
        }
        rest = next;
    }
    Ok((rest, path))
}

pub fn value_type<'p, 'a>(input: Tokens<'p, 'a>) -> Parsed<'p, 'a, Type> {
    match input.text() {
        "real" => Ok((input.skip(1), Type::Real)),
        "int" => Ok((input.skip(1), Type::Int)),
        "bool" => Ok((input.skip(1), Type::Bool)),
        _ => input.fail(Expected::Keyword("a type", &TYPES)),
    }
}
