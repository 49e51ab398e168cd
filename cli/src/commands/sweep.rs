//! `hvm sweep`: as in `run`, everything that can be refused is checked before the output is touched.

use std::{
    cell::RefCell,
    collections::HashSet,
    ops::ControlFlow::{self, Break, Continue},
    path::Path,
};

use hybridvm::{Error, Instance, Outcome, Sweep};

use crate::{
    arguments::SweepArguments,
    assignments,
    failure::{Failure, Result},
    files::{self, Destination, Output, STANDARD_STREAM},
    message::{Message, listed},
    model::Model,
    run::{self, Feed, Progress},
    sweep::Cases,
    trace::{self, Results},
};

pub fn sweep(arguments: &SweepArguments) -> Result<()> {
    let model = Model::open(&arguments.model)?;
    sweep_model(&model, arguments).map_err(|failure| model.quote_source(failure))
}

fn sweep_model(model: &Model, arguments: &SweepArguments) -> Result<()> {
    let destination = destination(model, arguments)?;
    let (program, settings) = model.load_to_run(&arguments.settings, run::silent_syscalls_for(&model.module()?)?)?;
    let ticks = run::ticks_of(&settings)?;
    let columns = trace::choose_columns(&program, &arguments.vars)?;

    let mut base = Instance::new(&program)?;
    let mut assigned = assignments::apply(&arguments.settings.set, model, &program, &mut base)?;
    let cases = Cases::new(model, &program, arguments.cases.as_deref(), &arguments.vary)?;
    let variables = cases.variables();
    let declared = variables.iter().filter_map(|variable| program.variable_at(variable.index()));
    assigned.extend(declared.map(|variable| variable.name().to_string()));
    require_parameters(model, &assigned)?;
    let mut sweep = Sweep::new(&base, &variables, ticks.last)?;
    arguments.jobs.into_iter().for_each(|jobs| sweep.set_jobs(jobs));
    Feed::new(&program, arguments.input.as_deref(), &assigned, ticks)?.hand_to(&mut sweep)?;

    let output = Output::open(&destination)?;
    run::catch_interrupt();
    let progress = Progress::new(output.is_terminal());
    let results = Results::new(output, &cases.varied, columns)?;
    Receiver { results, progress, total: cases.count, rows: 0, faults: 0, first_fault: None }
        .complete(&sweep, cases, model)
}

fn destination(model: &Model, arguments: &SweepArguments) -> Result<Destination> {
    let tables = [&arguments.cases, &arguments.input].map(Option::as_deref);
    if tables == [Some(Path::new(STANDARD_STREAM)); 2] {
        return Err(Failure::Usage(Message::error("--cases and --input cannot both read standard input")));
    }
    let destination = arguments.output.as_deref().map_or(Destination::StandardOutput, Destination::new);
    let inputs: Vec<_> = model.paths().chain(tables.into_iter().flatten()).collect();
    files::refuse_overlap(&[("results", &destination)], &inputs)?;
    Ok(destination)
}

/// The VM would refuse every case for the same reason.
fn require_parameters(model: &Model, assigned: &HashSet<String>) -> Result<()> {
    let unset = model.unset_parameters(assigned)?;
    let Some(first) = unset.first() else { return Ok(()) };
    let message = Message::error(format!("these parameters of the root agent have no value: {}", listed(&unset)));
    Err(message.help(format!("add --set {first}=VALUE, or vary it")).into())
}

/// Writes the outcomes as they come.
struct Receiver<'p> {
    results: Results<'p>,
    progress: Progress,
    total: u64,
    rows: u64,
    faults: u64,
    /// With the number of its run, counted from 1.
    first_fault: Option<(u64, Error)>,
}

impl Receiver<'_> {
    /// However it ends, the rows so far are written.
    fn complete(self, sweep: &Sweep<'_>, mut cases: Cases<'_>, model: &Model) -> Result<()> {
        let (receiver, mut reading) = (RefCell::new(self), Ok(()));
        let flow = sweep.run_with_progress(
            std::iter::from_fn(|| cases.next().map_err(|failure| reading = Err(failure)).ok()?),
            |outcome| receiver.borrow_mut().receive(outcome),
            |done| receiver.borrow_mut().report(done),
        );
        let mut receiver = receiver.into_inner();
        run::erase_progress();
        receiver.results.flush()?;
        if !receiver.results.output().is_closed() {
            receiver.warn_of_faults(model);
        }
        flow?.break_value().unwrap_or(reading)
    }

    fn receive(&mut self, outcome: Outcome<'_>) -> ControlFlow<Result<()>> {
        self.rows += 1;
        if let Some(error) = outcome.error {
            self.faults += 1;
            self.first_fault.get_or_insert_with(|| (self.rows, error.clone()));
        }
        self.progress.make_room();
        let written = self.results.write_row(outcome);
        self.go_on_after(written)
    }

    fn report(&mut self, done: f64) -> ControlFlow<Result<()>> {
        let written = self.results.flush();
        self.go_on_after(written)?;
        if run::is_interrupted() {
            return Break(Err(Failure::Interrupted(format!("after {} of {} runs", self.rows, self.total))));
        }
        self.progress.show(format_args!("{} runs", self.rows), done / self.total as f64);
        Continue(())
    }

    fn go_on_after(&self, written: Result<()>) -> ControlFlow<Result<()>> {
        if written.is_err() || self.results.output().is_closed() { Break(written) } else { Continue(()) }
    }

    fn warn_of_faults(&self, model: &Model) {
        let Some((number, error)) = &self.first_fault else { return };
        let (faults, rows, first) = (self.faults, self.rows, model.with_source(&error.to_string()));
        Message::warning(format!("{faults} of {rows} runs have a fault; the first is run {number}:\n{first}")).print();
    }
}
