//! Reads the directives in a case's comments.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{Outcome, require};

const DEFAULT_TOLERANCE: &str = "1e-12";

const RUN_RESULTS: &[&str] = &["expect", "columns", "rows", "steps", "log", "count", "prints", "fault"];
const OTHER_RESULTS: &[&str] = &["error", "warning", "status"];
const REPEATABLE: &[&str] = &["expect", "log", "count", "prints", "error", "warning", "input"];

pub struct Case {
    path: PathBuf,
    directives: Vec<(String, String)>,
}

impl Case {
    pub fn read(path: PathBuf) -> Outcome<Case> {
        let directives = fs::read_to_string(&path)?.lines().filter_map(directive).collect();
        let case = Case { path, directives };
        require!(case.states_a_run() || case.has_any(OTHER_RESULTS), "the case states no result");
        for (name, value) in &case.directives {
            require!(case.checks(name), "the directive `{name}` is unknown, or has no effect in this case");
            require!(!value.is_empty(), "the directive `{name}` is empty");
            require!(REPEATABLE.contains(&name.as_str()) || case.all(name).count() == 1, "`{name}` is given twice");
        }
        Ok(case)
    }

    /// Whether anything would look at a directive of this name, given the others.
    fn checks(&self, name: &str) -> bool {
        match name {
            "build" | "status" => true,
            "error" | "warning" => !self.has("status"),
            "run" | "input" => self.states_a_run() || self.has("status"),
            "within" | "solvers" => self.states_a_run(),
            "at" => self.has("fault"),
            "says" => self.has_any(&["fault", "status"]),
            _ => RUN_RESULTS.contains(&name) && !self.has_any(&["error", "status"]),
        }
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap()
    }

    pub fn file_name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.directives.iter().filter(move |(found, _)| found == name).map(|(_, value)| value.as_str())
    }

    pub fn one<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.all(name).next()
    }

    pub fn words<'a>(&'a self, name: &'a str) -> Vec<&'a str> {
        self.all(name).flat_map(str::split_whitespace).collect()
    }

    pub fn has(&self, name: &str) -> bool {
        self.one(name).is_some()
    }

    fn has_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.has(name))
    }

    pub fn states_a_run(&self) -> bool {
        self.has_any(RUN_RESULTS)
    }

    /// Whether text from `hvm` is the wanted word, number or `LOW..HIGH`, or one of several joined by `|`.
    pub fn agrees(&self, found: &str, wanted: &str) -> bool {
        let tolerance: f64 = self.one("within").unwrap_or(DEFAULT_TOLERANCE).parse().expect("`within` is no number");
        wanted.split('|').any(|option| {
            let (low, high, slack) = option.split_once("..").map_or((option, option, tolerance), |(a, b)| (a, b, 0.0));
            match [found, low, high].map(str::parse::<f64>) {
                [Ok(found), Ok(low), Ok(high)] => (low - slack..=high + slack).contains(&found),
                _ => found == option,
            }
        })
    }
}

/// A comment that starts with one word and a colon is a directive.
fn directive(line: &str) -> Option<(String, String)> {
    let (name, value) = line.trim_start().strip_prefix("//")?.trim_start().split_once(':')?;
    name.chars().all(char::is_alphanumeric).then(|| (name.to_owned(), value.trim().to_owned()))
}

/// The two sides of `NAME=VALUE` and the like.
pub fn split(text: &str, separator: char) -> Outcome<(&str, &str)> {
    Ok(text.split_once(separator).ok_or_else(|| format!("`{text}` lacks `{separator}`"))?)
}
