//! The loop of ticks, and the instant that ends each one.
//!
//! In most instants nothing fires. So the loop only scans the guards, and calls the rounds if one might be enabled.

use alloc::vec::Vec;

use super::{checks::Changing, *};
use crate::bytecode::Direction;

impl Planner<'_> {
    pub(super) fn plan_run(&mut self, steps: &[Callee], sample: Callee, changing: &Changing) -> Result<Callee> {
        let layout = self.layout;
        let rounds = self.plan_rounds(steps, changing)?;
        self.routine(&mut |planner| {
            let (tick, instant) = (planner.label(), planner.label());
            planner.jump_if(Test::set(layout.skips_flow), instant);
            planner.bind(tick);
            let end = planner.skip_if(Test::equal(layout.ticks_left, 0));
            planner.increase(layout.ticks_left, -1);
            planner.flow()?;
            planner.bind(instant);
            planner.instant(sample, rounds, changing)?;
            planner.jump(tick);
            planner.bind(end);
            Ok(())
        })
    }

    fn instant(&mut self, sample: Callee, rounds: Callee, changing: &Changing) -> Result<()> {
        let layout = self.layout;
        if !sample.is_empty() {
            let unchanged = self.skip_if(!Test::set(layout.inputs_changed));
            self.call(sample);
            self.bind(unchanged);
        }
        let algebraic = self.evaluate_groups(&collect(self.dependencies.groups.ids())?)?;
        self.append(&algebraic)?;
        self.set(layout.step_count, 0);
        let scan = self.each(self.system.agents.len(), Order::Any, &mut |planner, agent| {
            planner.scan(AgentId::from_number(agent as u32))
        })?;
        self.append(&scan)?;
        let quiet = self.skip_if(!Test::set(layout.is_eventful));
        self.call(rounds);
        self.bind(quiet);
        self.check_finite(&changing.by_equations)?;
        self.check_invariants()
    }

    /// The transitions with which an agent can begin a step by itself.
    fn own_transitions(&self, agent: AgentId) -> Result<Vec<TransitionId>> {
        let receives = |id: TransitionId| matches!(self.system.transitions[id].label, Some((_, Direction::Receive)));
        collect(self.system.first_transitions(agent).iter().filter(|&id| !receives(id)))
    }

    /// Continues with each of an agent's transitions that is enabled, from the top down and then as written.
    pub(super) fn for_enabled(
        &mut self,
        transitions: &[TransitionId],
        may_have_fired: bool,
        write: &mut dyn FnMut(&mut Self, TransitionId),
    ) -> Result<()> {
        let (system, layout) = (self.system, self.layout);
        let sources = collect(transitions.iter().map(|&id| system.transitions[id].source.mode()))?;
        self.for_active(&sources, &mut |planner, items| {
            for &id in &transitions[items] {
                let has_fired = Test::new(layout.last_fired.of(id), Operation::IntEqual, layout.instant);
                let spent = may_have_fired.then(|| planner.skip_if(has_fired));
                let disabled = planner.skip_unless(system.transitions[id].guard)?;
                write(planner, id);
                spent.into_iter().chain([disabled]).for_each(|label| planner.bind(label));
            }
            Ok(())
        })
    }

    /// A guard that would fault makes the instant eventful too: an earlier agent's step may yet prevent the fault.
    fn scan(&mut self, agent: AgentId) -> Result<()> {
        let transitions = self.own_transitions(agent)?;
        if transitions.is_empty() {
            return Ok(());
        }
        let (eventful, end) = (self.label(), self.label());
        self.within(Situation { on_fault: Some(eventful), ..Situation::default() }, |planner| {
            planner.for_enabled(&transitions, false, &mut |planner, _| planner.jump(eventful))
        })?;
        self.jump(end);
        self.bind(eventful);
        self.builder.set(self.layout.is_eventful, true);
        self.bind(end);
        Ok(())
    }

    fn plan_rounds(&mut self, steps: &[Callee], changing: &Changing) -> Result<Callee> {
        let (layout, channels) = (self.layout, self.plan_channels(steps)?);
        let turns = self.routines(steps.len(), &mut |planner, agent| {
            let (transitions, done) = (planner.own_transitions(AgentId::from_number(agent as u32))?, planner.label());
            planner.for_enabled(&transitions, true, &mut |planner, transition| {
                planner.initiate(transition, steps[agent], &channels, done);
            })?;
            planner.bind(done);
            Ok(())
        })?;
        self.routine(&mut |planner| {
            planner.set(layout.is_eventful, false);
            planner.increase(layout.instant, 1);
            let (round, steps_before) = (planner.label(), planner.temporary());
            planner.bind(round);
            planner.copy(Class::Whole, steps_before, layout.step_count);
            planner.offer_posts(&channels)?;
            planner.call_in_order(&turns)?;
            planner.jump_if(Test::new(layout.step_count, Operation::IntNotEqual, steps_before), round);
            planner.drop_posts()?;
            planner.check_hand_overs()?;
            planner.check_finite(&changing.by_statements)?;
            planner.stop_if_asked();
            Ok(())
        })
    }

    fn stop_if_asked(&mut self) {
        let layout = self.layout;
        let go_on = self.skip_if(!Test::set(layout.stops_at_step));
        self.jump_if(Test::equal(layout.step_count, 0), go_on);
        self.set(layout.ticks_left, 0);
        self.bind(go_on);
    }
}
