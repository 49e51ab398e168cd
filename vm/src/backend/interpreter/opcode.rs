//! The interpreter's instructions, and their numbers.
//!
//! An operand that names a cell is a *place*. It is one word, the cell's number, unless the opcode is [`STRIDED`]:
//! then each of its places is two, a base and a stride for the member. A *distance* counts words from itself.

use crate::operation::Operation;

/// Added to an opcode's number if its places have strides.
pub(super) const STRIDED: u8 = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Opcode {
    /// One or two operations on reals, each rounded: `[start] operand [operand] target`. It begins with the last real
    /// result instead of `start` if it `continues`, which keeps a chain of dependent operations out of memory.
    Chain {
        continues: bool,
        first: Link,
        second: Option<Link>,
    },
    /// `left right [distance] distance`: jumps if the test's result is `when`.
    Branch {
        test: Test,
        when: bool,
    },
    Plain(Plain),
}

/// Declares an enum whose variants are numbered from 0, with a list of them.
macro_rules! listed {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(super) enum $name { $($(#[$variant_meta])* $variant,)* }

        impl $name {
            const ALL: &[$name] = &[$($name::$variant),*];
            const COUNT: u8 = $name::ALL.len() as u8;
        }
    };
}

listed! {
    /// What a chain does to its value with one more operand.
    Link {
        Add,
        Multiply,
        Subtract,
        SubtractFrom,
        Divide,
        DivideInto,
    }
}

listed! {
    /// The other comparisons are these with the operands or the outcome reversed.
    Test {
        Equal,
        Less,
        LessOrEqual,
        /// These three take the first of two distances if an operand is NaN, as a guard must.
        OrderedEqual,
        OrderedLess,
        OrderedLessOrEqual,
        Unordered,
        IntEqual,
        IntLess,
        Not,
    }
}

listed! {
    Plain {
        /// `source target`
        Move,
        /// `source target source target`
        MoveTwice,
        /// `left right target`
        IntAdd,
        /// `operation left right target`, for any operation by its index in [`Operation::ALL`].
        Apply,
        /// `operation left right when distance`
        BranchOn,
        /// `half_periods target`
        Seconds,
        /// `base stride target`
        LookupStrided,
        /// `offset target`
        LookupListed,
        /// `offset target`
        LoadListed,
        /// `source offset`
        StoreListed,
        /// `cell target`
        LoadAt,
        /// `source cell`
        StoreAt,
        /// `distance`
        Jump,
        /// `first count members distance`
        Call,
        /// `batch`, of calls that run in vector lanes.
        Lanes,
        /// `syscall row`
        Syscall,
        /// `distance` to the routine's start, for the next member.
        Return,
        /// `status`
        Fault,
    }
}

const FIRST_BRANCH: u8 = 2 * Link::COUNT * (Link::COUNT + 1);
const FIRST_PLAIN: u8 = FIRST_BRANCH + 2 * Test::COUNT;
const _: () = assert!(FIRST_PLAIN + Plain::COUNT <= STRIDED);

impl Opcode {
    pub fn number(self) -> u8 {
        match self {
            Opcode::Chain { continues, first, second } => {
                let second = second.map_or(Link::COUNT, |link| link as u8);
                (second * Link::COUNT + first as u8) * 2 + u8::from(continues)
            }
            Opcode::Branch { test, when } => FIRST_BRANCH + test as u8 * 2 + u8::from(when),
            Opcode::Plain(plain) => FIRST_PLAIN + plain as u8,
        }
    }

    /// It ignores [`STRIDED`], and takes a number that no opcode has for a fault.
    pub const fn from_number(number: u8) -> Opcode {
        let number = number % STRIDED;
        let is_odd = number % 2 == 1;
        if number < FIRST_BRANCH {
            let (first, second) = (number / 2 % Link::COUNT, number / 2 / Link::COUNT);
            let second = if second < Link::COUNT { Some(Link::ALL[second as usize]) } else { None };
            Opcode::Chain { continues: is_odd, first: Link::ALL[first as usize], second }
        } else if number < FIRST_PLAIN {
            Opcode::Branch { test: Test::ALL[(number - FIRST_BRANCH) as usize / 2], when: is_odd }
        } else if number < FIRST_PLAIN + Plain::COUNT {
            Opcode::Plain(Plain::ALL[(number - FIRST_PLAIN) as usize])
        } else {
            Opcode::Plain(Plain::Fault)
        }
    }
}

impl Link {
    /// The link for an operation whose left operand is the chain's value.
    pub fn of(operation: Operation) -> Option<Link> {
        match operation {
            Operation::Add => Some(Link::Add),
            Operation::Multiply => Some(Link::Multiply),
            Operation::Subtract => Some(Link::Subtract),
            Operation::Divide => Some(Link::Divide),
            _ => None,
        }
    }

    /// The same operation with the chain's value on the other side.
    pub fn reversed(self) -> Link {
        match self {
            Link::Add | Link::Multiply => self,
            Link::Subtract => Link::SubtractFrom,
            Link::SubtractFrom => Link::Subtract,
            Link::Divide => Link::DivideInto,
            Link::DivideInto => Link::Divide,
        }
    }

    #[inline(always)]
    pub fn apply(self, value: u64, operand: u64) -> u64 {
        match self {
            Link::Add => Operation::Add.apply(value, operand),
            Link::Multiply => Operation::Multiply.apply(value, operand),
            Link::Subtract => Operation::Subtract.apply(value, operand),
            Link::SubtractFrom => Operation::Subtract.apply(operand, value),
            Link::Divide => Operation::Divide.apply(value, operand),
            Link::DivideInto => Operation::Divide.apply(operand, value),
        }
    }
}

impl Test {
    /// The test for an operation, whether it takes the operands in reverse, and whether its outcome is the opposite.
    pub fn of(operation: Operation) -> Option<(Test, bool, bool)> {
        Some(match operation {
            Operation::Equal => (Test::Equal, false, false),
            Operation::NotEqual => (Test::Equal, false, true),
            Operation::Less => (Test::Less, false, false),
            Operation::Greater => (Test::Less, true, false),
            Operation::LessOrEqual => (Test::LessOrEqual, false, false),
            Operation::GreaterOrEqual => (Test::LessOrEqual, true, false),
            Operation::Unordered => (Test::Unordered, false, false),
            Operation::IntEqual => (Test::IntEqual, false, false),
            Operation::IntNotEqual => (Test::IntEqual, false, true),
            Operation::IntLess => (Test::IntLess, false, false),
            Operation::IntGreater => (Test::IntLess, true, false),
            Operation::IntLessOrEqual => (Test::IntLess, true, true),
            Operation::IntGreaterOrEqual => (Test::IntLess, false, true),
            Operation::Not => (Test::Not, false, false),
            _ => return None,
        })
    }

    /// The same test after one for NaN.
    pub fn ordered(self) -> Option<Test> {
        match self {
            Test::Equal => Some(Test::OrderedEqual),
            Test::Less => Some(Test::OrderedLess),
            Test::LessOrEqual => Some(Test::OrderedLessOrEqual),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn is_ordered(self) -> bool {
        matches!(self, Test::OrderedEqual | Test::OrderedLess | Test::OrderedLessOrEqual)
    }

    #[inline(always)]
    pub fn holds(self, left: u64, right: u64) -> bool {
        0 != match self {
            Test::Equal | Test::OrderedEqual => Operation::Equal.apply(left, right),
            Test::Less | Test::OrderedLess => Operation::Less.apply(left, right),
            Test::LessOrEqual | Test::OrderedLessOrEqual => Operation::LessOrEqual.apply(left, right),
            Test::Unordered => Operation::Unordered.apply(left, right),
            Test::IntEqual => Operation::IntEqual.apply(left, right),
            Test::IntLess => Operation::IntLess.apply(left, right),
            Test::Not => Operation::Not.apply(left, right),
        }
    }
}
