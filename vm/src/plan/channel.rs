//! Synchronisation: finding the partners of a labelled transition, and making them step.

use alloc::vec::Vec;

use super::{layout::NO_TRANSITION, *};
use crate::bytecode::{Access, Direction, Kind};

/// The initiator when it is no agent.
const HOST: i32 = -1;

/// What to call for each channel.
pub(super) struct Channels {
    /// Evaluates the partners' guards. It leaves their choices made, and says whether there are enough of them.
    find: Vec<Callee>,
    /// Makes each member that has chosen a transition take its step.
    deliver: Vec<Callee>,
}

/// An agent that can be a partner on a channel.
struct Member {
    channel: ChannelId,
    agent: AgentId,
    transitions: Vec<TransitionId>,
}

impl Planner<'_> {
    pub(super) fn plan_channels(&mut self, parts: &Parts) -> Result<Channels> {
        let (system, layout, members) = (self.system, self.layout, self.find_members()?);
        let ask = self.routines(members.len(), &mut |planner, member| planner.ask(&members[member], parts))?;
        let members_of = |channel: usize| {
            let before = |end: usize| members.partition_point(|member| member.channel.index() < end);
            before(channel)..before(channel + 1)
        };
        let find = self.routines(system.channels.len(), &mut |planner, index| {
            planner.find_partners(ChannelId::from_number(index as u32), &ask[members_of(index)])
        })?;
        let deliver = self.routines(system.channels.len(), &mut |planner, index| {
            planner.set(layout.is_posted.of(ChannelId::from_number(index as u32)), false);
            let members = &members[members_of(index)];
            planner.in_turn(members.len(), &mut |planner, member| {
                let agent = members[member].agent;
                let idle = planner.skip_if(Test::equal(layout.choices.of(agent), NO_TRANSITION));
                planner.call(parts.steps[agent.index()]);
                planner.bind(idle);
                Ok(())
            })
        })?;
        Ok(Channels { find, deliver })
    }

    fn find_partners(&mut self, id: ChannelId, ask: &[Callee]) -> Result<()> {
        let (layout, channel) = (self.layout, &self.system.channels[id]);
        self.set(layout.has_partners, false);
        if channel.kind != Kind::Rendezvous {
            return self.call_in_order(ask);
        }
        // Until someone steps, a rendezvous that one agent has found blocked is blocked for all the others too.
        let instant = self.compute(Operation::IntMultiply, layout.instant, Operand::whole(u32::MAX));
        let moment = self.compute(Operation::IntAdd, instant, layout.step_count);
        let end = self.skip_if(Test::new(layout.last_refused.of(id), Operation::IntEqual, moment));
        if channel.access == Access::Read {
            self.jump_if(!Test::set(layout.is_posted.of(id)), end);
        }
        self.set(layout.has_partners, true);
        self.call_in_order(ask)?;
        self.jump_if(Test::set(layout.has_partners), end);
        self.copy(Class::Whole, layout.last_refused.of(id), moment);
        self.bind(end);
        Ok(())
    }

    /// Sorted by channel and then by agent.
    fn find_members(&self) -> Result<Vec<Member>> {
        let system = self.system;
        let as_partner = |id: TransitionId| match system.transitions[id].label? {
            (_, Direction::Send) => None,
            (channel, _) => Some((channel, id)),
        };
        let mut labelled = collect(system.transitions.ids().filter_map(as_partner))?;
        labelled.sort_unstable();
        let mut members = Vec::new();
        for &(channel, agent) in &system.channel_members {
            let before = |end| labelled.partition_point(|&other| other < (channel, end));
            let own = system.agents[agent].transitions;
            let transitions = collect(labelled[before(own.start)..before(own.end)].iter().map(|&(_, id)| id))?;
            // A rendezvous waits even for an agent that only declares it.
            if !transitions.is_empty() || system.channels[channel].kind == Kind::Rendezvous {
                members.try_push(Member { channel, agent, transitions })?;
            }
        }
        Ok(members)
    }

    /// Has a member choose its first enabled transition, unless the outcome is already known.
    fn ask(&mut self, member: &Member, parts: &Parts) -> Result<()> {
        let (layout, kind) = (self.layout, self.system.channels[member.channel].kind);
        let choice = layout.choices.of(member.agent);
        self.set(choice, NO_TRANSITION);
        let end = self.skip_if(Test::equal(layout.initiator, member.agent.number()));
        match kind {
            Kind::Channel => self.jump_if(Test::set(layout.has_partners), end),
            Kind::Rendezvous => self.jump_if(!Test::set(layout.has_partners), end),
            _ => {}
        }
        self.refresh_after_steps(parts.refreshes[member.agent.index()].for_guards);
        self.for_enabled(&member.transitions, true, &mut |planner, transition| {
            let held = planner.skip_if_both_held(transition, kind);
            planner.builder.set(choice, planner.choice_of(transition));
            planner.set(layout.has_partners, true);
            planner.jump(end);
            held.into_iter().for_each(|label| planner.bind(label));
            Ok(())
        })?;
        if kind == Kind::Rendezvous {
            self.set(layout.has_partners, false);
        }
        self.bind(end);
        Ok(())
    }

    /// Begins a step with an enabled transition and jumps to `done`, or falls through if it finds no partners.
    pub(super) fn initiate(&mut self, transition: TransitionId, step: Callee, channels: &Channels, done: Label) {
        let (system, layout) = (self.system, self.layout);
        let Transition { mode, label, .. } = system.transitions[transition];
        let (agent, passed_over) = (system.modes[mode].agent, self.label());
        if let Some((channel, _)) = label {
            self.set(layout.initiator, agent.number());
            self.call(channels.find[channel.index()]);
            let Channel { kind, access } = system.channels[channel];
            let host_receives = kind == Kind::Channel && access == Access::Write;
            if kind != Kind::Broadcast && !host_receives {
                self.jump_if(!Test::set(layout.has_partners), passed_over);
            }
        }
        self.builder.set(layout.choices.of(agent), self.choice_of(transition));
        // A sender steps first. In a rendezvous the initiator has its place in declaration order.
        if !matches!(label, Some((_, Direction::Meet))) {
            self.call(step);
        }
        label.into_iter().for_each(|(channel, _)| self.call(channels.deliver[channel.index()]));
        self.jump(done);
        self.bind(passed_over);
    }

    fn host_channels(&self) -> Result<Vec<ChannelId>> {
        collect(self.system.channels.ids().filter(|&channel| self.system.channels[channel].access == Access::Read))
    }

    /// The host sends what it has posted. A post stays on offer through the rounds of one instant, until it is taken.
    pub(super) fn offer_posts(&mut self, channels: &Channels) -> Result<()> {
        let (layout, mut posted) = (self.layout, self.host_channels()?);
        posted.retain(|&channel| self.system.channels[channel].kind != Kind::Rendezvous);
        self.in_turn(posted.len(), &mut |planner, item| {
            let channel = posted[item];
            let end = planner.skip_if(!Test::set(layout.is_posted.of(channel)));
            planner.set(layout.initiator, HOST);
            layout.driver.get().into_iter().for_each(|cells| planner.set(cells.is_sender_held, false));
            planner.call(channels.find[channel.index()]);
            planner.jump_if(!Test::set(layout.has_partners), end);
            planner.call(channels.deliver[channel.index()]);
            planner.bind(end);
            Ok(())
        })
    }

    pub(super) fn drop_posts(&mut self) -> Result<()> {
        let (layout, posted) = (self.layout, self.host_channels()?);
        self.in_turn(posted.len(), &mut |planner, item| {
            planner.set(layout.is_posted.of(posted[item]), false);
            Ok(())
        })
    }
}
