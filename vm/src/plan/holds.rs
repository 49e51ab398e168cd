//! Under exact events, a transition whose guard has merely stayed true since it fired is *held* until the next tick.

use super::{needs::Needs, refresh::Refresh, *};
use crate::{
    bytecode::{Access, Direction, Kind},
    value::Type,
};

/// How firmly a transition is held.
#[derive(Clone, Copy)]
pub(crate) enum Hold {
    None,
    UntilTick,
    /// It has fired so shortly before a tick that the states cannot have moved off its guard by then.
    OverTick,
}

impl Planner<'_> {
    fn is_held(&mut self, cells: &DriverCells, transition: TransitionId) -> Operand {
        let firmness = self.compute(Operation::IntAdd, cells.holds.of(transition), cells.is_extra_instant);
        self.compute(Operation::IntGreaterOrEqual, firmness, Operand::whole(Hold::OverTick as i64))
    }

    /// Keeps a held transition from beginning a step. It can still be a partner. A sender goes on,
    /// since a receiver's guard may just have turned true.
    pub(super) fn skip_if_held(&mut self, transition: TransitionId) -> Option<Label> {
        let (system, cells) = (self.system, self.layout.driver.get()?);
        let is_held = self.is_held(cells, transition);
        match system.transitions[transition].label.map(|(channel, direction)| (&system.channels[channel], direction)) {
            Some((Channel { kind: Kind::Channel, access }, Direction::Send)) if *access != Access::Write => {
                self.copy(Class::Whole, cells.is_sender_held, is_held);
                None
            }
            Some(_) => {
                self.set(cells.is_sender_held, false);
                Some(self.skip_if(Test::set(is_held)))
            }
            None => Some(self.skip_if(Test::set(is_held))),
        }
    }

    pub(super) fn skip_if_both_held(&mut self, receiver: TransitionId, kind: Kind) -> Option<Label> {
        let cells = self.layout.driver.get().filter(|_| kind == Kind::Channel)?;
        let is_held = self.is_held(cells, receiver);
        let are_held = self.compute(Operation::IntMin, is_held, cells.is_sender_held);
        Some(self.skip_if(Test::set(are_held)))
    }

    /// An impact makes its own guard false, and another in the same instant may make it true again. It must then not be
    /// held, or the bodies would pass through each other. Steps that only pass a token do wait for the next tick.
    pub(super) fn is_impact(&self, transition: TransitionId, read_by_rates: &Needs<'_>) -> bool {
        let system = self.system;
        let is_motion = |id| {
            let Variable { rate, value_type, .. } = system.variables[id];
            rate == Rate::Integrated || rate == Rate::None && value_type == Type::Real && read_by_rates.contains(id)
        };
        let mut assigned = system.transitions[transition].action.iter().filter_map(|node| system.assigned_by(node));
        assigned.any(|variables| variables.iter().take(1).any(is_motion))
    }

    /// Writes code that is reached at `stepped` and goes on at `done`.
    pub(super) fn note_if_undone(
        &mut self,
        transition: TransitionId,
        refresh: Refresh,
        [stepped, done]: [Label; 2],
    ) -> Result<()> {
        let Some(cells) = self.layout.driver.get() else { return Ok(()) };
        let (guard, past) = (self.system.transitions[transition].guard, self.label());
        self.jump(past);
        self.bind(stepped);
        self.for_active(&[self.system.transitions[transition].source.mode()], &mut |planner, _| {
            planner.call(refresh.for_guards);
            let situation = Situation { on_fault: Some(done), ..Situation::default() };
            let is_false = planner.within(situation, |planner| planner.skip_unless(guard))?;
            planner.jump(done);
            planner.bind(is_false);
            planner.set(cells.is_undone.of(transition), true);
            Ok(())
        })?;
        self.jump(done);
        self.bind(past);
        Ok(())
    }
}
