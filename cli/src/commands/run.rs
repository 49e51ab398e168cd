//! `hvm run`: everything that can be refused is checked before any output is touched.

use hybridvm::{Duration, Instance};

use crate::{
    arguments::RunArguments,
    assignments,
    failure::{Failure, Result},
    files::{self, Destination, Output},
    message::Message,
    model::Model,
    run::{self, Effort, Feed, Progress, Run},
    trace::{self, Log, Trace},
};

pub fn run(arguments: &RunArguments) -> Result<()> {
    let model = Model::open(&arguments.model)?;
    run_model(&model, arguments).map_err(|failure| model.quote_source(failure))
}

fn run_model(model: &Model, arguments: &RunArguments) -> Result<()> {
    let (trace_destination, log_destination) = destinations(model, arguments)?;
    let (program, settings) = model.load_to_run(&arguments.settings, run::syscalls_for(&model.module()?)?)?;
    let ticks = run::ticks_of(&settings)?;
    let ticks_per_row = arguments.every.map_or(Ok(1), |every| ticks_per_row(every, settings.period))?;
    let columns = trace::choose_columns(&program, &arguments.vars)?;

    let mut instance = Instance::new(&program)?;
    let assigned = assignments::apply(&arguments.settings.set, model, &program, &mut instance)?;
    let mut feed = Feed::new(&program, arguments.input.as_deref(), &assigned, ticks)?;
    let start = match feed.apply(0, &mut instance).and_then(|()| Ok(instance.start()?)) {
        started @ (Ok(()) | Err(Failure::Fault(_))) => started,
        Err(refusal) => return Err(suggest_set(refusal, &model.unset_parameters(&assigned)?)),
    };

    let trace_output = Output::open(&trace_destination)?;
    let log_output = log_destination.as_ref().map(Output::open).transpose()?;
    run::catch_interrupt();
    let progress = Progress::new(trace_output.is_terminal() || log_output.as_ref().is_some_and(Output::is_terminal));
    let (trace, log) = (Trace::new(trace_output, columns)?, log_output.map(Log::new).transpose()?);
    let effort = Effort::new(arguments.stats);
    Run { instance, feed, trace, log, progress, effort, ticks_per_row, last_tick: ticks.last }.complete(start)
}

/// The VM asks for parameters to be set, but does not know the flag.
fn suggest_set(refusal: Failure, unset: &[String]) -> Failure {
    match refusal {
        Failure::Invalid(message) if !unset.is_empty() => {
            let flags: String = unset.iter().map(|name| format!(" --set {name}=VALUE")).collect();
            message.help(format!("add{flags}")).into()
        }
        other => other,
    }
}

/// Where the trace and the log go.
fn destinations(model: &Model, arguments: &RunArguments) -> Result<(Destination, Option<Destination>)> {
    let trace = arguments.output.as_deref().map_or(Destination::StandardOutput, Destination::new);
    let log = arguments.log.as_deref().map(Destination::new);
    let outputs: Vec<_> = [("trace", &trace)].into_iter().chain(log.iter().map(|log| ("log", log))).collect();
    let inputs: Vec<_> = model.paths().chain(arguments.input.as_deref()).collect();
    files::refuse_overlap(&outputs, &inputs)?;
    Ok((trace, log))
}

fn ticks_per_row(every: Duration, period: Duration) -> Result<u64> {
    match every.periods(period) {
        Some((count, true)) => Ok(count),
        None => Ok(u64::MAX),
        Some((count, false)) => {
            let message = Message::error(format!("--every {every} is not a multiple of the period, {period} s"));
            let next = count.checked_add(1).and_then(|count| count.checked_mul(period.numerator()));
            Err(Failure::Usage(match next.and_then(|numerator| Duration::new(numerator, period.denominator())) {
                Some(multiple) => message.help(format!("use --every {multiple}, or another --period")),
                None => message,
            }))
        }
    }
}
