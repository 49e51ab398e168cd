//! Straight-line code as a graph in which each value stands once, after its operands.

use super::{
    function::Function,
    vector::{
        Operator::{self, *},
        SIGN_BIT,
    },
};
use crate::{
    error::{Error, Result},
    kernel::Column,
    operation::Operation,
    support::{Id, Interner, ids},
    value::Type,
};

ids!(Value, Place);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Constant(u64),
    /// What a place holds before any store.
    Load(Place),
    Lookup(Column),
    Apply(Operator, [Value; 3]),
    Call(Function, [Value; 2]),
}

impl Node {
    pub fn operands(&self) -> &[Value] {
        match self {
            Node::Apply(operator, operands) => &operands[..operator.arity()],
            Node::Call(function, operands) => &operands[..function.arity()],
            _ => &[],
        }
    }
}

/// A truth in each lane. Negation is only noted, since most users can take either sense for free.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Mask {
    value: Value,
    is_negated: bool,
}

impl Mask {
    /// A graph's first value is the constant 0.
    pub fn constant(truth: bool) -> Mask {
        Mask::default().negated_if(truth)
    }

    pub fn of(value: Value) -> Mask {
        Mask { value, is_negated: false }
    }

    pub fn known(self) -> Option<bool> {
        (self.value == Value::default()).then_some(self.is_negated)
    }

    pub fn negated_if(self, condition: bool) -> Mask {
        Mask { is_negated: self.is_negated != condition, ..self }
    }
}

impl core::ops::Not for Mask {
    type Output = Mask;

    fn not(self) -> Mask {
        self.negated_if(true)
    }
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Interner<Node>,
    /// A plain cell is a column with no stride.
    pub places: Interner<Column>,
    /// Adding a node cannot fail. If it should have, [`Graph::check`] does.
    failure: Option<Error>,
}

impl core::ops::Index<Value> for Graph {
    type Output = Node;

    fn index(&self, value: Value) -> &Node {
        &self.nodes[value.index()]
    }
}

impl Graph {
    pub fn new() -> Result<Graph> {
        let mut graph = Graph::default();
        graph.nodes.intern(Node::Constant(0))?;
        Ok(graph)
    }

    pub fn check(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(Value::from_number)
    }

    pub fn add(&mut self, node: Node) -> Value {
        self.nodes.intern(node).map_err(|error| self.failure = Some(error)).map(Value::from_number).unwrap_or_default()
    }

    pub fn find(&self, node: Node) -> Option<Value> {
        self.nodes.find(&node).map(Value::from_number)
    }

    pub fn constant(&mut self, bits: u64) -> Value {
        self.add(Node::Constant(bits))
    }

    pub fn as_constant(&self, value: Value) -> Option<u64> {
        if let Node::Constant(bits) = self[value] { Some(bits) } else { None }
    }

    pub fn as_choice(&self, value: Value) -> Option<(Mask, Value, Value)> {
        let Node::Apply(Choose, [mask, first, second]) = self[value] else { return None };
        Some((Mask::of(mask), first, second))
    }

    fn apply(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let operands = match operator.arity() {
            1 => [left; 3],
            _ if operator.commutes() && left > right => [right, left, left],
            _ => [left, right, right],
        };
        self.add(Node::Apply(operator, operands))
    }

    fn apply_with_bits(&mut self, operator: Operator, value: Value, bits: u64) -> Value {
        let bits = self.constant(bits);
        self.apply(operator, value, bits)
    }

    fn fold(&self, operation: Operation, left: Value, right: Value) -> Option<u64> {
        let right = if operation.operands().len() == 1 { left } else { right };
        Some(operation.apply(self.as_constant(left)?, self.as_constant(right)?))
    }

    /// An operation's result as a cell holds it.
    pub fn compute(&mut self, operation: Operation, left: Value, right: Value) -> Value {
        if let Some(result) = self.fold(operation, left, right) {
            return self.constant(result);
        }
        let zero = Value::default();
        let operator = match operation {
            Operation::Add => Add,
            Operation::Subtract => Subtract,
            Operation::Multiply => Multiply,
            Operation::Divide => Divide,
            Operation::Min => Min,
            Operation::Max => Max,
            Operation::Sqrt => Sqrt,
            Operation::Floor => Floor,
            Operation::Ceil => Ceil,
            Operation::IntAdd => IntAdd,
            Operation::IntSubtract => IntSubtract,
            Operation::IntMultiply => IntMultiply,
            Operation::ToReal => ToReal,
            Operation::Negate => return self.apply_with_bits(Xor, left, SIGN_BIT),
            Operation::Abs => return self.apply_with_bits(And, left, !SIGN_BIT),
            Operation::IntNegate => return self.apply(IntSubtract, zero, left),
            Operation::IntAbs => {
                let negated = self.apply(IntSubtract, zero, left);
                return self.compute(Operation::IntMax, left, negated);
            }
            Operation::IntMin | Operation::IntMax => {
                let takes_left = self.int_less(left, right).negated_if(operation == Operation::IntMax);
                return self.choose(takes_left, left, right);
            }
            _ if operation.result() == Type::Bool => {
                let (holds, one) = (self.test(operation, left, right), self.constant(1));
                return self.choose(holds, one, zero);
            }
            _ => {
                let right = if operation.operands().len() == 1 { left } else { right };
                return self.add(Node::Call(Function::Operation(operation), [left, right]));
            }
        };
        self.apply(operator, left, right)
    }

    /// Whether an operation's result is other than 0.
    pub fn test(&mut self, operation: Operation, left: Value, right: Value) -> Mask {
        if let Some(result) = self.fold(operation, left, right) {
            return Mask::constant(result != 0);
        }
        let zero = Value::default();
        match operation {
            Operation::Equal => Mask::of(self.apply(Equal, left, right)),
            Operation::NotEqual => !Mask::of(self.apply(Equal, left, right)),
            Operation::Less => Mask::of(self.apply(Less, left, right)),
            Operation::Greater => Mask::of(self.apply(Less, right, left)),
            Operation::LessOrEqual => Mask::of(self.apply(AtMost, left, right)),
            Operation::GreaterOrEqual => Mask::of(self.apply(AtMost, right, left)),
            Operation::Unordered => {
                let [left, right] = [left, right].map(|value| match self.as_constant(value) {
                    Some(bits) => Mask::constant(f64::from_bits(bits).is_nan()),
                    None => Mask::of(self.apply(IsNan, value, value)),
                });
                self.or(left, right)
            }
            Operation::IntEqual => self.int_equal(left, right),
            Operation::IntNotEqual => !self.int_equal(left, right),
            Operation::IntLess => self.int_less(left, right),
            Operation::IntGreater => self.int_less(right, left),
            Operation::IntLessOrEqual => !self.int_less(right, left),
            Operation::IntGreaterOrEqual => !self.int_less(left, right),
            Operation::Not => self.int_equal(left, zero),
            Operation::BoolEqual | Operation::BoolNotEqual => {
                let [left, right] = [left, right].map(|value| self.int_equal(value, zero));
                self.choose_mask(left, right, !right).negated_if(operation == Operation::BoolNotEqual)
            }
            _ => {
                let result = self.compute(operation, left, right);
                !self.int_equal(result, zero)
            }
        }
    }

    /// This is also where a `bool` turns back into the mask that it was made from.
    fn int_equal(&mut self, left: Value, right: Value) -> Mask {
        let equals_right = |value| Some(Mask::constant(self.as_constant(value)? == self.as_constant(right)?));
        if let Some(known) = equals_right(left) {
            return known;
        }
        if let Some((condition, first, second)) = self.as_choice(left)
            && let (Some(first), Some(second)) = (equals_right(first), equals_right(second))
        {
            return self.choose_mask(condition, first, second);
        }
        Mask::of(self.apply(IntEqual, left, right))
    }

    /// A constant goes to the right, so that half the forms will do.
    fn int_less(&mut self, left: Value, right: Value) -> Mask {
        match self.as_constant(left).and_then(|bits| bits.cast_signed().checked_add(1)) {
            Some(successor) => !Mask::of(self.apply_with_bits(IntLess, right, successor.cast_unsigned())),
            None => Mask::of(self.apply(IntLess, left, right)),
        }
    }

    /// The mask as a value of its own.
    pub fn realize(&mut self, mask: Mask) -> Value {
        match mask.known() {
            Some(true) => self.constant(u64::MAX),
            _ if mask.is_negated => self.apply_with_bits(Xor, mask.value, u64::MAX),
            _ => mask.value,
        }
    }

    pub fn and(&mut self, left: Mask, right: Mask) -> Mask {
        match (left.known(), right.known(), left.is_negated, right.is_negated) {
            (Some(true), ..) | (_, Some(false), ..) => right,
            (Some(false), ..) | (_, Some(true), ..) => left,
            _ if left == right => left,
            _ if left == !right => Mask::constant(false),
            (.., false, false) => Mask::of(self.apply(And, left.value, right.value)),
            (.., false, true) => Mask::of(self.apply(AndNot, left.value, right.value)),
            (.., true, false) => Mask::of(self.apply(AndNot, right.value, left.value)),
            (.., true, true) => !Mask::of(self.apply(Or, left.value, right.value)),
        }
    }

    pub fn or(&mut self, left: Mask, right: Mask) -> Mask {
        !self.and(!left, !right)
    }

    pub fn choose_mask(&mut self, condition: Mask, first: Mask, second: Mask) -> Mask {
        match (first.known(), second.known()) {
            _ if first == second => first,
            (Some(true), _) => self.or(condition, second),
            (Some(false), _) => self.and(!condition, second),
            (_, Some(true)) => self.or(!condition, first),
            (_, Some(false)) => self.and(condition, first),
            _ if first.is_negated == second.is_negated => {
                Mask { value: self.plain_choice(condition, first.value, second.value), ..first }
            }
            _ => {
                let (first, second) = (self.and(condition, first), self.and(!condition, second));
                self.or(first, second)
            }
        }
    }

    /// Choices between the same two values become one. That is how a flag that is set on many paths is recognised.
    pub fn choose(&mut self, condition: Mask, first: Value, second: Value) -> Value {
        for (_, one, other) in [first, second].map(|value| self.as_choice(value)).into_iter().flatten() {
            let is_one = |value: Value| match self.as_choice(value) {
                _ if value == one || value == other => Some(Mask::constant(value == one)),
                Some((mask, a, b)) if (a, b) == (one, other) || (b, a) == (one, other) => {
                    Some(mask.negated_if(b == one))
                }
                _ => None,
            };
            if let (Some(in_first), Some(in_second)) = (is_one(first), is_one(second)) {
                let condition = self.choose_mask(condition, in_first, in_second);
                return self.plain_choice(condition, one, other);
            }
        }
        self.plain_choice(condition, first, second)
    }

    fn plain_choice(&mut self, condition: Mask, first: Value, second: Value) -> Value {
        let (first, second) = if condition.is_negated { (second, first) } else { (first, second) };
        if first == second || condition.known().is_some() {
            return second;
        }
        self.add(Node::Apply(Choose, [condition.value, first, second]))
    }
}
