//! Writes elaborated code back as a formula, so that a fault from bytecode needs no source text.

use core::fmt::{self, Display, Formatter};

use crate::{
    operation::Operation,
    state::State,
    support::{Id, Span, display},
    system::*,
    value::{Type, Value},
};

/// A formula is cut off at this depth, which bounds its length and the stack that writing it takes.
const DEPTH: u32 = 5;
/// The variables of a formula whose values are shown.
const SHOWN_VALUES: usize = 8;

/// How tightly a piece of a formula holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Conditional,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

/// The outermost part of a formula.
enum Form {
    Infix(Precedence, &'static str, Typed, Typed),
    Prefix(&'static str, Typed),
    Call(&'static str, Typed, Option<Typed>),
    Conditional(Typed, Typed, Typed),
    Element(Span<VariableId>, Term),
    Syscall(NodeId, u32),
    Variable(VariableId),
    Constant(Value),
    Word(&'static str),
}

/// A constant does not know its own type.
type Typed = (Term, Type);

/// Formulas as the code of one instance would have them.
#[derive(Clone, Copy)]
pub(super) struct Formulas<'a> {
    pub state: State<'a>,
    pub scope: ScopeId,
}

impl Formulas<'_> {
    pub fn text(self, term: Term, value_type: Type) -> impl Display {
        display(move |output| self.write(output, (term, value_type), Precedence::Conditional, DEPTH))
    }

    /// A line with the values of the variables in a formula, or nothing if it has none.
    pub fn values(self, term: Term) -> impl Display {
        display(move |output| {
            self.variables(term).into_iter().flatten().enumerate().try_for_each(|(index, variable)| {
                let (name, value) = (self.state.names.local(self.scope, variable), self.state.value(variable));
                write!(output, "{}{name} = {value}", if index == 0 { "\n  = with " } else { ", " })
            })
        })
    }

    /// The first few variables of a formula.
    pub fn variables(self, term: Term) -> [Option<VariableId>; SHOWN_VALUES] {
        let mut variables = [None; SHOWN_VALUES];
        self.gather((term, Type::Bool), 2 * DEPTH, &mut variables);
        variables
    }

    fn gather(self, term: Typed, depth: u32, variables: &mut [Option<VariableId>]) {
        let parts = match self.form(term) {
            Form::Variable(variable) => {
                let slot = variables.iter_mut().find(|slot| slot.is_none_or(|listed| listed == variable));
                return slot.into_iter().for_each(|slot| *slot = Some(variable));
            }
            _ if depth == 0 => return,
            Form::Infix(_, _, left, right) => [Some(left), Some(right), None],
            Form::Prefix(_, operand) => [Some(operand), None, None],
            Form::Call(_, first, second) => [Some(first), second, None],
            Form::Conditional(condition, first, second) => [Some(condition), Some(first), Some(second)],
            Form::Syscall(node, _) => {
                return self.arguments(node).for_each(|part| self.gather(part, depth - 1, variables));
            }
            Form::Element(_, index) => [Some((index, Type::Int)), None, None],
            Form::Constant(_) | Form::Word(_) => return,
        };
        parts.into_iter().flatten().for_each(|part| self.gather(part, depth - 1, variables));
    }

    fn arguments(self, call: NodeId) -> impl Iterator<Item = Typed> {
        let earlier = self.state.names.system.nodes.iter().take(call.index()).rev();
        earlier.map_while(|node| match *node {
            Node::Argument { value, value_type, .. } => Some((value, value_type)),
            _ => None,
        })
    }

    fn form(self, (term, value_type): Typed) -> Form {
        let system = self.state.names.system;
        let node = match term {
            Term::Constant(index) => {
                return Form::Constant(Value::from_cell(value_type, system.constants[index as usize]));
            }
            Term::Variable(variable) if system.variables[variable].origin == Origin::Derived => {
                return Form::Constant(self.state.value(variable));
            }
            Term::Variable(variable) => return Form::Variable(variable),
            Term::Node(node) => node,
        };
        match system.nodes[node] {
            // Widening is not written in a model. What it widens is no widening, so this recurses once.
            Node::Apply(Operation::ToReal, operand, _) => self.form((operand, Type::Int)),
            Node::Apply(operation, left, right) => form_of_operation(operation, left, right),
            Node::Syscall { syscall, .. } => Form::Syscall(node, syscall),
            Node::Time => Form::Word("time"),
            Node::Elapsed(_) => Form::Word("time in mode"),
            Node::Copy(variable) => self.form((Term::Variable(variable), value_type)),
            Node::Element(array, index) | Node::Index(array, index) => Form::Element(array, index),
            Node::If { condition, otherwise, .. } => {
                self.form_of_conditional(condition, otherwise, system.type_of(node))
            }
            _ => Form::Word("..."),
        }
    }

    fn form_of_conditional(self, condition: Term, otherwise: NodeId, value_type: Type) -> Form {
        let system = self.state.names.system;
        let Node::Else { value: Some(first), end } = system.nodes[otherwise] else { return Form::Word("...") };
        let Node::EndIf { value: Some(second) } = system.nodes[end] else { return Form::Word("...") };
        let is = |term, truth: bool| {
            value_type == Type::Bool
                && matches!(term, Term::Constant(index) if system.constants[index as usize] == u64::from(truth))
        };
        let (condition, first, second) = ((condition, Type::Bool), (first, value_type), (second, value_type));
        if is(second.0, false) {
            Form::Infix(Precedence::And, "&&", condition, first)
        } else if is(first.0, true) {
            Form::Infix(Precedence::Or, "||", condition, second)
        } else {
            Form::Conditional(condition, first, second)
        }
    }

    /// Puts it in parentheses if it holds together less tightly than `least`.
    fn write(self, output: &mut Formatter<'_>, term: Typed, least: Precedence, depth: u32) -> fmt::Result {
        let names = self.state.names;
        let part = |term, least| display(move |output| self.write(output, term, least, depth - 1));
        let whole = |term| part(term, Precedence::Conditional);
        let parentheses = |own: Precedence| if own < least { ("(", ")") } else { ("", "") };
        match self.form(term) {
            Form::Variable(variable) => names.local(self.scope, variable).fmt(output),
            Form::Constant(value) => value.fmt(output),
            Form::Word(word) => output.write_str(word),
            _ if depth == 0 => output.write_str("..."),
            Form::Infix(own, operator, left, right) => {
                let (open, close) = parentheses(own);
                write!(output, "{open}{} {operator} {}{close}", part(left, own), part(right, own.of_right_operand()))
            }
            Form::Prefix(operator, operand) => write!(output, "{operator}{}", part(operand, Precedence::Atom)),
            Form::Call(name, first, None) => write!(output, "{name}({})", whole(first)),
            Form::Call(name, first, Some(second)) => write!(output, "{name}({}, {})", whole(first), whole(second)),
            Form::Conditional(condition, first, second) => {
                let (open, close) = parentheses(Precedence::Conditional);
                write!(
                    output,
                    "{open}{} ? {} : {}{close}",
                    part(condition, Precedence::Or),
                    whole(first),
                    whole(second)
                )
            }
            Form::Syscall(node, syscall) => {
                write!(output, "{}(", names.module.name(names.system.syscalls[syscall as usize].name))?;
                for (index, argument) in self.arguments(node).enumerate() {
                    write!(output, "{}{}", if index == 0 { "" } else { ", " }, whole(argument))?;
                }
                output.write_str(")")
            }
            Form::Element(array, index) => {
                let declaration = names.find_declaration(self.scope, &|variables| variables == array);
                let name = declaration.map(|index| names.unit(self.scope).declarations[index as usize].name);
                write!(output, "{}[{}]", name.map_or("", |name| names.module.name(name)), whole((index, Type::Int)))
            }
        }
    }
}

impl Precedence {
    fn of_right_operand(self) -> Precedence {
        match self {
            Precedence::Comparison => Precedence::Sum,
            Precedence::Sum => Precedence::Product,
            Precedence::Product => Precedence::Prefix,
            other => other,
        }
    }
}

fn form_of_operation(operation: Operation, left: Term, right: Term) -> Form {
    let (spelling, operands) = (operation.spelling(), operation.operands());
    let (left, right) = ((left, operands[0]), operands.get(1).map(|&operand_type| (right, operand_type)));
    match (spelling, right) {
        _ if spelling.starts_with(|first: char| first.is_ascii_alphabetic()) => Form::Call(spelling, left, right),
        (_, None) => Form::Prefix(spelling, left),
        ("+" | "-", Some(right)) => Form::Infix(Precedence::Sum, spelling, left, right),
        ("*" | "/" | "%", Some(right)) => Form::Infix(Precedence::Product, spelling, left, right),
        (_, Some(right)) => Form::Infix(Precedence::Comparison, spelling, left, right),
    }
}
