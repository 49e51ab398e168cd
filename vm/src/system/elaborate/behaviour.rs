//! Elaborates what instances do: modes with their equations and transitions, and `init` blocks.

use super::*;
use crate::bytecode::{Source as From, Target};

impl<'a> Elaborator<'a> {
    pub(super) fn open_mode(&mut self, scope: ScopeId, outer: ScopeId, arguments: &[Operand]) -> Result<ModeId> {
        let mode = self.system.modes.next_id();
        let parent = self.system.scopes[outer].mode;
        let agent = match parent {
            Some(parent) => self.system.modes[parent].agent,
            None => {
                let transitions = Span::new(self.system.transitions.next_id(), 0);
                let agent = self.system.agents.add(Agent { scope: outer, top: mode, transitions })?;
                self.join_channels(agent, outer).map(|()| agent)?
            }
        };
        self.join_channels(agent, scope)?;
        let (subtree, variables) = (Span::new(mode, 1), Span::default());
        self.system.modes.add(Mode { scope, agent, parent, subtree, leaves: 1, variables })?;
        self.system.scopes[scope].mode = Some(mode);
        self.add_equations(mode, arguments).map(|()| mode)
    }

    fn join_channels(&mut self, agent: AgentId, scope: ScopeId) -> Result<()> {
        for declaration in 0..self.unit(scope).declarations.len() as u32 {
            if let Referent::Channel(channel) = self.system.referent(scope, declaration) {
                self.system.channel_members.try_push((channel, agent))?;
            }
        }
        Ok(())
    }

    fn add_equations(&mut self, mode: ModeId, arguments: &[Operand]) -> Result<()> {
        let scope = self.system.modes[mode].scope;
        self.source = Source { scope, position: self.unit(scope).position };
        self.begin(&self.unit(scope).body, arguments)?;
        while let Some(item) = self.run_to_item()? {
            let (value, position) = (self.pop_expression()?, self.source.position);
            let (declaration, rate) = match item {
                Instruction::Differential(index) if self.unroller.followed_literal_one() => (index, Rate::Clock),
                Instruction::Differential(index) => (index, Rate::Integrated),
                Instruction::Algebraic(index) => (index, Rate::None),
                _ => {
                    self.system.invariants.add(Invariant { mode, position, condition: value })?;
                    self.check_code_size()?;
                    continue;
                }
            };
            let variable = self.pop_fixed_element(declaration, "the index on the left of an equation")?;
            if rate != Rate::None {
                self.require_analog(variable)?;
            }
            self.system.equations.add(Equation { variable, mode, position, rate, value })?;
            self.check_code_size()?;
        }
        Ok(())
    }

    fn require_analog(&self, variable: VariableId) -> Result<()> {
        let names = self.names();
        match names.declaration_of(variable) {
            Some(declaration) if declaration.kind != Kind::Analog => Err(error!(
                Model,
                "`diff` needs an analog real, but `{}` is discrete\nit is declared at {}",
                names.variable(variable),
                names.place(names.source_of_variable(variable)),
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn close_mode(&mut self, mode: ModeId, first_variable: VariableId, arguments: &[Operand]) -> Result<()> {
        self.system.modes[mode].subtree = self.system.modes.since(mode);
        self.system.modes[mode].variables = self.system.variables.since(first_variable);
        let submodes = collect(self.system.submodes(mode))?;
        if !submodes.is_empty() {
            self.system.modes[mode].leaves = submodes.iter().map(|&submode| self.system.modes[submode].leaves).sum();
            for index in 0..self.unit(self.system.modes[mode].scope).transitions.len() as u32 {
                self.add_transition(mode, index, &submodes, arguments)?;
            }
        }
        let Mode { parent, agent, .. } = self.system.modes[mode];
        if parent.is_none() {
            let transitions = self.system.transitions.since(self.system.agents[agent].transitions.start);
            self.system.agents[agent].transitions = transitions;
            let order = |transition: &Transition| (transition.source, transition.index);
            self.system.transitions.slice_mut(transitions).sort_unstable_by_key(order);
        }
        Ok(())
    }

    fn add_transition(&mut self, mode: ModeId, index: u32, submodes: &[ModeId], arguments: &[Operand]) -> Result<()> {
        let scope = self.system.modes[mode].scope;
        let written = &self.unit(scope).transitions[index as usize];
        self.source = Source { scope, position: written.position };
        let source = match written.source {
            From::Entry(entry) => Point::Entry(mode, entry),
            From::DefaultExit(child) => Point::DefaultExit(submodes[child as usize]),
            From::NamedExit(child, exit) => Point::Exit(submodes[child as usize], exit),
        };
        let target = match written.target {
            Target::Child(child, entry) => Point::Entry(submodes[child as usize], entry),
            Target::Exit(exit) => Point::Exit(mode, exit),
        };
        let label = written.sync.and_then(|label| match self.system.referent(scope, label.declaration) {
            Referent::Channel(channel) => Some((channel, label.direction)),
            Referent::Variables(_) => None,
        });
        self.unroller.source_mode = source.mode();
        self.evaluate(if written.guard.is_empty() { &[Instruction::Bool(true)] } else { &written.guard }, arguments)?;
        let guard = self.pop_expression()?;
        self.evaluate(&written.action, arguments)?;
        let action = self.take_nodes();
        self.system.transitions.add(Transition { mode, index, source, target, guard, label, action })?;
        self.check_code_size()
    }

    pub(super) fn add_init_block(&mut self, scope: ScopeId, arguments: &[Operand]) -> Result<()> {
        self.source = Source { scope, position: self.unit(scope).position };
        self.evaluate(&self.unit(scope).body, arguments)?;
        let block = self.take_nodes();
        if !block.is_empty() {
            self.system.init_blocks.try_push(block)?;
        }
        Ok(())
    }

    fn pop_expression(&mut self) -> Result<Expression> {
        let value = self.unroller.pop();
        Ok(Expression { nodes: self.take_nodes(), value: self.term(value)? })
    }
}
