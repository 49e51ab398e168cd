//! What a `.hbc` file holds. Fields are written in the order in which they stand here.

use alloc::{string::String, vec::Vec};
use core::fmt;

use super::{
    instruction::Code,
    wire::{Wire, wire_enum, wire_struct},
};
use crate::{
    settings::Settings,
    value::{Type, Value},
};

/// An index into [`Module::names`].
pub type Name = u32;

wire_struct! {
    /// A compiled model.
    pub struct Module {
        /// Every name and file name, once.
        pub names: Vec<String>,
        /// The source file that it was built from. Importing the module offers that file's definitions.
        pub file: Name,
        /// The root file's settings.
        pub settings: Settings,
        /// Constants, functions and host functions. Each uses only those before it.
        pub functions: Vec<Function>,
        /// Definitions of agents and modes. Each instantiates only those before it.
        pub units: Vec<Unit>,
        /// The root agent, among the units. A library may have none.
        pub root: Option<u32>,
        /// What ties the root's inputs and outputs to a platform, in the order of the calls.
        pub bindings: Vec<Binding>,
    }

    /// A place in the file of the definition that holds it. Both count from 1, and columns count characters.
    #[derive(Copy, Default, Eq, Hash, PartialOrd, Ord)]
    pub struct Position {
        /// The line.
        pub line: u32,
        /// The column.
        pub column: u32,
    }

    /// A `const`, `function` or `extern`.
    pub struct Function {
        /// Its name, with the dots if a host function has any.
        pub name: Name,
        /// Its source file, relative to the root file's folder.
        pub file: Name,
        /// Where its name stands.
        pub position: Position,
        /// Which of the three it is.
        pub kind: FunctionKind,
        /// None for a constant. A call passes all of them, so the compiler copies defaults to the caller.
        pub parameters: Vec<Parameter>,
        /// `None` only for a `void` host function.
        pub result: Option<Type>,
        /// An expression of its parameters and earlier functions. It is empty for a host function.
        pub body: Code,
    }

    /// A parameter of a function, an agent or a mode.
    pub struct Parameter {
        /// Its name.
        pub name: Name,
        /// Where its name stands.
        pub position: Position,
        /// Its type.
        pub value_type: Type,
        /// An expression of earlier parameters, or empty.
        pub default: Code,
        /// Code that pushes the lower and the upper bound as `real`s, from earlier parameters, or empty.
        pub range: Code,
    }

    /// The definition of an agent or a mode.
    pub struct Unit {
        /// Its name.
        pub name: Name,
        /// Its source file, relative to the root file's folder.
        pub file: Name,
        /// Where its name stands.
        pub position: Position,
        /// Agent or mode.
        pub kind: UnitKind,
        /// Its parameters.
        pub parameters: Vec<Parameter>,
        /// Its variables and channels.
        pub declarations: Vec<Declaration>,
        /// A mode's named entries, other than `init`.
        pub entries: Vec<Name>,
        /// A mode's named exits.
        pub exits: Vec<Name>,
        /// One for each `agent` or `mode` line of the body. An agent has one mode, or only agents.
        pub children: Vec<Child>,
        /// `Instantiate` once for each child, in order. Only instances of agents may be inside loops.
        pub structure: Code,
        /// For an agent, the statements of its `init` blocks. For a mode, its equations and invariants.
        pub body: Code,
        /// A mode's transitions, in the order written.
        pub transitions: Vec<Transition>,
    }

    /// A variable, an array or a channel, as one unit declares it.
    pub struct Declaration {
        /// Its name.
        pub name: Name,
        /// Where its name stands.
        pub position: Position,
        /// What the unit may do with it.
        pub access: Access,
        /// What it holds.
        pub kind: Kind,
        /// For an array, an `int` expression of parameters. Otherwise empty.
        pub length: Code,
        /// An expression of parameters, or empty. It counts only where the declaration makes the variable.
        pub initial: Code,
        /// Code that pushes the lower and the upper bound as `real`s, or empty. It counts where `initial` does.
        pub range: Code,
    }

    /// A line that makes an instance of a unit, or several in a loop.
    pub struct Child {
        /// The name of the instance.
        pub name: Name,
        /// Where that name stands.
        pub position: Position,
        /// Its definition, among the units.
        pub unit: u32,
        /// Whether the name is followed by an index.
        pub indexed: bool,
        /// How many arguments are given. The other parameters take their defaults.
        pub arguments: u32,
        /// One for each of the definition's declarations that is not private, in order.
        pub connections: Vec<Connection>,
    }

    /// What a child's declaration names in its parent.
    #[derive(Copy)]
    pub struct Connection {
        /// The parent's declaration.
        pub declaration: u32,
        /// Whether it is one element of that array.
        pub element: bool,
    }

    /// A transition of a mode.
    pub struct Transition {
        /// Its name, if it has one.
        pub name: Option<Name>,
        /// Where the word `trans` stands.
        pub position: Position,
        /// Where control is when it is tried.
        pub source: Source,
        /// Where control goes.
        pub target: Target,
        /// A `bool` expression, or empty for `true`.
        pub guard: Code,
        /// Its label. Only a transition from a default exit has one.
        pub sync: Option<Label>,
        /// Statements.
        pub action: Code,
    }

    /// Ties an input or an output of the root to a syscall, by `platform = model * scale + offset`.
    pub struct Binding {
        /// The variable, among the root's declarations.
        pub declaration: u32,
        /// The element if that is an array, and otherwise 0.
        pub element: u32,
        /// The syscall. An input is its result. An output is its last argument, and it has no result.
        pub syscall: Name,
        /// The constant arguments.
        pub arguments: Vec<Literal>,
        /// The type on the platform's side.
        pub crosses_as: Type,
        /// Finite and not zero.
        pub scale: f64,
        /// Finite.
        pub offset: f64,
        /// What the value on the platform's side must lie within.
        pub range: Option<Bounds>,
    }

    /// A closed range.
    #[derive(Copy)]
    pub struct Bounds {
        /// The least value.
        pub low: f64,
        /// The greatest value.
        pub high: f64,
    }

    /// The `sync` of a transition.
    #[derive(Copy)]
    pub struct Label {
        /// The channel, among the declarations.
        pub declaration: u32,
        /// The transition's part in it.
        pub direction: Direction,
    }
}

wire_enum! {
    /// What a [`Function`] is.
    pub enum FunctionKind {
        /// A `const`.
        0 Constant,
        /// A `function`.
        1 Pure,
        /// An `extern`.
        2 Host,
    }

    /// A constant argument of a binding.
    pub enum Literal {
        /// A `real`, an `int` or a `bool`.
        0 Value(value: Value),
        /// A `text`.
        1 Text(text: Name),
    }

    /// What a [`Unit`] defines.
    pub enum UnitKind {
        /// An agent.
        0 Agent,
        /// A mode.
        1 Mode,
    }

    /// What a unit may do with a variable.
    pub enum Access {
        /// `read`
        0 Read,
        /// `write` or `readWrite`, which mean the same.
        1 Write,
        /// `private`
        2 Private,
    }

    /// What a declaration holds.
    pub enum Kind {
        /// An analog `real`.
        0 Analog,
        /// A discrete value.
        1 Discrete(value_type: Type),
        /// A `channel`.
        2 Channel,
        /// A `broadcast`.
        3 Broadcast,
        /// A `rendezvous`.
        4 Rendezvous,
    }

    /// A way into a mode.
    #[derive(Eq, PartialOrd, Ord, Hash)]
    pub enum Entry {
        /// The default entry.
        0 Default,
        /// `init`
        1 Init,
        /// One of the mode's `entries`.
        2 Named(index: u32),
    }

    /// Where a transition starts.
    #[derive(Eq, PartialOrd, Ord)]
    pub enum Source {
        /// An entry of the mode itself.
        0 Entry(entry: Entry),
        /// The default exit of a child.
        1 DefaultExit(child: u32),
        /// One of a child's `exits`.
        2 NamedExit(child: u32, exit: u32),
    }

    /// Where a transition ends.
    pub enum Target {
        /// An entry of a child.
        0 Child(child: u32, entry: Entry),
        /// One of the mode's own `exits`.
        1 Exit(exit: u32),
    }

    /// A transition's part in a synchronisation.
    #[derive(Eq)]
    pub enum Direction {
        /// `c!` on a channel or a broadcast, which needs write access.
        0 Send,
        /// `c?` on a channel or a broadcast.
        1 Receive,
        /// `c` on a rendezvous.
        2 Meet,
    }
}

impl Module {
    /// The text of a name, or `?` if the module has not been verified and lacks it.
    pub fn name(&self, name: Name) -> &str {
        self.names.get(name as usize).map_or("?", String::as_str)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        Wire::heap_bytes(self)
    }

    /// The definition of a child in a verified module.
    pub(crate) fn unit_of(&self, child: &Child) -> &Unit {
        &self.units[child.unit as usize]
    }

    pub(crate) fn entry_name(&self, unit: &Unit, entry: Entry) -> &str {
        match entry {
            Entry::Default => "default",
            Entry::Init => "init",
            Entry::Named(index) => self.name(unit.entries[index as usize]),
        }
    }

    pub(crate) fn exit_name(&self, unit: &Unit, exit: u32) -> &str {
        self.name(unit.exits[exit as usize])
    }
}

impl Unit {
    /// The declarations that name something of the parent's, in the order of a child's connections.
    pub fn ports(&self) -> impl Iterator<Item = &Declaration> {
        self.declarations.iter().filter(|declaration| declaration.access != Access::Private)
    }
}

impl Declaration {
    /// Whether it declares an array.
    pub fn is_array(&self) -> bool {
        !self.length.is_empty()
    }
}

impl Kind {
    /// The type of a variable's values, or `None` for the three kinds of channel.
    pub fn value_type(self) -> Option<Type> {
        match self {
            Kind::Analog => Some(Type::Real),
            Kind::Discrete(value_type) => Some(value_type),
            Kind::Channel | Kind::Broadcast | Kind::Rendezvous => None,
        }
    }

    /// Whether a declaration of this kind may name one of that kind. Analog and discrete reals may name each other.
    pub fn connects_to(self, outer: Kind) -> bool {
        self == outer || self.value_type().is_some_and(|value_type| outer.value_type() == Some(value_type))
    }
}

impl fmt::Display for Access {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Access::Read => "read",
            Access::Write => "write",
            Access::Private => "private",
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Kind::Analog => formatter.write_str("analog real"),
            Kind::Discrete(value_type) => write!(formatter, "discrete {value_type}"),
            Kind::Channel => formatter.write_str("channel"),
            Kind::Broadcast => formatter.write_str("broadcast"),
            Kind::Rendezvous => formatter.write_str("rendezvous"),
        }
    }
}
