//! The commands and their flags. The doc comments here are the text of `--help`.

use std::{num::NonZeroUsize, path::PathBuf};

use clap::{
    Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum,
    builder::StyledStr,
    error::{ContextKind, ContextValue, ErrorKind},
};
use hybridvm::{Backend, Duration, Events, Solver, Vectors};

const EXAMPLES: &str = "\
Examples:
  hvm run thermostat.cn --until 60 --every 1 --vars x,top
  hvm sweep pendulum.cn --vary g=9:10:101 --until 5 --vars angle
  hvm build walk.cn && hvm run walk.hbc -o walk.csv";

/// Compiles and runs CHARON models of hybrid systems.
#[derive(Parser)]
#[command(name = "hvm", bin_name = "hvm", version, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a model and write its trace as CSV
    Run(RunArguments),
    /// Run a model for many values of its parameters, and write one row per run as CSV
    Sweep(SweepArguments),
    /// Compile a model to bytecode
    Build(BuildArguments),
    /// Report a model's errors and warnings
    Check(CheckArguments),
    /// List a model's inputs, outputs, parameters, syscalls, bindings, settings and memory
    Inspect(InspectArguments),
}

#[derive(Args)]
pub struct RunArguments {
    /// Write the trace here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The trace's columns: variables, arrays, modes or globs, as in x,temp[3],car[*].top [default: the outputs]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub vars: Vec<String>,
    /// Write one row per D, a multiple of the period [default: every tick]
    #[arg(long, value_name = "D", value_parser = positive_duration, allow_hyphen_values = true)]
    pub every: Option<Duration>,
    /// Write a row for each transition taken to this CSV file
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// Report the solver's steps, rejections, evaluations and events on standard error
    #[arg(long)]
    pub stats: bool,
    /// A table with `time` and a column per input; - is standard input
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    pub model: ModelArguments,
    #[command(flatten)]
    pub settings: SettingsArguments,
}

#[derive(Args)]
pub struct SweepArguments {
    /// Vary a parameter, an initial value or a constant input over COUNT evenly spaced values, or over a list A,B,C;
    /// every combination is run, and the last --vary changes fastest
    #[arg(long, value_name = "NAME=LO:HI:COUNT", value_parser = assignment, required_unless_present = "cases")]
    pub vary: Vec<(String, String)>,
    /// A table with a column per varied name and a row per case; - is standard input
    #[arg(long, value_name = "FILE")]
    pub cases: Option<PathBuf>,
    /// How many threads run the cases; the rows do not depend on it [default: the number of cores]
    #[arg(short, long, value_name = "N", value_parser = jobs, allow_hyphen_values = true)]
    pub jobs: Option<NonZeroUsize>,
    /// Write the rows here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// What to write of each run's end: variables, arrays, modes or globs, as in x,car[*].top [default: the outputs]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub vars: Vec<String>,
    /// A table with `time` and a column per input, the same for every run; - is standard input
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    pub model: ModelArguments,
    #[command(flatten)]
    pub settings: SettingsArguments,
}

#[derive(Args)]
pub struct BuildArguments {
    /// Write the bytecode here [default: the model's name with .hbc, in the current folder]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Tie inputs and outputs to a platform's syscalls, as this TOML file says
    #[arg(long, value_name = "FILE")]
    pub bind: Option<PathBuf>,
    #[command(flatten)]
    pub model: ModelArguments,
}

#[derive(Args)]
pub struct CheckArguments {
    /// Also write the errors and warnings to standard output, as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub model: ModelArguments,
}

#[derive(Args)]
pub struct InspectArguments {
    /// Also disassemble the bytecode
    #[arg(long)]
    pub code: bool,
    /// Write one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub model: ModelArguments,
    #[command(flatten)]
    pub settings: SettingsArguments,
}

#[derive(Args)]
pub struct ModelArguments {
    /// Source (.cn) or bytecode (.hbc)
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    /// The root agent [default: Main, or the only agent that no other holds]
    #[arg(long, value_name = "NAME", help_heading = "Compiling")]
    pub agent: Option<String>,
    /// Give a constant another value
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = assignment, help_heading = "Compiling")]
    pub constants: Vec<(String, String)>,
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct SettingsArguments {
    /// Set a root parameter, an initial value or a constant input; an array takes one value or a list A,B,C
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// The time between ticks, as in 8ms, 0.008 or 1/60 [default: the model's, or 10ms]
    #[arg(long, value_name = "D", value_parser = positive_duration, allow_hyphen_values = true)]
    pub period: Option<Duration>,
    /// When the run ends [default: the model's, or 10s]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    pub until: Option<Duration>,
    /// The integration method: euler, rk4, adaptive or stiff [default: the model's, or rk4]
    #[arg(long, value_name = "NAME", value_parser = solver)]
    pub solver: Option<Solver>,
    /// When guards are looked at: tick, or exact for wherever one turns true [default: the model's, or tick]
    #[arg(long, value_name = "WHEN", value_parser = events)]
    pub events: Option<Events>,
    /// The relative tolerance of adaptive, stiff and exact events [default: the model's, or 1e-8]
    #[arg(long, value_name = "X", value_parser = tolerance, allow_hyphen_values = true)]
    pub rtol: Option<f64>,
    /// The absolute tolerance of the same [default: the model's, or 1e-10]
    #[arg(long, value_name = "X", value_parser = tolerance, allow_hyphen_values = true)]
    pub atol: Option<f64>,
    /// The most solver steps and extra instants in one tick [default: the model's, or 1e7]
    #[arg(long, value_name = "N", value_parser = step_limit, allow_hyphen_values = true)]
    pub step_limit: Option<u64>,
    /// What executes the model; auto uses the JIT where it can
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub backend: BackendName,
    /// Whether like instances, and the runs of a sweep, share the CPU's vectors; no result depends on it
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub vectors: VectorsName,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum VectorsName {
    Auto,
    Off,
    #[value(hide = true)]
    Forced,
    #[value(hide = true)]
    Forced128,
}

impl From<VectorsName> for Vectors {
    fn from(name: VectorsName) -> Vectors {
        match name {
            VectorsName::Auto => Vectors::Auto,
            VectorsName::Off => Vectors::Off,
            VectorsName::Forced => Vectors::Forced { most_bits: u32::MAX },
            VectorsName::Forced128 => Vectors::Forced { most_bits: 128 },
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum BackendName {
    Auto,
    Jit,
    Interp,
}

impl From<BackendName> for Backend {
    fn from(name: BackendName) -> Backend {
        match name {
            BackendName::Auto => Backend::Auto,
            BackendName::Jit => Backend::Jit,
            BackendName::Interp => Backend::Interpreter,
        }
    }
}

/// The command with its usage line, for mistakes that show only once the model is known.
/// Exits after `--help` or a mistake that shows now.
pub fn parse() -> (Command, StyledStr) {
    let mut definition = CommandLine::command().mut_subcommands(|command| command.args_override_self(true));
    let parsed = definition
        .try_get_matches_from_mut(std::env::args_os())
        .and_then(|matches| CommandLine::from_arg_matches(&matches));
    let usage = match std::env::args_os().nth(1).and_then(|name| definition.find_subcommand_mut(name)) {
        Some(command) => command.render_usage(),
        None => definition.render_usage(),
    };
    match parsed {
        Ok(line) => (line.command, usage),
        Err(mut error) => {
            // Clap leaves the usage out of these two.
            if matches!(error.kind(), ErrorKind::ValueValidation | ErrorKind::InvalidValue) {
                error.insert(ContextKind::Usage, ContextValue::StyledStr(usage));
            }
            error.exit()
        }
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok((name.into(), value.into())),
        _ => Err("expected a name, `=` and a value, as in gain=2"),
    }
}

fn positive_duration(text: &str) -> Result<Duration, String> {
    let duration = text.parse::<Duration>().map_err(|error| error.to_string())?;
    if duration.numerator() == 0 { Err("it must be longer than zero".into()) } else { Ok(duration) }
}

fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number of threads, 1 or more")
}

fn solver(text: &str) -> Result<Solver, &'static str> {
    match text {
        "euler" => Ok(Solver::Euler),
        "rk4" => Ok(Solver::Rk4),
        "adaptive" => Ok(Solver::Adaptive),
        "stiff" => Ok(Solver::Stiff),
        _ => Err("expected euler, rk4, adaptive or stiff"),
    }
}

fn events(text: &str) -> Result<Events, &'static str> {
    match text {
        "tick" => Ok(Events::Tick),
        "exact" => Ok(Events::Exact),
        _ => Err("expected tick or exact"),
    }
}

fn step_limit(text: &str) -> Result<u64, &'static str> {
    let count = text.parse().ok().filter(|number: &f64| *number >= 1.0 && number.fract() == 0.0);
    count.map(|count| count as u64).ok_or("expected a whole number above zero, such as 1000 or 1e7")
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let is_tolerance = |number: &f64| number.is_finite() && *number >= 0.0;
    text.parse().ok().filter(is_tolerance).ok_or("expected a number that is not negative, such as 1e-8")
}
