//! All that the driver carries from one tick to the next, beside the cells. A snapshot holds it.
//!
//! It is only numbers. Whatever they are, a run stays within its memory and ends within its step limit.

use alloc::vec::Vec;

use super::{Setup, moment::Moment, statistics::Counts};
use crate::{
    bytecode::wire::wire_struct,
    error::Result,
    support::{collect, filled},
};

wire_struct! {
    pub struct History {
        pub progress: Progress,
        /// For each state, its polynomial over the piece.
        pub coefficients: Vec<f64>,
        /// The leaves and then the bands as the tape was recorded from them, so that it can be recorded again.
        pub anchor: Vec<u64>,
        /// For each leaf between the states and the time.
        pub timers: Vec<Timer>,
        pub recurrences: Vec<Recurrence>,
        /// For each transition, when an instant led back to it, if its guard has been true since. Otherwise infinity.
        pub return_times: Vec<f64>,
        /// The implicit method's last corrections, those before them, and the factors of its matrix.
        pub corrections: Vec<f64>,
        pub factors: Vec<f64>,
    }

    #[derive(Copy, Default)]
    pub struct Progress {
        pub has_begun: bool,
        /// The time of the last instant, and how far into the piece that was.
        pub now: Moment,
        pub cursor: f64,
        pub piece: Piece,
        /// How far into the piece every watch is known to hold, and the one that breaks there.
        pub cleared: f64,
        pub crossing: Option<Crossing>,
        /// Whether the search for crossings begins where the tape was recorded.
        pub is_at_anchor: bool,
        pub anchor_time: f64,
        /// The step that the method would like next, or 0.
        pub next_step: f64,
        /// The state that has most to do with that.
        pub limiting_state: u32,
        /// How many steps in a row have crept along the edge of a domain.
        pub creeping_steps: u32,
        pub multistep: Multistep,
        pub earliest_return: f64,
        pub holds_over_tick: bool,
        /// How many instants in a row have had to follow the one before at once.
        pub chained_instants: u32,
        /// The transition that fired last, and the one before it if that was another.
        pub last_transition: Option<u32>,
        pub earlier_transition: Option<u32>,
        pub accumulation: Accumulation,
        /// What this tick has taken of the step limit.
        pub steps_in_tick: u64,
        pub instants_in_tick: u64,
        pub counts: Counts,
    }

    /// What is left of one step. At `offset` seconds after `start`, its polynomials take `phase + offset / scale`.
    #[derive(Copy, Default)]
    pub struct Piece {
        pub start: Moment,
        pub end: Moment,
        pub length: f64,
        /// How far it is searched for crossings, which is a little further if it ends at a tick.
        pub reach: f64,
        pub phase: f64,
        pub scale: f64,
        pub degree: u32,
    }

    #[derive(Copy, Default)]
    pub struct Crossing {
        /// The last offset at which the watch was seen to hold.
        pub before: f64,
        /// The time that its operands take to make a difference that doubles can show.
        pub grain: f64,
        /// How fast the gap was closing, if that is known.
        pub slope: f64,
        /// `None` if it only stands for an instant that must follow the last one at once.
        pub site: Option<u32>,
        /// Whether the operands break the watch by meeting, and not only by passing.
        pub is_meeting: bool,
        pub is_switch_of_rates: bool,
    }

    /// A clock or a wait. Its running time is a difference of moments, and so cannot drift.
    #[derive(Copy, Default)]
    pub struct Timer {
        pub assigned: f64,
        pub is_running: bool,
        /// While it runs, when it would have had its assigned value. Otherwise for how long it has run.
        pub mark: Moment,
    }

    #[derive(Copy, Default)]
    pub struct Multistep {
        /// 0 if the method has to start.
        pub next_order: u32,
        pub equal_steps: u32,
        /// The `γ` of the factored matrix, or 0, and the steps since.
        pub factored_gamma: f64,
        pub matrix_age: u32,
        pub convergence_rate: f64,
    }

    /// How the events of one site follow each other.
    #[derive(Copy, Default)]
    pub struct Recurrence {
        pub last: Moment,
        pub interval: f64,
        pub ratio: f64,
        pub slope: f64,
        pub unresolved: u32,
    }

    /// How long it takes for the count of all events to double.
    #[derive(Copy, Default)]
    pub struct Accumulation {
        pub count: u64,
        pub last: f64,
        pub interval: f64,
        pub ratio: f64,
    }
}

impl Piece {
    /// One that has no length, and only gives the states at its start.
    pub fn at(start: Moment) -> Piece {
        Piece { start, end: start, scale: 1.0, ..Piece::default() }
    }

    #[inline]
    pub fn argument(&self, offset: f64) -> f64 {
        self.phase + offset / self.scale
    }
}

impl Timer {
    #[inline]
    pub fn value(&self, now: Moment) -> f64 {
        self.assigned + if self.is_running { now.since(self.mark) } else { self.mark.seconds }
    }
}

/// Writes what is the same for every list.
macro_rules! lists {
    ($($list:ident),*) => {
        impl History {
            pub(super) fn new(setup: &Setup) -> Result<History> {
                let [$($list),*] = setup.history_lengths;
                Ok(History { progress: Progress::default(), $($list: filled(Default::default(), $list)?),* })
            }

            pub(super) fn lengths(&self) -> Lengths {
                [$(self.$list.len()),*]
            }

            pub(super) fn bytes_for([$($list),*]: Lengths) -> usize {
                fn bytes<T>(count: usize, _: fn(&History) -> &[T]) -> usize {
                    count * size_of::<T>()
                }
                0 $(+ bytes($list, |history| &history.$list))*
            }

            pub fn try_clone(&self) -> Result<History> {
                Ok(History { progress: self.progress, $($list: collect(self.$list.iter().copied())?),* })
            }

            /// Becomes equal to another of the same program, without allocating.
            pub fn copy_from(&mut self, other: &History) {
                self.progress = other.progress;
                $(self.$list.iter_mut().zip(&other.$list).for_each(|(own, &item)| *own = item);)*
            }

            pub(super) fn clear(&mut self) {
                self.progress = Progress::default();
                $(self.$list.fill(Default::default());)*
            }
        }
    };
}

/// Of the lists, in their order.
pub(super) type Lengths = [usize; 7];

lists!(coefficients, anchor, timers, recurrences, return_times, corrections, factors);
