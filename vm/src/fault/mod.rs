//! Faults: how a kernel says what went wrong, and how that is explained to people.

mod blame;
mod formula;
mod report;
mod solving;

pub(crate) use self::report::Report;
use crate::{
    bytecode::Entry,
    error::FaultKind,
    kernel::Status,
    system::{ModeId, Point},
};

macro_rules! causes {
    ($($(#[$doc:meta])* $cause:ident => $kind:ident,)*) => {
        /// Why a kernel stopped. With each comes the number of a subject, which is named here.
        #[derive(Clone, Copy, PartialEq)]
        pub(crate) enum Cause {
            $($(#[$doc])* $cause,)*
        }

        impl Cause {
            const ALL: &[Cause] = &[$(Cause::$cause),*];

            pub fn kind(self) -> FaultKind {
                match self {
                    $(Cause::$cause => FaultKind::$kind,)*
                }
            }
        }
    };
}

causes! {
    /// The invariant.
    Invariant => Invariant,
    /// The mode. The detail is the point's code.
    Blocked => Blocked,
    /// The transition that was taken twice.
    Cycle => Blocked,
    /// The variable.
    NotFinite => NotFinite,
    /// The node.
    ComparesNan => NotFinite,
    /// The node.
    Overflow => Arithmetic,
    /// The node.
    NoWholePart => Arithmetic,
    /// The node.
    ZeroDivisor => Arithmetic,
    /// The node. The detail is the index.
    Index => Arithmetic,
    /// The variable.
    DefinedTwice => Conflict,
    /// None. The members of the loop are left waiting.
    Loop => Conflict,
    /// The variable.
    Input => Host,
    /// The node.
    Syscall => Host,
    /// The bound variable.
    BoundSyscall => Host,
    /// The bound variable. The detail is the number that is out of range.
    BoundValue => Host,
    /// The transition that fired last. For all such, the detail is another that takes part, or negative.
    Accumulates => Zeno,
    /// The transition to which an instant has led back.
    LeadsBack => Zeno,
    /// The node of the switch.
    Chatters => Zeno,
    /// The variable whose rate has no value.
    LeavesDomain => Solver,
    /// The variable with the largest error.
    StepVanishes => Solver,
    /// The variable that limited the last step. The detail is whether the model seems stiff.
    StepLimit => Solver,
    /// The transition that fired last.
    InstantLimit => Zeno,
    /// The node of the last switch.
    SwitchLimit => Zeno,
}

impl Cause {
    /// Enough for every cause and for success. The limits keep a subject's number within the other bits.
    const BITS: u32 = Cause::ALL.len().ilog2() + 1;

    pub fn status(self, subject: u32) -> Status {
        subject << Cause::BITS | (self as u32 + 1)
    }

    /// The cause and the subject, or `None` if the status is success.
    pub fn from_status(status: Status) -> Option<(Cause, u32)> {
        let subject = status >> Cause::BITS;
        Cause::ALL.iter().find(|cause| cause.status(subject) == status).map(|&cause| (cause, subject))
    }
}

const DEFAULT_CODE: i64 = 0;
const INIT_CODE: i64 = 1;
const FIRST_ENTRY_CODE: i64 = 2;

/// Tells the points of one mode apart. Exits are negative.
pub(crate) fn point_code(point: Point) -> i64 {
    match point {
        Point::Entry(_, Entry::Default) | Point::DefaultExit(_) => DEFAULT_CODE,
        Point::Entry(_, Entry::Init) => INIT_CODE,
        Point::Entry(_, Entry::Named(entry)) => FIRST_ENTRY_CODE + i64::from(entry),
        Point::Exit(_, exit) => !i64::from(exit),
    }
}

fn point_from_code(mode: ModeId, code: i64) -> Point {
    match code {
        DEFAULT_CODE => Point::Entry(mode, Entry::Default),
        INIT_CODE => Point::Entry(mode, Entry::Init),
        FIRST_ENTRY_CODE.. => Point::Entry(mode, Entry::Named((code - FIRST_ENTRY_CODE) as u32)),
        _ => Point::Exit(mode, !code as u32),
    }
}
