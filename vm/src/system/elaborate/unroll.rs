//! Turns stack code into nodes by running it: loops repeat, calls are followed, and constants fold.
//!
//! It keeps its own stacks, so neither long expressions nor long chains of functions recurse.

use super::{fixed::require_ordered, *};
use crate::{bytecode::FunctionKind, operation::Operation, value::Value};

/// A value on the stack. A constant enters the system's table only if a node keeps it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operand {
    Constant(Value),
    Variable(VariableId),
    Node(NodeId),
}

#[derive(Default)]
pub(super) struct Unroller<'a> {
    frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    /// The unit's arguments, and then those of each function being followed.
    arguments: Vec<Operand>,
    stack: Vec<Operand>,
    /// No operand below this height is a variable.
    copied: usize,
    conditionals: Vec<Conditional>,
    /// How many of the conditionals are decided only during the run.
    undecided: usize,
    loops: Vec<Loop>,
    /// The first node of the item being unrolled.
    pub first_node: NodeId,
    /// The mode that `Elapsed` asks about.
    pub source_mode: ModeId,
}

#[derive(Clone, Copy, Default)]
struct Frame<'a> {
    code: &'a [Instruction],
    next: usize,
    first_argument: usize,
}

#[derive(Clone, Copy)]
enum Conditional {
    /// Its condition is constant, so only one arm is run.
    Decided,
    Undecided {
        begin: NodeId,
        otherwise: NodeId,
        height: usize,
    },
}

struct Loop {
    body: usize,
    index: i32,
    end: i32,
}

impl Unroller<'_> {
    /// The verifier has shown that the stack holds whatever is popped.
    pub fn pop(&mut self) -> Operand {
        let operand = self.stack.pop().unwrap_or(Operand::Constant(Value::Int(0)));
        self.copied = self.copied.min(self.stack.len());
        operand
    }

    /// Whether the instruction before the item that was just reached is the number 1.
    pub fn followed_literal_one(&self) -> bool {
        let before = &self.frame.code[..self.frame.next - 1];
        before.iter().rfind(|instruction| !matches!(instruction, Instruction::At(..))) == Some(&Instruction::Real(1.0))
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn begin(&mut self, code: &'a [Instruction], arguments: &[Operand]) -> Result<()> {
        self.unroller.frame = Frame { code, next: 0, first_argument: 0 };
        self.unroller.first_node = self.system.nodes.next_id();
        self.unroller.arguments.clear();
        if code.is_empty() {
            return Ok(());
        }
        self.spend(arguments.len())?;
        self.unroller.arguments.try_extend(arguments.iter().copied())
    }

    /// Unrolls an expression or statements. An expression's value is left on the stack.
    pub(super) fn evaluate(&mut self, code: &'a [Instruction], arguments: &[Operand]) -> Result<()> {
        self.begin(code, arguments)?;
        self.run_to_item().map(drop)
    }

    /// The nodes that have been added since the last call.
    pub(super) fn take_nodes(&mut self) -> Span<NodeId> {
        let nodes = self.system.nodes.since(self.unroller.first_node);
        self.unroller.first_node = nodes.end;
        nodes
    }

    /// Runs up to the next equation, invariant or instance, whose operands are then on the stack, or to the end.
    pub(super) fn run_to_item(&mut self) -> Result<Option<Instruction>> {
        use Instruction::*;
        while let Some(instruction) = self.fetch()? {
            match instruction {
                At(line, column) if self.unroller.callers.is_empty() => {
                    self.source.position = Position { line, column }
                }
                // A fault in a function is reported where the function is called.
                At(..) => {}
                Real(real) => self.push_value(Value::Real(real))?,
                Int(int) => self.push_value(Value::Int(int))?,
                Bool(boolean) => self.push_value(Value::Bool(boolean))?,
                Parameter(index) => {
                    self.push(self.unroller.arguments[self.unroller.frame.first_argument + index as usize])?
                }
                LoopIndex(depth) => self.push_value(Value::Int(self.unroller.loops[depth as usize].index))?,
                Load(declaration) => self.load(declaration)?,
                Time => self.push_node(Node::Time)?,
                Elapsed => self.push_node(Node::Elapsed(self.unroller.source_mode))?,
                Any => self.midpoint()?,
                Apply(operation) => self.apply(operation)?,
                Call(function) => self.call(function)?,
                If => self.begin_conditional()?,
                Else | EndIf => self.end_arm(instruction)?,
                For => self.begin_loop()?,
                EndFor => self.repeat_loop(),
                Store(declaration) => self.store(declaration)?,
                Differential(_) | Algebraic(_) | Invariant | Instantiate(_) => return Ok(Some(instruction)),
            }
        }
        Ok(None)
    }

    fn fetch(&mut self) -> Result<Option<Instruction>> {
        self.spend(1)?;
        let unroller = &mut self.unroller;
        loop {
            if let Some(&instruction) = unroller.frame.code.get(unroller.frame.next) {
                unroller.frame.next += 1;
                return Ok(Some(instruction));
            }
            let Some(caller) = unroller.callers.pop() else { return Ok(None) };
            unroller.arguments.truncate(unroller.frame.first_argument);
            unroller.frame = caller;
        }
    }

    fn push(&mut self, operand: Operand) -> Result<()> {
        self.unroller.stack.try_push(operand).map(drop)
    }

    fn push_value(&mut self, value: Value) -> Result<()> {
        self.push(Operand::Constant(value))
    }

    fn push_node(&mut self, node: Node) -> Result<()> {
        let node = self.add_node(node)?;
        self.push(Operand::Node(node))
    }

    pub(super) fn add_node(&mut self, node: Node) -> Result<NodeId> {
        let id = self.system.nodes.add(node)?;
        if self.system.node_sources.last().is_none_or(|&(_, source)| source != self.source) {
            self.system.node_sources.try_push((id, self.source))?;
        }
        self.check_code_size().map(|()| id)
    }

    pub(super) fn term(&mut self, operand: Operand) -> Result<Term> {
        Ok(match operand {
            Operand::Constant(value) => Term::Constant(self.system.constants.try_push(value.to_cell())?),
            Operand::Variable(variable) => Term::Variable(variable),
            Operand::Node(node) => Term::Node(node),
        })
    }

    fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Constant(value) => value.value_type(),
            Operand::Variable(variable) => self.system.variables[variable].value_type,
            Operand::Node(node) => self.system.type_of(node),
        }
    }

    fn apply(&mut self, operation: Operation) -> Result<()> {
        let right = self.unroller.pop();
        let left = if operation.operands().len() == 2 { self.unroller.pop() } else { right };
        let (operation, right) = match operation {
            // The product is correctly rounded and many times faster.
            Operation::Pow if right == Operand::Constant(Value::Real(2.0)) => (Operation::Multiply, left),
            _ => (operation, right),
        };
        if let (Operand::Constant(left), Operand::Constant(right)) = (left, right)
            && let Some(result) = operation.fold(left.to_cell(), right.to_cell())
        {
            return self.push_value(Value::from_cell(operation.result(), result));
        }
        let node = Node::Apply(operation, self.term(left)?, self.term(right)?);
        self.push_node(node)
    }

    fn midpoint(&mut self) -> Result<()> {
        if let [.., low, high] = self.unroller.stack[..] {
            require_ordered(low, high, format_args!("the range of `any`"))?;
        }
        self.apply(Operation::Add)?;
        self.push_value(Value::Real(2.0))?;
        self.apply(Operation::Divide)
    }

    fn call(&mut self, index: u32) -> Result<()> {
        let function = &self.module.functions[index as usize];
        match function.kind {
            FunctionKind::Constant => self.push_value(self.named_constants[index as usize]),
            FunctionKind::Host => self.call_host(function)?.map_or(Ok(()), |call| self.push(Operand::Node(call))),
            FunctionKind::Pure => {
                let unroller = &mut self.unroller;
                let callee = Frame { code: &function.body, next: 0, first_argument: unroller.arguments.len() };
                let height = unroller.stack.len() - function.parameters.len();
                unroller.arguments.try_extend(unroller.stack.drain(height..))?;
                unroller.copied = unroller.copied.min(height);
                unroller.callers.try_push(core::mem::replace(&mut unroller.frame, callee)).map(drop)
            }
        }
    }

    /// Pops the index of a place, if it has one.
    fn pop_place(&mut self, declaration: u32) -> Result<Place> {
        let variables = self.system.referent(self.source.scope, declaration).variables();
        if !self.unit(self.source.scope).declarations[declaration as usize].is_array() {
            return Ok(Place::Variable(variables.start));
        }
        let index = self.unroller.pop();
        match index {
            // Under a condition that may never hold, an index out of range is left to be a fault.
            Operand::Constant(Value::Int(index))
                if self.unroller.undecided == 0 || index.cast_unsigned() < variables.len() =>
            {
                self.element(declaration, index).map(Place::Variable)
            }
            _ => Ok(Place::Element(variables, self.term(index)?)),
        }
    }

    fn load(&mut self, declaration: u32) -> Result<()> {
        match self.pop_place(declaration)? {
            Place::Variable(variable) => self.push(Operand::Variable(variable)),
            Place::Element(array, index) => self.push_node(Node::Element(array, index)),
        }
    }

    fn store(&mut self, declaration: u32) -> Result<()> {
        let value = self.unroller.pop();
        let (value, place) = (self.term(value)?, self.pop_place(declaration)?);
        // What is still on the stack belongs to the same tuple, and must not see this assignment.
        for height in self.unroller.copied..self.unroller.stack.len() {
            if let Operand::Variable(variable) = self.unroller.stack[height] {
                self.unroller.stack[height] = Operand::Node(self.add_node(Node::Copy(variable))?);
            }
        }
        self.unroller.copied = self.unroller.stack.len();
        let node = match place {
            Place::Variable(variable) => Node::Assign(variable, value),
            Place::Element(array, index) => {
                Node::AssignElement { index: self.add_node(Node::Index(array, index))?, value }
            }
        };
        self.add_node(node).map(drop)
    }

    fn begin_conditional(&mut self) -> Result<()> {
        let conditional = match self.unroller.pop() {
            Operand::Constant(Value::Bool(false)) => self.skip_block().map(|()| Conditional::Decided)?,
            Operand::Constant(_) => Conditional::Decided,
            condition => {
                let (condition, unknown) = (self.term(condition)?, NodeId::default());
                let begin = self.add_node(Node::If { condition, value_type: None, otherwise: unknown })?;
                self.unroller.undecided += 1;
                Conditional::Undecided { begin, otherwise: unknown, height: self.unroller.stack.len() }
            }
        };
        self.unroller.conditionals.try_push(conditional).map(drop)
    }

    fn end_arm(&mut self, instruction: Instruction) -> Result<()> {
        let is_first_arm = instruction == Instruction::Else;
        let Some(Conditional::Undecided { begin, otherwise, height }) = self.unroller.conditionals.pop() else {
            return if is_first_arm { self.skip_block() } else { Ok(()) };
        };
        let value = (self.unroller.stack.len() > height).then(|| self.unroller.pop());
        let result = value.map(|value| self.type_of(value));
        let value = value.map(|value| self.term(value)).transpose()?;
        if is_first_arm {
            let otherwise = self.add_node(Node::Else { value, end: NodeId::default() })?;
            return self.unroller.conditionals.try_push(Conditional::Undecided { begin, otherwise, height }).map(drop);
        }
        let last = self.add_node(Node::EndIf { value })?;
        if let Node::If { otherwise: link, value_type, .. } = &mut self.system.nodes[begin] {
            (*link, *value_type) = (otherwise, result);
        }
        if let Node::Else { end, .. } = &mut self.system.nodes[otherwise] {
            *end = last;
        }
        self.unroller.undecided -= 1;
        if value.is_some() { self.push(Operand::Node(begin)) } else { Ok(()) }
    }

    fn begin_loop(&mut self) -> Result<()> {
        let end = self.pop_constant("the bound of a loop")?;
        let index = self.pop_constant("the bound of a loop")?;
        if index >= end {
            return self.skip_block();
        }
        self.unroller.loops.try_push(Loop { body: self.unroller.frame.next, index, end }).map(drop)
    }

    fn repeat_loop(&mut self) {
        match self.unroller.loops.last_mut() {
            Some(current) if current.index + 1 < current.end => {
                current.index += 1;
                self.unroller.frame.next = current.body;
            }
            _ => drop(self.unroller.loops.pop()),
        }
    }

    /// Moves past the `Else`, `EndIf` or `EndFor` that ends the block just begun.
    fn skip_block(&mut self) -> Result<()> {
        use Instruction::{Else, EndFor, EndIf, For, If};
        let mut depth = 0;
        loop {
            match self.fetch()? {
                Some(If | For) => depth += 1,
                Some(EndIf | EndFor) if depth > 0 => depth -= 1,
                Some(Else | EndIf | EndFor) | None if depth == 0 => return Ok(()),
                _ => {}
            }
        }
    }
}

enum Place {
    Variable(VariableId),
    Element(Span<VariableId>, Term),
}
