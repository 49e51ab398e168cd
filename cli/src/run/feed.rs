//! Connects an input table to the model's inputs and channels.

use std::{collections::HashSet, path::Path};

use hybridvm::{Channel, Instance, Program, Role, Sweep, Variable};

use crate::{
    failure::Result,
    message::{Message, listed},
    names,
    table::{self, Input, Schedule, Schema, Ticks},
};

#[derive(Clone, Copy)]
enum Target<'p> {
    Variable(Variable<'p>),
    Channel(Channel<'p>),
}

pub struct Feed<'p> {
    targets: Vec<Target<'p>>,
    schedule: Option<Schedule>,
}

impl<'p> Feed<'p> {
    /// `constants` are the names that `--set` has given a value.
    pub fn new(program: &'p Program, table: Option<&Path>, constants: &HashSet<String>, ticks: Ticks) -> Result<Self> {
        let variables = names::root_variables(program).filter(|variable| variable.role() == Role::Input);
        let channels = program.channels().filter(|channel| channel.role() == Role::Input);
        let targets: Vec<_> = variables.map(Target::Variable).chain(channels.map(Target::Channel)).collect();
        let inputs: Vec<Input> = targets.iter().map(|target| target.describe(constants)).collect();
        let Some(path) = table else {
            warn_of_unfed(&inputs);
            return Ok(Feed { targets, schedule: None });
        };
        let schema =
            Schema { inputs: &inputs, is_variable: &|name| program.variable(name).is_ok(), ticks: Some(ticks) };
        Ok(Feed { targets, schedule: Some(table::read_file(path, &schema)?) })
    }

    /// The next tick at which an input changes.
    pub fn next_tick(&self) -> Option<u64> {
        self.schedule.as_ref()?.next_tick()
    }

    /// Hands over everything that this tick is to see.
    pub fn apply(&mut self, tick: u64, instance: &mut Instance<&Program>) -> Result<()> {
        let Some(schedule) = &mut self.schedule else { return Ok(()) };
        while let Some(change) = schedule.take_due(tick)? {
            match self.targets[change.input] {
                Target::Variable(variable) => instance.set_value(variable, change.value)?,
                Target::Channel(channel) => instance.post(channel)?,
            }
        }
        Ok(())
    }

    /// Hands over the whole table, for every run of a sweep to see.
    pub fn hand_to(self, sweep: &mut Sweep<'_>) -> Result<()> {
        let Some(mut schedule) = self.schedule else { return Ok(()) };
        while let Some(change) = schedule.take_due(u64::MAX)? {
            match self.targets[change.input] {
                Target::Variable(variable) => sweep.set_at(change.tick, variable, change.value)?,
                Target::Channel(channel) => sweep.post_at(change.tick, channel)?,
            }
        }
        Ok(())
    }
}

impl Target<'_> {
    fn describe(self, constants: &HashSet<String>) -> Input {
        let (name, value_type) = match self {
            Target::Variable(variable) => (variable.name().to_string(), Some(variable.value_type())),
            Target::Channel(channel) => (channel.name().to_string(), None),
        };
        Input { is_constant: constants.contains(&name), name, value_type }
    }
}

fn warn_of_unfed(inputs: &[Input]) {
    let unfed: Vec<&str> = inputs.iter().filter(|input| input.needs_column()).map(|input| &*input.name).collect();
    if !unfed.is_empty() {
        Message::warning(format!("these inputs keep their initial values: {}", listed(&unfed)))
            .help("give them values with --input FILE or --set NAME=VALUE")
            .print();
    }
}
