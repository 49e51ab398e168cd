//! Finds the header below any titles and comments, and with it the separator.

use std::cmp::Reverse;

use super::{
    cells, comments,
    labels::{Labels, Meaning},
    lines::{LONGEST_ROW, Line, Lines},
    numbers,
};
use crate::message::{Message, listed};

/// How far down the header is looked for.
pub const MOST_LINES_ABOVE: usize = 10_000;
/// In the order of preference.
const SEPARATORS: [char; 5] = [',', ';', '\t', '|', ' '];

pub struct Header {
    /// With spaces in place of a comment mark.
    pub line: Line,
    pub separator: char,
    /// The count of cells up to the last that has a label.
    width: usize,
    /// The first column that could be the time or, in a table without one, an input.
    key: Option<usize>,
}

impl Header {
    /// Whether the line could be a row of this table. A number somewhere in it is not enough: titles have those too.
    fn fits(&self, line: &str, labels: &Labels<'_>) -> bool {
        let cells = cells::split(line, self.separator);
        let key = self.key.and_then(|column| cells.get(column));
        let is_key = if labels.has_time { numbers::is_number } else { numbers::is_value };
        comments::text(line).is_none() && cells.len() >= self.width && key.is_some_and(|cell| is_key(cell.text))
    }
}

/// How much a line looks like the header. Fields compare in the order of their weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    has_key: bool,
    /// Prose, split at its spaces, can name anything. A true separator is better evidence.
    has_inputs_between_separators: bool,
    has_inputs: bool,
    /// NumPy writes the header as a comment, so a comment can be one if no plain line is.
    is_plain: bool,
    inputs: usize,
    /// Where spaces separate, the line with fewer words is less like prose.
    words: Reverse<usize>,
}

/// Reads up to and including the header.
pub fn find(lines: &mut Lines<'_>, labels: &Labels<'_>) -> Result<Header, Message> {
    let mut separators = SEPARATORS.to_vec();
    let mut best: Option<(Likeness, Header)> = None;
    let (mut below_best, mut bytes) = (Vec::new(), 0);
    let (mut has_rows, mut is_at_limit) = (false, false);
    while !is_at_limit && let Some(line) = lines.next()? {
        if let Some(separator) = declared_separator(&line.text) {
            separators = vec![separator];
            continue;
        }
        if let Some((likeness, header)) = &best {
            has_rows |= likeness.has_key && header.fits(&line.text, labels);
            if has_rows && likeness.has_inputs {
                below_best.push(line);
                break;
            }
        }
        let line = unwrapped(line, lines, &separators, labels)?;
        bytes += line.text.len();
        is_at_limit = line.number > MOST_LINES_ABOVE || bytes > LONGEST_ROW;
        // Of equals, the header is the one next to the rows.
        let beats = |new: Likeness, old: Likeness| new > old || (new == old && new.has_key && !has_rows);
        match judge(&line, &separators, labels) {
            Some(candidate) if best.as_ref().is_none_or(|(likeness, _)| beats(candidate.0, *likeness)) => {
                (best, has_rows) = (Some(candidate), false);
                below_best.clear();
            }
            _ => below_best.push(line),
        }
    }
    lines.give_back(below_best);
    match best {
        Some((likeness, header)) if likeness.has_key => Ok(header),
        nearest => Err(no_header(lines, nearest.map(|(_, header)| header.line), is_at_limit, labels)),
    }
}

/// The line with those that follow it, if together they are a header whose quoted labels have line breaks.
fn unwrapped(first: Line, lines: &mut Lines<'_>, separators: &[char], labels: &Labels<'_>) -> Result<Line, Message> {
    let has_odd_quotes = |line: &Line| line.text.matches('"').count() % 2 == 1;
    if !has_odd_quotes(&first) {
        return Ok(first);
    }
    let (mut whole, mut rest, mut is_open) = (first.clone(), Vec::new(), true);
    while is_open && rest.len() < MOST_LINES_ABOVE && whole.text.len() <= LONGEST_ROW {
        let Some(line) = lines.next()? else { break };
        is_open = !has_odd_quotes(&line);
        whole.text.extend(["\n", &line.text]);
        rest.push(line);
    }
    let is_header = |(likeness, header): (Likeness, Header)| {
        let cells = cells::split(&whole.text, header.separator);
        let quoted = cells.iter().map(|cell| &whole.text[cell.span.clone()]).filter(|cell| cell.starts_with('"'));
        likeness.has_key && quoted.map(|cell| cell.matches('\n').count()).sum::<usize>() == rest.len()
    };
    if !is_open && judge(&whole, separators, labels).is_some_and(is_header) {
        return Ok(whole);
    }
    lines.give_back(rest);
    Ok(first)
}

/// The `sep=;` line that tells Excel the separator.
fn declared_separator(line: &str) -> Option<char> {
    let (key, value) = line.trim_matches('"').split_once('=')?;
    let separator = value.chars().next().filter(|character| !character.is_alphanumeric())?;
    key.trim().eq_ignore_ascii_case("sep").then_some(separator)
}

/// The likeness of a line with the separator that suits it best, or `None` if the line is blank.
fn judge(line: &Line, separators: &[char], labels: &Labels<'_>) -> Option<(Likeness, Header)> {
    let comment = comments::text(&line.text);
    let text = comment.map_or(line.text.clone(), |text| " ".repeat(line.text.len() - text.len()) + text);
    if text.trim().is_empty() {
        return None;
    }
    let with_separator = |&separator: &char| {
        let cells = cells::split(&text, separator);
        let meanings: Vec<Meaning<'_>> = cells.iter().map(|cell| labels.meaning(cell.text)).collect();
        let is_time = |meaning: &Meaning<'_>| matches!(meaning, Meaning::Time(_));
        let is_input = |meaning: &Meaning<'_>| matches!(meaning, Meaning::Input(_) | Meaning::Ambiguous(_));
        let key = meanings.iter().position(if labels.has_time { is_time } else { is_input });
        let inputs = meanings.iter().filter(|meaning| is_input(meaning)).count();
        let likeness = Likeness {
            // Among words, `time` alone is as likely to be from a title.
            has_key: key.is_some() && (separator != ' ' || inputs > 0),
            has_inputs_between_separators: inputs > 0 && separator != ' ',
            has_inputs: inputs > 0,
            is_plain: comment.is_none(),
            inputs,
            words: Reverse(if separator == ' ' { cells.len() } else { 0 }),
        };
        let width = cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1);
        (likeness, separator, width, key)
    };
    // Of equals, `max_by_key` keeps the last.
    let (likeness, separator, width, key) =
        separators.iter().rev().map(with_separator).max_by_key(|(likeness, ..)| *likeness)?;
    Some((likeness, Header { line: Line { number: line.number, text }, separator, width, key }))
}

fn no_header(lines: &Lines<'_>, nearest: Option<Line>, is_at_limit: bool, labels: &Labels<'_>) -> Message {
    let (time, lack) = match labels.has_time {
        true => (Some("time"), "the table has no `time` column"),
        false => (None, "no column of the table names a parameter or a variable"),
    };
    let names: Vec<&str> = time.into_iter().chain(labels.inputs.iter().map(|input| &*input.name)).collect();
    let message = match nearest {
        None if is_at_limit => Message::error(format!("the table `{}` has no header", lines.file)),
        None => Message::error(format!("the table `{}` is empty", lines.file)),
        Some(line) => Message::error(lack).at(lines.place(&line, 0..line.text.len())),
    };
    let mut help = format!("a table begins with a row that names its columns: {}", listed(&names));
    if is_at_limit {
        help += &format!("; the limit above that row is {MOST_LINES_ABOVE} lines or {LONGEST_ROW} bytes");
    }
    message.help(help)
}
