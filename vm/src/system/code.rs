//! Elaborated code: a list of nodes that run in order, each using the values of earlier ones.

use alloc::vec::Vec;

use super::{ModeId, NodeId, System, VariableId};
use crate::{
    error::Result,
    operation::Operation,
    support::{Id, Span, TryGrow},
    value::Type,
};

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Term {
    /// An index into the system's constants.
    Constant(u32),
    /// The variable's value at the time when the node that holds this term runs.
    Variable(VariableId),
    Node(NodeId),
}

/// A value, with the nodes that compute it.
#[derive(Clone, Copy)]
pub(crate) struct Expression {
    pub nodes: Span<NodeId>,
    pub value: Term,
}

#[derive(Clone, Copy)]
pub(crate) enum Node {
    /// An operation with one operand has it twice.
    Apply(Operation, Term, Term),
    Time,
    /// The time since a mode was entered.
    Elapsed(ModeId),
    /// A variable's present value, kept while assignments change it.
    Copy(VariableId),
    /// An element of an array at an index that is only known during the run.
    Element(Span<VariableId>, Term),
    /// Begins a conditional, and stands for its value if it has one.
    If {
        condition: Term,
        value_type: Option<Type>,
        otherwise: NodeId,
    },
    /// With the value of the first arm.
    Else {
        value: Option<Term>,
        end: NodeId,
    },
    /// With the value of the second arm.
    EndIf {
        value: Option<Term>,
    },
    Assign(VariableId, Term),
    /// The index is given by an `Index` node.
    AssignElement {
        index: NodeId,
        value: Term,
    },
    /// An argument of the `Syscall` that follows. The last one comes first.
    Argument {
        slot: u32,
        value_type: Type,
        value: Term,
    },
    Syscall {
        syscall: u32,
        result: Option<Type>,
    },
    /// An index for `AssignElement`, which must lie within the array.
    Index(Span<VariableId>, Term),
}

/// What a real value may be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Extent {
    Finite,
    /// Finite or infinite.
    Number,
    Any,
}

impl Node {
    pub fn terms(self) -> impl Iterator<Item = Term> {
        let (first, second) = match self {
            Node::Apply(_, left, right) => (Some(left), Some(right).filter(|&right| right != left)),
            Node::Time | Node::Elapsed(_) | Node::Syscall { .. } => (None, None),
            Node::Argument { value, .. } => (Some(value), None),
            Node::Copy(variable) => (Some(Term::Variable(variable)), None),
            Node::Element(_, term) | Node::Index(_, term) | Node::Assign(_, term) => (Some(term), None),
            Node::If { condition: term, .. } | Node::AssignElement { value: term, .. } => (Some(term), None),
            Node::Else { value, .. } | Node::EndIf { value } => (value, None),
        };
        first.into_iter().chain(second)
    }
}

impl System {
    /// Visits each variable that an expression may read. A computed index gives its whole array.
    pub fn visit_reads(
        &self,
        expression: Expression,
        visit: &mut dyn FnMut(Span<VariableId>) -> Result<()>,
    ) -> Result<()> {
        self.visit_reads_of(expression.nodes, Some(expression.value), visit)
    }

    /// The same for statements, which have no value.
    pub fn visit_reads_of(
        &self,
        nodes: Span<NodeId>,
        value: Option<Term>,
        visit: &mut dyn FnMut(Span<VariableId>) -> Result<()>,
    ) -> Result<()> {
        for &node in self.nodes.slice(nodes) {
            if let Node::Element(array, _) = node {
                visit(array)?;
            }
            node.terms().filter_map(Term::variable).try_for_each(|variable| visit(Span::new(variable, 1)))?;
        }
        value.and_then(Term::variable).map_or(Ok(()), |variable| visit(Span::new(variable, 1)))
    }

    /// The type of a node's value. Statements count as `bool`.
    pub fn type_of(&self, node: NodeId) -> Type {
        match self.nodes[node] {
            Node::Apply(operation, ..) => operation.result(),
            Node::Time | Node::Elapsed(_) => Type::Real,
            Node::Copy(variable) => self.variables[variable].value_type,
            Node::Element(array, _) | Node::Index(array, _) => {
                self.variables.get(array.start.index()).map_or(Type::Real, |first| first.value_type)
            }
            Node::If { value_type: Some(value_type), .. }
            | Node::Argument { value_type, .. }
            | Node::Syscall { result: Some(value_type), .. } => value_type,
            _ => Type::Bool,
        }
    }

    /// The variables that a node may assign.
    pub fn assigned_by(&self, node: NodeId) -> Option<Span<VariableId>> {
        match self.nodes[node] {
            Node::Assign(variable, _) => Some(Span::new(variable, 1)),
            Node::Index(array, _) => Some(array),
            _ => None,
        }
    }

    /// Cuts statements apart wherever no conditional is open and no value is needed later.
    pub fn split_statements(&self, nodes: Span<NodeId>) -> Result<Vec<Span<NodeId>>> {
        let (mut parts, mut end, mut earliest_used, mut depth) = (Vec::new(), nodes.end, nodes.end, 0);
        for id in nodes.iter().rev() {
            let node = self.nodes[id];
            let index = if let Node::AssignElement { index, .. } = node { Some(index) } else { None };
            let used = node.terms().filter_map(|term| if let Term::Node(used) = term { Some(used) } else { None });
            earliest_used = used.chain(index).fold(earliest_used, Ord::min);
            depth += i32::from(matches!(node, Node::EndIf { .. })) - i32::from(matches!(node, Node::If { .. }));
            if depth == 0 && earliest_used >= id {
                parts.try_push(Span { start: id, end })?;
                end = id;
            }
        }
        parts.reverse();
        Ok(parts)
    }

    /// Whether a term cannot be NaN while every declared variable is finite. It looks only a few nodes deep.
    pub fn is_number(&self, term: Term) -> bool {
        const DEPTH: u32 = 4;
        self.extent_of(term, DEPTH) != Extent::Any
    }

    fn extent_of(&self, term: Term, depth: u32) -> Extent {
        use Operation::*;
        let node = match term {
            Term::Constant(index) if f64::from_bits(self.constants[index as usize]).is_finite() => {
                return Extent::Finite;
            }
            Term::Variable(variable) if !self.is_fixed(variable) => return Extent::Finite,
            Term::Node(node) if depth > 0 => self.nodes[node],
            _ => return Extent::Any,
        };
        match node {
            Node::Time | Node::Elapsed(_) | Node::Apply(ToReal, ..) => Extent::Finite,
            Node::Apply(operation, left, right) => {
                let (left, right) = (self.extent_of(left, depth - 1), self.extent_of(right, depth - 1));
                match (operation, left.min(right), left.max(right)) {
                    (Negate | Abs | Min | Max, _, wider) => wider,
                    (Add | Subtract, Extent::Finite, wider) => wider.max(Extent::Number),
                    (Multiply, _, Extent::Finite) => Extent::Number,
                    _ => Extent::Any,
                }
            }
            _ => Extent::Any,
        }
    }

    pub fn is_always_true(&self, condition: Expression) -> bool {
        condition.nodes.is_empty()
            && matches!(condition.value, Term::Constant(index) if self.constants[index as usize] != 0)
    }
}

impl Term {
    pub fn variable(self) -> Option<VariableId> {
        match self {
            Term::Variable(variable) => Some(variable),
            Term::Constant(_) | Term::Node(_) => None,
        }
    }
}
