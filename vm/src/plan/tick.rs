//! The loop of ticks, and the instant that ends each one.
//!
//! In most instants nothing fires. So the loop only scans the guards, and calls the rounds if one might be enabled.

use alloc::vec::Vec;

use super::*;
use crate::bytecode::Direction;

impl Planner<'_> {
    /// Returns the loop, and a tick that returns where the loop would call the rounds.
    pub(super) fn plan_run(&mut self, parts: &Parts) -> Result<(Callee, Callee)> {
        let layout = self.layout;
        let (rounds, begin_instant) =
            (self.plan_rounds(parts)?, self.piece(&mut |planner| planner.begin_instant(parts))?);
        let publish = self.routine(&mut Planner::write_bound_outputs)?;
        let tick = |planner: &mut Self, instant: Label, if_eventful: &dyn Fn(&mut Self)| {
            planner.append(&parts.flow)?;
            planner.call(parts.read_inputs);
            planner.bind(instant);
            planner.append(&begin_instant)?;
            let quiet = planner.skip_if(!Test::set(layout.is_eventful));
            if_eventful(planner);
            planner.bind(quiet);
            planner.append(&parts.invariants)?;
            let unpublished = layout.driver.get().map(|cells| planner.skip_if(Test::set(cells.is_extra_instant)));
            planner.call(publish);
            unpublished.into_iter().for_each(|label| planner.bind(label));
            Ok(())
        };
        let run = self.routine(&mut |planner| {
            let (again, instant) = (planner.label(), planner.label());
            planner.jump_if(Test::set(layout.skips_flow), instant);
            planner.bind(again);
            let end = planner.skip_if(Test::equal(layout.ticks_left, 0));
            planner.increase(layout.ticks_left, -1);
            tick(planner, instant, &|planner| planner.call(rounds))?;
            planner.jump(again);
            planner.bind(end);
            Ok(())
        })?;
        // Only vector lanes run it.
        let quiet_tick = (cfg!(feature = "simd") && layout.driver.get().is_none()).then(|| {
            self.routine(&mut |planner| {
                let instant = planner.label();
                tick(planner, instant, &|planner| planner.emit(Instruction::Return))
            })
        });
        Ok((run, quiet_tick.transpose()?.unwrap_or_default()))
    }

    /// Finds whether the instant is eventful. It can be repeated.
    fn begin_instant(&mut self, parts: &Parts) -> Result<()> {
        let layout = self.layout;
        if !parts.sample.is_empty() {
            let unchanged = self.skip_if(!Test::set(layout.inputs_changed));
            self.call(parts.sample);
            self.append(&parts.steady_equations)?;
            self.bind(unchanged);
        }
        self.append(&parts.flowing_equations)?;
        self.set(layout.step_count, 0);
        self.append(&parts.suspect_flowing)?;
        let scan = self.each(self.system.agents.len(), Order::Any, &mut |planner, agent| {
            planner.scan(AgentId::from_number(agent as u32))
        })?;
        self.append(&scan)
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
        write: &mut dyn FnMut(&mut Self, TransitionId) -> Result<()>,
    ) -> Result<()> {
        let (system, layout) = (self.system, self.layout);
        let sources = collect(transitions.iter().map(|&id| system.transitions[id].source.mode()))?;
        self.for_active(&sources, &mut |planner, items| {
            for &id in &transitions[items] {
                let has_fired = Test::new(layout.last_fired.of(id), Operation::IntEqual, layout.instant);
                let spent = may_have_fired.then(|| planner.skip_if(has_fired));
                let disabled = planner.skip_unless(system.transitions[id].guard)?;
                write(planner, id)?;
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
        self.within(Situation { on_fault: Some(eventful), is_finite: true, ..Situation::default() }, |planner| {
            planner.for_enabled(&transitions, false, &mut |planner, _| {
                planner.jump(eventful);
                Ok(())
            })
        })?;
        self.jump(end);
        self.bind(eventful);
        self.builder.set(self.layout.is_awake.of(agent), true);
        self.builder.set(self.layout.is_eventful, true);
        self.bind(end);
        Ok(())
    }

    fn plan_rounds(&mut self, parts: &Parts) -> Result<Callee> {
        let (system, steps) = (self.system, &parts.steps);
        let (layout, channels) = (self.layout, self.plan_channels(parts)?);
        let read_by_rates =
            layout.driver.get().filter(|cells| cells.has_exact_events).map(|_| self.find_stage_needs()).transpose()?;
        let turns = self.routines(steps.len(), &mut |planner, agent| {
            let id = AgentId::from_number(agent as u32);
            let (transitions, done) = (planner.own_transitions(id)?, planner.skip_if_asleep(Span::new(id, 1)));
            planner.set(layout.is_awake.of(id), false);
            planner.refresh_after_steps(parts.refreshes[agent].for_guards);
            planner.for_enabled(&transitions, true, &mut |planner, transition| {
                let held = planner.skip_if_held(transition);
                let stepped = read_by_rates
                    .as_ref()
                    .filter(|needs| planner.is_impact(transition, needs))
                    .map(|_| planner.label());
                planner.initiate(transition, steps[agent], &channels, stepped.unwrap_or(done));
                if let Some(stepped) = stepped {
                    planner.note_if_undone(transition, parts.refreshes[agent], [stepped, done])?;
                }
                held.into_iter().for_each(|label| planner.bind(label));
                // It has found no partner, but any step may give it one.
                planner.set(layout.is_awake.of(id), true);
                Ok(())
            })?;
            planner.bind(done);
            Ok(())
        })?;
        self.routine(&mut |planner| {
            planner.increase(layout.instant, 1);
            let (round, steps_before) = (planner.label(), planner.temporary());
            // Each round but the last takes a step, and no transition begins two.
            planner
                .begin_repeats(system.agents.ids().map(|agent| system.first_transitions(agent).len()).sum::<u32>() + 1);
            planner.bind(round);
            planner.copy(Class::Whole, steps_before, layout.step_count);
            planner.offer_posts(&channels)?;
            planner.take_turns(&turns)?;
            planner.jump_if(Test::new(layout.step_count, Operation::IntNotEqual, steps_before), round);
            planner.end_repeats();
            planner.drop_posts()?;
            planner.call(parts.after_steps);
            planner.note_event();
            Ok(())
        })
    }

    /// Counts an instant that had steps, and ends the run there if the host has asked for that.
    fn note_event(&mut self) {
        let layout = self.layout;
        let go_on = self.skip_if(Test::equal(layout.step_count, 0));
        self.increase(layout.event_count, 1);
        self.jump_if(!Test::set(layout.stops_at_step), go_on);
        self.set(layout.ticks_left, 0);
        self.bind(go_on);
    }
}
