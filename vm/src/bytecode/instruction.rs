//! The instruction set: a typed stack code for expressions, statements, equations and instances.
//!
//! It has no jumps. Conditionals and loops nest, loop bounds are constants, and a function calls only earlier ones,
//! so all code ends.

use alloc::vec::Vec;

use super::wire::{Output, Reader, Wire};
use crate::{error::Result, operation::Operation};

/// A sequence of instructions. Where an expression is optional, empty code means that there is none.
pub type Code = Vec<Instruction>;

macro_rules! instructions {
    ($($(#[$doc:meta])* $code:literal $name:ident $(($($operand:ident: $type:ty),*))?,)*) => {
        /// One instruction. It is written as its code and then its operands.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Instruction {
            $($(#[$doc])* $name $(($($type),*))?,)*
            /// Pops the operands of an operation, the last one first, and pushes its result.
            Apply(Operation),
        }

        impl Instruction {
            /// Its name in a listing.
            pub(crate) fn mnemonic(self) -> &'static str {
                match self {
                    $(Instruction::$name { .. } => stringify!($name),)*
                    Instruction::Apply(operation) => operation.mnemonic(),
                }
            }
        }

        impl Wire for Instruction {
            fn write(&self, output: &mut Output) {
                match self {
                    $(Instruction::$name $(($($operand),*))? => {
                        output.push($code);
                        $($($operand.write(output);)*)?
                    })*
                    Instruction::Apply(operation) => output.push(*operation as u8),
                }
            }

            fn read(reader: &mut Reader<'_>) -> Result<Instruction> {
                match reader.byte()? {
                    $($code => Ok(Instruction::$name $(($(<$type>::read(reader)?),*))?),)*
                    code => match Operation::ALL.iter().find(|&&operation| operation as u8 == code) {
                        Some(&operation) => Ok(Instruction::Apply(operation)),
                        None => Err(reader.invalid("instruction")),
                    },
                }
            }
        }
    };
}

instructions! {
    /// Gives the source position of what follows. It stands before each statement, equation, invariant, loop and guard.
    0 At(line: u32, column: u32),
    /// Pushes a `real`.
    1 Real(value: f64),
    /// Pushes an `int`.
    2 Int(value: i32),
    /// Pushes a `bool`.
    3 Bool(value: bool),
    /// Pushes a parameter of the unit or function.
    4 Parameter(index: u32),
    /// Pushes the index of an enclosing loop, where 0 is the outermost.
    5 LoopIndex(depth: u32),
    /// Pushes a variable. For an array it first pops the index.
    6 Load(declaration: u32),
    /// Pushes the time.
    7 Time,
    /// Pushes the time since the transition's source submode was entered: `after(d)` is this `>= d`.
    8 Elapsed,
    /// Pops two `real` bounds and pushes an initial value that is known only to lie between them.
    9 Any,
    /// Pops all the arguments of a constant, function or host function, and pushes its result if it has one.
    10 Call(function: u32),
    /// Pops a `bool` and begins the code for `true`. Both arms leave one value of one type, or both leave none.
    11 If,
    /// Begins the code for `false`. Every `If` has one.
    12 Else,
    /// Ends the innermost `If`.
    13 EndIf,
    /// Pops the excluded end and then the start, both constant `int`s, and begins the body of a loop.
    14 For,
    /// Ends the innermost `For`.
    15 EndFor,
    /// Pops a value and, for an array, the index below it, and assigns the variable.
    16 Store(declaration: u32),
    /// Pops a derivative and, for an array, the constant index below it: an equation of a `diff` block.
    17 Differential(declaration: u32),
    /// Pops a value and, for an array, the constant index below it: an equation of an `alge` block.
    18 Algebraic(declaration: u32),
    /// Pops a `bool`: an invariant.
    19 Invariant,
    /// Makes an instance of a child. The stack holds, from the bottom: its index if it has one, the arguments that
    /// it gives, and the index of each connection to an element.
    20 Instantiate(child: u32),
}
