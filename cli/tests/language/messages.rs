//! Checks the errors, warnings and faults that `hvm` prints.

use crate::{
    Outcome,
    case::Case,
    command::{SUCCESS, WRONG_MODEL, hvm},
    require,
};

const SEVERITIES: [&str; 3] = ["error", "warning", "fault"];

pub struct Message {
    pub severity: &'static str,
    /// `FILE:LINE` of the first place that it points at.
    place: Option<String>,
    /// Its own words, without the places and source lines that it quotes.
    pub text: String,
}

impl Message {
    fn add_line(&mut self, line: &str) {
        if let Some(place) = line.strip_prefix("--> ").or(line.strip_prefix("::: ")) {
            self.place = self.place.take().or(place.rsplit_once(':').map(|(place, _column)| place.to_owned()));
        } else if line.split_once(" |").is_none_or(|(line_number, _)| line_number.parse::<u32>().is_err()) {
            self.text.extend([line, "\n"]);
        }
    }

    /// Whether it points at one of `LINE|FILE:LINE|...`.
    pub fn is_at(&self, case: &Case, lines: &str) -> bool {
        let in_full =
            |line: &str| if line.contains(':') { line.into() } else { format!("{}:{line}", case.file_name()) };
        lines.split('|').any(|line| self.place == Some(in_full(line)))
    }

    pub fn says(&self, words: &[&str]) -> bool {
        words.iter().all(|word| self.text.contains(word))
    }
}

pub fn parse(printed: &str) -> Vec<Message> {
    let mut messages = Vec::new();
    for line in printed.lines() {
        if let Some(&severity) = SEVERITIES.iter().find(|&&severity| line.starts_with(severity)) {
            messages.push(Message { severity, place: None, text: String::new() });
        }
        if let Some(message) = messages.last_mut() {
            message.add_line(line.trim_start());
        }
    }
    messages
}

/// Requires that `hvm check` gives the diagnostics that the case states, and no others.
pub fn check_diagnostics(case: &Case) -> Outcome {
    let (status, severity) = if case.has("error") { (WRONG_MODEL, "error") } else { (SUCCESS, "warning") };
    let printed = hvm(case, &[&["check", case.file_name()], &case.words("build")], status)?.messages;
    let mut unclaimed = parse(&printed);
    for severity in ["error", "warning"] {
        for wanted in case.all(severity) {
            let words: Vec<&str> = wanted.split_whitespace().collect();
            let fits =
                |found: &Message| found.severity == severity && found.is_at(case, words[0]) && found.says(&words[1..]);
            let index = unclaimed.iter().position(fits);
            unclaimed.remove(index.ok_or_else(|| format!("no {severity} fits `{wanted}`\n{printed}"))?);
        }
    }
    // A closing count has no place, and is no diagnostic of its own.
    let is_stray = |found: &Message| found.severity == severity && found.place.is_some();
    require!(!unclaimed.iter().any(is_stray), "the case does not state every {severity}\n{printed}");
    Ok(())
}
