//! Runs a case on both back ends and checks how the run ends.

use std::fs;

use tempfile::TempDir;

use crate::{
    Outcome,
    case::{Case, split},
    command::{Answer, FAULT, SUCCESS, hvm},
    messages, require,
    trace::{self, Table},
};

/// What must be the same on every back end.
#[derive(Debug, PartialEq)]
struct Record {
    trace: String,
    log: String,
    prints: Vec<String>,
    fault: String,
}

/// A folder for the files of one case.
struct Scratch(TempDir);

impl Scratch {
    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_string_lossy().into_owned()
    }
}

pub fn check_run(case: &Case) -> Outcome {
    let scratch = Scratch(TempDir::new()?);
    let bytecode = scratch.path("model.hbc");
    hvm(case, &[&["build"], &source(case), &["-o", &bytecode]], SUCCESS)?;
    if !case.has("solvers") {
        return check_back_ends(case, &scratch, &bytecode, &[]);
    }
    let failures = case.words("solvers").into_iter().filter_map(|solver| {
        let failure = check_back_ends(case, &scratch, &bytecode, &["--solver", solver]).err()?;
        Some(format!("with {solver}: {}\n", failure.message().unwrap_or_default()))
    });
    let failures: String = failures.collect();
    require!(failures.is_empty(), "{failures}");
    Ok(())
}

fn check_back_ends(case: &Case, scratch: &Scratch, bytecode: &str, flags: &[&str]) -> Outcome {
    let interpreted = record(case, scratch, &[&source(case), flags].concat(), "interp")?;
    let rows = Table::parse(&interpreted.trace);
    check_fault(case, &interpreted.fault, &rows)?;
    let prints: Vec<_> = case.all("prints").collect();
    require!(interpreted.prints == prints, "wanted the printed lines {prints:?}, found {:?}", interpreted.prints);
    trace::check_rows(case, &rows)?;
    trace::check_steps(case, &Table::parse(&interpreted.log))?;

    let compiled = record(case, scratch, &[&[bytecode], flags].concat(), "jit")?;
    require!(
        interpreted == compiled,
        "the interpreter on source:\n{interpreted:#?}\nthe JIT on bytecode:\n{compiled:#?}"
    );
    Ok(())
}

pub fn check_refusal(case: &Case) -> Outcome {
    let scratch = Scratch(TempDir::new()?);
    let status = case.words("status").concat().parse()?;
    for backend in ["interp", "jit"] {
        let Answer { output, messages: printed } = run(case, &scratch, &source(case), &["--backend", backend], status)?;
        require!(output.is_empty(), "a refused run wrote {output}");
        let fits = |found: &messages::Message| found.severity == "error" && found.says(&case.words("says"));
        require!(messages::parse(&printed).iter().any(fits), "no error says {:?}\n{printed}", case.words("says"));
    }
    Ok(())
}

fn source(case: &Case) -> Vec<&str> {
    [vec![case.file_name()], case.words("build")].concat()
}

fn run(case: &Case, scratch: &Scratch, model: &[&str], flags: &[&str], status: i32) -> Outcome<Answer> {
    let table = scratch.path("input.csv");
    let mut flags = flags.to_vec();
    if case.has("input") {
        fs::write(&table, case.all("input").flat_map(|row| [row, "\n"]).collect::<String>())?;
        flags.extend(["--input", &table]);
    }
    hvm(case, &[&["run"], model, &case.words("run"), &flags], status)
}

fn record(case: &Case, scratch: &Scratch, model: &[&str], backend: &str) -> Outcome<Record> {
    let log = scratch.path(&format!("{backend}.csv"));
    let status = if case.has("fault") { FAULT } else { SUCCESS };
    let answer = run(case, scratch, model, &["--backend", backend, "--log", &log], status)?;
    // Only a run from source can quote a line of it.
    let lines = answer.messages.lines().skip_while(|line| !line.starts_with("fault["));
    let fault = lines.filter(|line| !line.trim_start().starts_with('|')).flat_map(|line| [line, "\n"]).collect();
    let is_value = |word: &str| word.parse::<f64>().is_ok() || word.parse::<bool>().is_ok();
    let prints = answer.messages.lines().filter(|line| line.split(' ').all(is_value)).map(str::to_owned).collect();
    Ok(Record { trace: answer.output, log: fs::read_to_string(log)?, prints, fault })
}

fn check_fault(case: &Case, printed: &str, rows: &Table) -> Outcome {
    let Some(wanted) = case.one("fault") else { return Ok(()) };
    let (kind, wanted_time) = split(wanted, ' ')?;
    let rest = printed.strip_prefix(&format!("fault[{kind}] at t="));
    let (time, _) = split(rest.ok_or_else(|| format!("wanted the fault {kind}\n{printed}"))?, ':')?;
    require!(case.agrees(time, wanted_time), "wanted the fault at {wanted_time}\n{printed}");

    let message = &messages::parse(printed)[0];
    require!(message.says(&case.words("says")), "the fault does not say {:?}\n{printed}", case.words("says"));
    require!(case.one("at").is_none_or(|line| message.is_at(case, line)), "the fault is on another line\n{printed}");
    for row in &rows.rows {
        let is_in_time = row[0].parse::<f64>()? <= time.parse()?;
        require!(is_in_time, "there is a row at {}, after the fault at {time}", row[0]);
    }
    Ok(())
}
