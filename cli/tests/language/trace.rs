//! Checks a trace and a log against what a case states.

use crate::{
    Outcome,
    case::{Case, split},
    require,
};

/// CSV whose first column is the time. Its cells are names and numbers, so none is quoted.
pub struct Table<'a> {
    header: Vec<&'a str>,
    pub rows: Vec<Vec<&'a str>>,
}

impl<'a> Table<'a> {
    pub fn parse(text: &'a str) -> Table<'a> {
        let mut lines = text.lines().map(|line| line.split(',').collect());
        Table { header: lines.next().unwrap_or_default(), rows: lines.collect() }
    }

    fn column(&self, name: &str) -> Outcome<usize> {
        let index = self.header.iter().position(|&found| found == name);
        Ok(index.ok_or_else(|| format!("there is no column {name} in {:?}", self.header))?)
    }
}

pub fn check_rows(case: &Case, trace: &Table) -> Outcome {
    let (header, count) = (trace.header.join(","), trace.rows.len().to_string());
    require!(case.one("columns").is_none_or(|wanted| wanted == header), "the columns are {header}");
    require!(case.one("rows").is_none_or(|wanted| wanted == count), "there are {count} rows");
    for line in case.all("expect") {
        let (time, pairs) = split(line, ' ')?;
        let wanted_time: Option<f64> = if time == "always" { None } else { Some(time.parse()?) };
        let rows: Vec<_> =
            trace.rows.iter().filter(|row| wanted_time.is_none_or(|time| row[0].parse() == Ok(time))).collect();
        require!(!rows.is_empty(), "there is no row at {time}");
        for pair in pairs.split_whitespace() {
            let (name, wanted) = split(pair, '=')?;
            let column = trace.column(name)?;
            for row in &rows {
                require!(case.agrees(row[column], wanted), "at {}, {name} is {}, wanted {wanted}", row[0], row[column]);
            }
        }
    }
    Ok(())
}

pub fn check_steps(case: &Case, log: &Table) -> Outcome {
    let transition = log.column("transition")?;
    let lines: Vec<String> = log.rows.iter().map(|row| row.join(",")).collect();
    require!(!case.has("log") || case.all("log").eq(&lines), "the log is {lines:#?}");

    let steps: Vec<_> = case.words("steps").into_iter().map(|step| split(step, '@')).collect::<Outcome<_>>()?;
    let agree =
        log.rows.iter().zip(&steps).all(|(row, &(name, time))| row[transition] == name && case.agrees(row[0], time));
    require!(steps.is_empty() || agree && steps.len() == lines.len(), "the steps are {lines:#?}");

    for pair in case.words("count") {
        let (name, wanted) = split(pair, '=')?;
        let fired = log.rows.iter().filter(|row| row[transition] == name).count();
        require!(fired == wanted.parse::<usize>()?, "{name} fired {fired} times, wanted {wanted}");
    }
    Ok(())
}
