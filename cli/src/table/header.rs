//! Finds the header below any titles and comments, and with it the separator.

use super::{
    cells,
    labels::{Labels, Meaning},
    lines::{LONGEST_ROW, Line, Lines},
};
use crate::message::{Message, listed};

/// How far down the header is looked for.
const MOST_LINES_ABOVE: usize = 10_000;
/// In the order of preference.
const SEPARATORS: [char; 5] = [',', ';', '\t', '|', ' '];
/// The last is the fence around a table that was copied from Markdown.
const COMMENT_MARKS: [&str; 4] = ["#", "//", "%", "```"];

pub struct Header {
    /// With spaces in place of a comment mark.
    pub line: Line,
    pub separator: char,
}

/// How much a line looks like the header. Fields compare in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    has_time: bool,
    /// Prose, split at its spaces, can name anything. A true separator is better evidence.
    has_inputs_between_separators: bool,
    has_inputs: bool,
    /// NumPy writes the header as a comment, so a comment can be one if no plain line is.
    is_plain: bool,
    inputs: usize,
}

/// Reads up to and including the header.
pub fn find(lines: &mut Lines<'_>, labels: &Labels<'_>) -> Result<Header, Message> {
    let mut separators = SEPARATORS.to_vec();
    let mut best: Option<(Likeness, Header)> = None;
    let (mut below_best, mut bytes) = (Vec::new(), 0);
    while let Some(line) = lines.next()? {
        bytes += line.text.len();
        let is_far_enough = line.number > MOST_LINES_ABOVE || bytes > LONGEST_ROW;
        if let Some(separator) = declared_separator(&line.text) {
            separators = vec![separator];
            continue;
        }
        let is_data = best.as_ref().is_some_and(|(likeness, header)| {
            likeness.has_time && likeness.has_inputs && is_numbers(&line.text, header.separator)
        });
        match judge(&line, &separators, labels) {
            Some(candidate) if best.as_ref().is_none_or(|(likeness, _)| candidate.0 > *likeness) => {
                best = Some(candidate);
                below_best.clear();
            }
            _ => below_best.push(line),
        }
        if is_data || is_far_enough {
            break;
        }
    }
    lines.give_back(below_best);
    match best {
        Some((likeness, header)) if likeness.has_time => Ok(header),
        nearest => Err(no_header(lines, nearest.map(|(_, header)| header.line), labels)),
    }
}

pub fn is_comment(line: &str) -> bool {
    comment_text(line).is_some()
}

fn comment_text(line: &str) -> Option<&str> {
    // A spreadsheet's `#N/A` or `#DIV/0!` is a bad cell, and skipping its row would hide it.
    const SPREADSHEET_ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    let line = line.trim_start_matches([' ', '"']);
    let text = COMMENT_MARKS.iter().find_map(|mark| line.strip_prefix(mark))?;
    (!SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))).then_some(text)
}

/// The `sep=;` line that tells Excel the separator.
fn declared_separator(line: &str) -> Option<char> {
    let (key, value) = line.trim_matches('"').split_once('=')?;
    let separator = value.chars().next().filter(|character| !character.is_alphanumeric())?;
    key.trim().eq_ignore_ascii_case("sep").then_some(separator)
}

fn is_numbers(line: &str, separator: char) -> bool {
    let is_number = |cell: &cells::Cell<'_>| cell.text.replace(',', ".").parse::<f64>().is_ok();
    !is_comment(line) && cells::split(line, separator).iter().any(is_number)
}

/// The likeness of a line with the separator that suits it best, or `None` if the line is blank.
fn judge(line: &Line, separators: &[char], labels: &Labels<'_>) -> Option<(Likeness, Header)> {
    let comment = comment_text(&line.text);
    let text = comment.map_or(line.text.clone(), |text| " ".repeat(line.text.len() - text.len()) + text);
    if text.trim().is_empty() {
        return None;
    }
    let with_separator = |&separator: &char| {
        let cells = cells::split(&text, separator);
        let meanings: Vec<Meaning<'_>> = cells.iter().map(|cell| labels.meaning(cell.text)).collect();
        let has_time = meanings.iter().any(|meaning| matches!(meaning, Meaning::Time(_)));
        let inputs = meanings.iter().filter(|meaning| matches!(meaning, Meaning::Input(_) | Meaning::Ambiguous(_)));
        let inputs = inputs.count();
        let likeness = Likeness {
            // Among words, `time` alone is as likely to be from a title.
            has_time: has_time && (separator != ' ' || inputs > 0),
            has_inputs_between_separators: inputs > 0 && separator != ' ',
            has_inputs: inputs > 0,
            is_plain: comment.is_none(),
            inputs,
        };
        (likeness, separator)
    };
    // Of equals, `max_by_key` keeps the last.
    let (likeness, separator) = separators.iter().rev().map(with_separator).max_by_key(|(likeness, _)| *likeness)?;
    Some((likeness, Header { line: Line { number: line.number, text }, separator }))
}

fn no_header(lines: &Lines<'_>, nearest: Option<Line>, labels: &Labels<'_>) -> Message {
    let names: Vec<&str> = ["time"].into_iter().chain(labels.inputs.iter().map(|input| &*input.name)).collect();
    let message = match nearest {
        None => Message::error(format!("the table `{}` is empty", lines.file)),
        Some(line) => Message::error("the table has no `time` column").at(lines.place(&line, 0..line.text.len())),
    };
    message.help(format!("a table begins with a row that names its columns: {}", listed(&names)))
}
