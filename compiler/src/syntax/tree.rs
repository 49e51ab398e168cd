//! The syntax tree. Chains are lists rather than nested pairs, so its depth is within the limit on nesting.

use std::{borrow::Cow, collections::HashSet};

use hybridvm::{
    Type,
    internal::{Access, Direction, FunctionKind, Kind, UnitKind},
};

use crate::source::Span;

/// A name or an operator as it is written.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A name that may have dots in it.
pub struct Path<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

impl Path<'_> {
    pub fn name(&self) -> Name<'_> {
        Name { text: &self.text, span: self.span }
    }
}

#[derive(Default)]
pub struct File<'a> {
    pub functions: Vec<Function<'a>>,
    pub units: Vec<Unit<'a>>,
    pub settings: Vec<Setting<'a>>,
    /// The words of whatever did not parse. One of them may be defined there, so it is not reported as unknown.
    pub skipped_words: HashSet<&'a str>,
    /// Whether it has an import that names no file.
    pub lacks_an_import: bool,
}

pub struct Setting<'a> {
    pub name: Name<'a>,
    pub value: Expression<'a>,
}

/// A `const`, `function` or `extern`.
pub struct Function<'a> {
    pub kind: FunctionKind,
    pub path: Path<'a>,
    /// An extern's parameters are named after their types.
    pub parameters: Vec<Parameter<'a>>,
    pub result: Option<Type>,
    pub body: Option<Expression<'a>>,
}

pub struct Parameter<'a> {
    pub name: Name<'a>,
    pub value_type: Type,
    pub default: Option<Expression<'a>>,
    pub range: Option<Box<Bounds<'a>>>,
}

pub struct Bounds<'a> {
    pub low: Expression<'a>,
    pub high: Expression<'a>,
}

/// An `agent` or a `mode`.
pub struct Unit<'a> {
    pub kind: UnitKind,
    pub name: Name<'a>,
    pub parameters: Vec<Parameter<'a>>,
    pub members: Members<'a>,
    /// Whether some of its body did not parse.
    pub is_damaged: bool,
}

/// The contents of a unit's body, each kind in the order written.
#[derive(Default)]
pub struct Members<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub entries: Vec<Name<'a>>,
    pub exits: Vec<Name<'a>>,
    pub instances: Block<'a, Instance<'a>>,
    pub init: Block<'a, Statement<'a>>,
    pub constraints: Block<'a, Constraint<'a>>,
    pub transitions: Vec<Transition<'a>>,
}

pub struct Declaration<'a> {
    pub name: Name<'a>,
    pub access: Access,
    pub kind: Kind,
    pub length: Option<Box<Expression<'a>>>,
    pub initial: Option<Box<Expression<'a>>>,
    pub range: Option<Box<Bounds<'a>>>,
}

pub type Block<'a, T> = Vec<Looped<'a, T>>;

/// An item of a block that may also hold loops of such items.
pub enum Looped<'a, T> {
    Item(T),
    Loop(Box<Loop<'a, T>>),
}

pub struct Loop<'a, T> {
    /// The word `for`.
    pub span: Span,
    pub index: Name<'a>,
    pub bounds: Bounds<'a>,
    pub body: Block<'a, T>,
}

/// The items of a block and of its loops, in the order written.
pub fn items_of<'t, T>(block: &'t [Looped<'_, T>]) -> impl Iterator<Item = &'t T> {
    let mut open = vec![block.iter()];
    std::iter::from_fn(move || {
        loop {
            match open.last_mut()?.next() {
                Some(Looped::Item(item)) => return Some(item),
                Some(Looped::Loop(inner)) => open.push(inner.body.iter()),
                None => drop(open.pop()),
            }
        }
    })
}

pub struct Instance<'a> {
    pub kind: UnitKind,
    pub place: Place<'a>,
    pub definition: Name<'a>,
    pub arguments: Vec<Expression<'a>>,
    /// Each inner name with the outer place that it stands for.
    pub renamings: Vec<(Name<'a>, Place<'a>)>,
}

/// A name with an optional index.
pub struct Place<'a> {
    pub name: Name<'a>,
    pub index: Option<Box<Expression<'a>>>,
}

pub enum Constraint<'a> {
    Differential(Span, Place<'a>, Expression<'a>),
    Algebraic(Place<'a>, Expression<'a>),
    Invariant(Expression<'a>),
}

pub struct Transition<'a> {
    /// The word `trans`.
    pub span: Span,
    pub name: Option<Name<'a>>,
    pub source: Point<'a>,
    pub target: Point<'a>,
    pub guard: Option<Expression<'a>>,
    pub sync: Option<(Name<'a>, Direction)>,
    pub action: Block<'a, Statement<'a>>,
}

/// `name` or `name.inner`.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub name: Name<'a>,
    pub inner: Option<Name<'a>>,
}

pub enum Statement<'a> {
    /// One assignment, or several at once.
    Assign(Span, Vec<(Place<'a>, Expression<'a>)>),
    Call(Box<Call<'a>>),
    /// Each `if` and `else if`, and then the last `else`.
    If(Vec<(Expression<'a>, Block<'a, Statement<'a>>)>, Block<'a, Statement<'a>>),
}

pub struct Call<'a> {
    pub path: Path<'a>,
    pub arguments: Vec<Expression<'a>>,
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
    /// The levels of operators, calls and indices in it.
    pub height: u16,
}

pub enum ExpressionKind<'a> {
    /// A number written with digits alone. It is an `int` if it fits one.
    Whole(f64),
    Real(f64),
    Bool(bool),
    Place(Place<'a>),
    Call(Box<Call<'a>>),
    Prefix(Name<'a>, Box<Expression<'a>>),
    /// Operators of one precedence, each with its right operand.
    Chain(Precedence, Box<Expression<'a>>, Vec<(Name<'a>, Expression<'a>)>),
    /// Each condition with its value, and then the value if none holds.
    Conditional(Vec<(Expression<'a>, Expression<'a>)>, Box<Expression<'a>>),
    /// A number that has been reported as wrong.
    Invalid,
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Or,
    And,
    Equality,
    Order,
    Sum,
    Product,
    Power,
}

impl<'a> ExpressionKind<'a> {
    pub fn for_each_operand<'t>(&'t self, mut visit: impl FnMut(&'t Expression<'a>)) {
        match self {
            Self::Whole(_) | Self::Real(_) | Self::Bool(_) | Self::Invalid => {}
            Self::Place(place) => place.index.iter().for_each(|index| visit(index)),
            Self::Call(call) => call.arguments.iter().for_each(visit),
            Self::Prefix(_, operand) => visit(operand),
            Self::Chain(_, first, rest) => {
                visit(first);
                rest.iter().for_each(|(_, operand)| visit(operand));
            }
            Self::Conditional(arms, otherwise) => {
                arms.iter().flat_map(|(condition, value)| [condition, value]).for_each(&mut visit);
                visit(otherwise);
            }
        }
    }
}
