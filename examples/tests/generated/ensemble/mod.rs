//! Random ensembles: arrays of instances of one or two definitions, wired to each other.
//!
//! An ensemble is a description, which `text` writes as a model and which the reference runs without any help from hvm.

mod behaviour;
mod draw;
mod term;
mod text;

pub use self::term::{Name, Slot, Term};

/// On both sides of the ends of tiles, which have 4 to 64 lanes, and of the groups of 16 agents that sleep together.
pub const ALL_SIZES: &[usize] = &[2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 20, 31, 32, 33, 40, 63, 64, 65, 97, 129, 150];
pub const SMALL_SIZES: &[usize] = &[1, 1, 1, 2, 3, 5, 9];

/// The defaults of the root's parameters.
pub const GAIN: f64 = 0.75;
pub const MASS: f64 = 1.3;
/// The initial value of the reals that no `init` block sets.
pub const INITIAL: f64 = 0.25;

pub struct Ensemble {
    /// A numerator and a denominator.
    pub period: (u64, u64),
    pub is_euler: bool,
    pub kinds: Vec<Kind>,
}

/// A definition of an agent, and the array of its instances.
pub struct Kind {
    pub name: char,
    pub size: usize,
    pub states: usize,
    pub algebraics: usize,
    /// The slots that are elements of the root's arrays. The others are private.
    pub public: Vec<Slot>,
    /// Whether those arrays have one more element, which nobody writes.
    pub has_spare: bool,
    /// Whether the states are the elements of one private array.
    pub has_state_array: bool,
    pub taps: Vec<Tap>,
    pub table: Option<Table>,
    /// The argument of each instance.
    pub bias: Term,
    pub init: Vec<(Name, Term)>,
    /// The last is the top mode.
    pub modes: Vec<Mode>,
}

/// One of the root's arrays: a slot of every instance of a kind.
#[derive(Clone, Copy)]
pub struct Column {
    pub kind: usize,
    pub slot: Slot,
}

/// A variable of another agent that each instance reads.
pub struct Tap {
    pub column: Column,
    pub index: Term,
    /// Each instance reads an earlier one, or each a later one, so algebraic equations can form a chain through it.
    pub is_one_way: bool,
}

/// The array that is read through computed indices.
#[derive(Clone, Copy)]
pub enum Table {
    OwnStates,
    Column(Column),
}

#[derive(Default)]
pub struct Mode {
    pub has_local: bool,
    pub rates: Vec<(Name, Term)>,
    pub equations: Vec<(Name, Term)>,
    /// The number of each one's definition, and its argument.
    pub submodes: Vec<(usize, Term)>,
    /// If this holds, the mode begins in its last submode and not in its first.
    pub begins_last: Option<Term>,
    pub transitions: Vec<Transition>,
    /// Members that nothing else depends on, and that the reference leaves out.
    pub extras: String,
}

pub struct Transition {
    pub from: usize,
    pub to: usize,
    /// Whether it leads to the target's `init`.
    pub is_fresh: bool,
    pub guard: Term,
    pub action: Vec<(Name, Term)>,
}

impl Kind {
    pub fn slots(&self) -> Vec<Slot> {
        let (states, algebraics) = ((0..self.states).map(Slot::State), (0..self.algebraics).map(Slot::Algebraic));
        states.chain(algebraics).chain([Slot::Clock, Slot::Held, Slot::Count]).collect()
    }

    /// The length of its arrays in the root.
    pub fn length(&self) -> usize {
        self.size + usize::from(self.has_spare)
    }
}
