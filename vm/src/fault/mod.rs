//! Faults: how a kernel says what went wrong, and how that is explained to people.

mod blame;
mod formula;
mod report;

pub(crate) use self::report::Report;
use crate::{
    bytecode::Entry,
    error::FaultKind,
    kernel::Status,
    system::{ModeId, Point},
};

/// Why a kernel stopped. With each comes the number of a subject, which is named here.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cause {
    /// The invariant.
    Invariant = 1,
    /// The mode. The detail is the point's code.
    Blocked,
    /// The transition that was taken twice.
    Cycle,
    /// The variable.
    NotFinite,
    /// The node.
    ComparesNan,
    /// The node.
    Overflow,
    /// The node.
    NoWholePart,
    /// The node.
    ZeroDivisor,
    /// The node. The detail is the index.
    Index,
    /// The variable.
    DefinedTwice,
    /// None. The members of the loop are left waiting.
    Loop,
    /// The variable.
    Input,
    /// The node.
    Syscall,
    /// The bound variable.
    BoundSyscall,
    /// The bound variable. The detail is the number that is out of range.
    BoundValue,
}

impl Cause {
    const BITS: u32 = 4;
    const ALL: [Cause; 15] = {
        use Cause::*;
        [
            Invariant,
            Blocked,
            Cycle,
            NotFinite,
            ComparesNan,
            Overflow,
            NoWholePart,
            ZeroDivisor,
            Index,
            DefinedTwice,
            Loop,
            Input,
            Syscall,
            BoundSyscall,
            BoundValue,
        ]
    };

    /// The limits keep a subject's number small enough.
    pub fn status(self, subject: u32) -> Status {
        subject << Cause::BITS | self as u32
    }

    /// The cause and the subject, or `None` if the status is success.
    pub fn from_status(status: Status) -> Option<(Cause, u32)> {
        let subject = status >> Cause::BITS;
        Cause::ALL.into_iter().find(|cause| cause.status(subject) == status).map(|cause| (cause, subject))
    }

    pub fn kind(self) -> FaultKind {
        match self {
            Cause::Invariant => FaultKind::Invariant,
            Cause::Blocked | Cause::Cycle => FaultKind::Blocked,
            Cause::NotFinite | Cause::ComparesNan => FaultKind::NotFinite,
            Cause::Overflow | Cause::NoWholePart | Cause::ZeroDivisor | Cause::Index => FaultKind::Arithmetic,
            Cause::DefinedTwice | Cause::Loop => FaultKind::Conflict,
            Cause::Input | Cause::Syscall | Cause::BoundSyscall | Cause::BoundValue => FaultKind::Host,
        }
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
