//! Finds variables and modes by the names and globs that users give, and suggests names for those that match none.

use std::fmt::{Display, Write};

use hybridvm::{Mode, Program, Variable};

use crate::message::quoted;

/// Names that are less alike than this, on a scale from 0 to 1, are not offered as corrections.
const LEAST_LIKENESS: f64 = 0.5;
/// Only this many characters of a name are compared, since the cost is the product of the two lengths.
const LONGEST_COMPARED: usize = 200;
/// Stands for `[*]` in a pattern. No name can hold it.
const ANY_INDEX: char = '\0';

/// A name, in which `*` stands for any text, `?` for one character and `[*]` for any index.
/// It also matches the elements of an array that it names.
pub struct Pattern {
    text: String,
    glob: Vec<char>,
}

impl Pattern {
    pub fn new(text: &str) -> Pattern {
        // Accents are composed as they are in the model's names.
        let text = hybridvm_compiler::decode_text(text.as_bytes()).unwrap_or_else(|_| text.into()).replace(' ', "");
        Pattern { glob: text.replace("[*]", &ANY_INDEX.to_string()).chars().collect(), text }
    }

    /// Ports repeat other variables, so they count only where nothing else matches. There can be as many of them as
    /// agents times variables, so they are not searched for a plain name.
    pub fn variables<'p>(&self, program: &'p Program) -> Vec<Variable<'p>> {
        if let Ok(variable) = program.variable(&self.text) {
            return vec![variable];
        }
        if !self.text.contains(['*', '?']) {
            return self.elements(program);
        }
        let declared = self.among(declared_variables(program));
        if declared.is_empty() { self.among(program.variables()) } else { declared }
    }

    /// The elements of the array that a plain name names.
    fn elements<'p>(&self, program: &'p Program) -> Vec<Variable<'p>> {
        if !self.text.contains('.') {
            return self.among(root_variables(program));
        }
        (0usize..).map_while(|index| program.variable(&format!("{}[{index}]", self.text)).ok()).collect()
    }

    pub fn among<'p>(&self, variables: impl Iterator<Item = Variable<'p>>) -> Vec<Variable<'p>> {
        let mut name = String::new();
        variables.filter(|variable| self.matches_shown(variable.name(), &mut name)).collect()
    }

    pub fn modes<'p>(&self, program: &'p Program) -> Vec<Mode<'p>> {
        let mut name = String::new();
        program.modes().filter(|mode| self.matches_shown(mode.name(), &mut name)).collect()
    }

    fn matches_shown(&self, name: impl Display, buffer: &mut String) -> bool {
        buffer.clear();
        write!(buffer, "{name}").is_ok() && self.matches(buffer)
    }

    fn matches(&self, name: &str) -> bool {
        glob_matches(&self.glob, name) || split_index(name).is_some_and(|(array, _)| glob_matches(&self.glob, array))
    }
}

/// Only the last `*` is ever retried, since it can absorb whatever an earlier one could.
fn glob_matches<'a>(mut glob: &[char], mut name: &'a str) -> bool {
    let mut retry: Option<(&[char], &'a str)> = None;
    loop {
        let rest = match glob.first() {
            None if name.is_empty() => return true,
            None => None,
            Some('*') => {
                retry = Some((&glob[1..], name));
                Some(name)
            }
            Some('?') => name.strip_prefix(|_| true),
            Some(&ANY_INDEX) => name.strip_prefix('[').and_then(|index| Some(index.split_once(']')?.1)),
            Some(&character) => name.strip_prefix(character),
        };
        if let Some(rest) = rest {
            (glob, name) = (&glob[1..], rest);
            continue;
        }
        retry = retry.and_then(|(glob, name)| Some((glob, name.strip_prefix(|_| true)?)));
        let Some(next) = retry else { return false };
        (glob, name) = next;
    }
}

/// The array and the index in the name of an element.
pub fn split_index(name: &str) -> Option<(&str, &str)> {
    name.strip_suffix(']')?.rsplit_once('[')
}

pub fn root_variables(program: &Program) -> impl Iterator<Item = Variable<'_>> {
    program.variables().take_while(|variable| variable.is_root())
}

/// Each variable once, under the name that makes it and not under those of its ports.
pub fn declared_variables(program: &Program) -> impl Iterator<Item = Variable<'_>> {
    (0..program.variable_count()).filter_map(|index| program.variable_at(index))
}

/// The known name that is most like a wrong one, however little. Of equals it is the first.
pub fn closest<T: AsRef<str>>(wrong: &str, known: impl Iterator<Item = T>) -> Option<T> {
    let scored = known.map(|name| (likeness(wrong, name.as_ref()), name));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, name)| name)
}

/// What to try in place of a wrong name.
pub fn advice(wrong: &str, known: impl Iterator<Item = String>) -> String {
    match closest(wrong, known).filter(|name| likeness(wrong, name) >= LEAST_LIKENESS) {
        Some(name) => format!("did you mean {}?", quoted(&name)),
        None => "`hvm inspect` lists the model's names".into(),
    }
}

/// A name is also like those from which it omits the path or the index, though a little less.
fn likeness(wrong: &str, name: &str) -> f64 {
    const DISCOUNT: f64 = 0.9;
    let (wrong, name) = (compared_part(wrong).to_lowercase(), name.to_lowercase());
    let last = name.rsplit('.').next().unwrap_or(&name);
    let bare = split_index(last).map_or(last, |(array, _)| array);
    let alike = |name| strsim::normalized_damerau_levenshtein(&wrong, compared_part(name));
    alike(&name).max(DISCOUNT * alike(bare))
}

fn compared_part(name: &str) -> &str {
    name.char_indices().nth(LONGEST_COMPARED).map_or(name, |(end, _)| &name[..end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_names_arrays_and_globs() {
        for (pattern, name, expected) in [
            ("temp", "temp[12]", true),
            ("temp", "temperature", false),
            ("temp[1]", "temp[12]", false),
            ("temp[?]", "temp[12]", false),
            ("*.gap", "car[2].top.gap", true),
            ("*.gap", "car[2].top.gaps", false),
            ("car[*].x", "car[12].x", true),
            ("car[*].x", "car[1].wheel[2].x", false),
            ("*[*].x", "car[1].wheel[2].x", true),
            ("gr?ße*", "größe", true),
            ("gro\u{308}ße", "größe", true),
        ] {
            assert_eq!(Pattern::new(pattern).matches(name), expected, "{pattern} on {name}");
        }
    }

    #[test]
    fn only_the_start_of_a_long_name_is_compared() {
        let start = "é".repeat(LONGEST_COMPARED);
        assert_eq!(likeness(&format!("{start}a"), &format!("{start}b")), 1.0);
    }

    #[test]
    fn advice_corrects_slips_and_missing_paths_only() {
        let known = || ["height", "temp[0]", "temp[1]", "car[0].top.gap"].map(String::from).into_iter();
        for (wrong, right) in [("hieght", "`height`"), ("tmep", "`temp[0]`"), ("gap", "top.gap`"), ("q", "inspect")] {
            assert!(advice(wrong, known()).contains(right), "{wrong}");
        }
    }
}
