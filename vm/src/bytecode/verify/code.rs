//! Verifies stack code by running it on types.

use alloc::vec::Vec;

use super::{Check, Flaw, item, require};
use crate::{bytecode::*, support::TryGrow, value::Type};

/// What a piece of code is for, which decides the instructions that it may hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// A value that does not change during a run.
    Fixed,
    InitialValue,
    Structure,
    InitBlock,
    Equations,
    Guard {
        has_submode: bool,
    },
    Action,
}

impl Purpose {
    fn sees_state(self) -> bool {
        !matches!(self, Purpose::Fixed | Purpose::InitialValue | Purpose::Structure)
    }

    fn has_statements(self) -> bool {
        matches!(self, Purpose::InitBlock | Purpose::Action)
    }

    fn allows(self, instruction: Instruction) -> bool {
        use Instruction::*;
        match instruction {
            Load(_) | Time => self.sees_state(),
            Elapsed => self == Purpose::Guard { has_submode: true },
            Any => matches!(self, Purpose::InitialValue | Purpose::InitBlock),
            For => self.has_statements() || matches!(self, Purpose::Structure | Purpose::Equations),
            Store(_) => self.has_statements(),
            Differential(_) | Algebraic(_) | Invariant => self == Purpose::Equations,
            Instantiate(_) => self == Purpose::Structure,
            _ => true,
        }
    }
}

/// What code can name.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub module: &'a Module,
    pub functions: &'a [Function],
    pub parameters: &'a [Parameter],
    pub unit: Option<&'a Unit>,
}

impl<'a> Context<'a> {
    pub fn new(module: &'a Module, functions: &'a [Function], parameters: &'a [Parameter]) -> Context<'a> {
        Context { module, functions, parameters, unit: None }
    }

    pub fn verify_optional(&self, code: &[Instruction], purpose: Purpose, results: &[Type]) -> Check {
        if code.is_empty() { Ok(()) } else { self.verify(code, purpose, results) }
    }

    pub fn verify(&self, code: &[Instruction], purpose: Purpose, results: &[Type]) -> Check {
        let mut run = Run { context: self, purpose, stack: Vec::new(), blocks: Vec::new(), loops: 0, instantiated: 0 };
        code.iter().try_for_each(|&instruction| run.step(instruction))?;
        require(run.blocks.is_empty(), "a conditional or a loop does not end")?;
        require(run.stack == results, "code leaves the wrong values")?;
        let expected = if purpose == Purpose::Structure { self.children().len() } else { 0 };
        require(run.instantiated as usize == expected, "a child is not instantiated")
    }

    fn children(&self) -> &'a [Child] {
        self.unit.map_or(&[], |unit| &unit.children)
    }

    fn declaration(&self, index: u32) -> Check<&'a Declaration> {
        item(self.unit.map_or(&[], |unit| &unit.declarations), index, "a variable is out of range")
    }
}

#[derive(Clone, Copy, PartialEq)]
enum BlockKind {
    Then,
    /// With what the first arm left.
    Else(Option<Type>),
    Loop,
}

#[derive(Clone, Copy)]
struct Block {
    kind: BlockKind,
    /// Code in the block cannot pop the values below this height.
    floor: usize,
}

struct Run<'a> {
    context: &'a Context<'a>,
    purpose: Purpose,
    stack: Vec<Type>,
    blocks: Vec<Block>,
    loops: usize,
    instantiated: u32,
}

impl Run<'_> {
    fn step(&mut self, instruction: Instruction) -> Check {
        use Instruction::*;
        require(self.purpose.allows(instruction), "an instruction stands where it may not")?;
        match instruction {
            At(..) => Ok(()),
            Real(_) | Time | Elapsed => self.push(Type::Real),
            Int(_) => self.push(Type::Int),
            Bool(_) => self.push(Type::Bool),
            Parameter(index) => {
                self.push(item(self.context.parameters, index, "a parameter is out of range")?.value_type)
            }
            LoopIndex(depth) => {
                require((depth as usize) < self.loops, "a loop index is out of range")?;
                self.push(Type::Int)
            }
            Load(index) => {
                let declaration = self.context.declaration(index)?;
                self.pop_index(declaration)?;
                self.push(value_type(declaration)?)
            }
            Any => self.apply(&[Type::Real, Type::Real], Type::Real),
            Apply(operation) => self.apply(operation.operands(), operation.result()),
            Call(index) => self.call(item(self.context.functions, index, "a call is not of an earlier function")?),
            If | Else | EndIf => self.conditional(instruction),
            For | EndFor => self.repetition(instruction),
            Store(index) => {
                // The values of a tuple wait on the stack, but no expression is half evaluated.
                require(self.floor() == 0, "an assignment stands inside an expression")?;
                self.pop_assignment(index).map(drop)
            }
            Differential(index) => {
                require(self.pop_assignment(index)? == Kind::Analog, "a derivative is not of an analog real")?;
                self.require_unconditional()
            }
            Algebraic(index) => self.pop_assignment(index).and_then(|_| self.require_unconditional()),
            Invariant => self.pop(Type::Bool).and_then(|()| self.require_unconditional()),
            Instantiate(index) => self.instantiate(index),
        }
    }

    fn floor(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.floor)
    }

    fn push(&mut self, value_type: Type) -> Check {
        self.stack.try_push(value_type)?;
        Ok(())
    }

    fn pop(&mut self, expected: Type) -> Check {
        require(self.stack.len() > self.floor(), "an operand is missing")?;
        require(self.stack.pop() == Some(expected), "an operand has the wrong type")
    }

    fn pop_index(&mut self, declaration: &Declaration) -> Check {
        if declaration.is_array() { self.pop(Type::Int) } else { Ok(()) }
    }

    fn pop_arguments(&mut self, parameters: &[Parameter]) -> Check {
        parameters.iter().rev().try_for_each(|parameter| self.pop(parameter.value_type))
    }

    fn pop_assignment(&mut self, index: u32) -> Check<Kind> {
        let declaration = self.context.declaration(index)?;
        require(declaration.access != Access::Read, "a variable that may only be read is written")?;
        self.pop(value_type(declaration)?)?;
        self.pop_index(declaration).map(|()| declaration.kind)
    }

    fn apply(&mut self, operands: &[Type], result: Type) -> Check {
        operands.iter().rev().try_for_each(|&operand| self.pop(operand))?;
        self.push(result)
    }

    fn call(&mut self, function: &Function) -> Check {
        let is_allowed = function.kind != FunctionKind::Host || self.purpose.sees_state();
        require(is_allowed, "a host function is called before the run")?;
        self.pop_arguments(&function.parameters)?;
        match function.result {
            Some(result) => self.push(result),
            None => require(self.purpose.has_statements(), "a void function is called in an expression"),
        }
    }

    fn open(&mut self, kind: BlockKind) -> Check {
        self.blocks.try_push(Block { kind, floor: self.stack.len() })?;
        Ok(())
    }

    /// Ends the innermost block, and pops the one value that it may leave.
    fn close(&mut self) -> Check<(BlockKind, Option<Type>)> {
        let block = self.blocks.pop().ok_or(Flaw::Rule("a block ends that has not begun"))?;
        require(self.stack.len() <= block.floor + 1, "a block leaves several values")?;
        Ok((block.kind, if self.stack.len() > block.floor { self.stack.pop() } else { None }))
    }

    fn conditional(&mut self, instruction: Instruction) -> Check {
        if instruction == Instruction::If {
            self.pop(Type::Bool)?;
            return self.open(BlockKind::Then);
        }
        match (instruction, self.close()?) {
            (Instruction::Else, (BlockKind::Then, value)) => self.open(BlockKind::Else(value)),
            (Instruction::EndIf, (BlockKind::Else(first), second)) if first == second => {
                second.map_or(Ok(()), |value_type| self.push(value_type))
            }
            _ => Err(Flaw::Rule("the arms of a conditional do not match")),
        }
    }

    fn repetition(&mut self, instruction: Instruction) -> Check {
        if instruction == Instruction::EndFor {
            require(self.close()? == (BlockKind::Loop, None), "the end of a loop does not match its beginning")?;
            self.loops -= 1;
            return Ok(());
        }
        self.pop(Type::Int)?;
        self.pop(Type::Int)?;
        require(self.stack.is_empty(), "a loop stands inside an expression")?;
        self.loops += 1;
        self.open(BlockKind::Loop)
    }

    fn require_unconditional(&self) -> Check {
        let holds = self.stack.is_empty() && self.blocks.len() == self.loops;
        require(holds, "an equation, an invariant or an instance stands inside an expression or a conditional")
    }

    fn instantiate(&mut self, index: u32) -> Check {
        let child = item(self.context.children(), index, "a child is out of range")?;
        require(index == self.instantiated, "children are not instantiated in order")?;
        self.instantiated += 1;
        let unit = self.context.module.unit_of(child);
        require(unit.kind == UnitKind::Agent || self.loops == 0, "a mode is instantiated in a loop")?;
        child.connections.iter().filter(|connection| connection.element).try_for_each(|_| self.pop(Type::Int))?;
        self.pop_arguments(&unit.parameters[..child.arguments as usize])?;
        if child.indexed {
            self.pop(Type::Int)?;
        }
        self.require_unconditional()
    }
}

fn value_type(declaration: &Declaration) -> Check<Type> {
    declaration.kind.value_type().ok_or(Flaw::Rule("a channel is used as a variable"))
}
