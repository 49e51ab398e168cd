//! Tells comments from the rows that only begin like them.

use super::{cells::Cell, columns::Columns, numbers};

/// The last is the fence around a table that was copied from Markdown.
const MARKS: [&str; 4] = ["#", "//", "%", "```"];
/// What a spreadsheet's errors have beside letters, as in `#DIV/0!` and `#¿NOMBRE?`.
const ERROR_PUNCTUATION: [char; 3] = ['!', '?', '/'];

/// What a line below the header is, given that it begins with a comment mark.
pub enum Marked {
    Comment,
    /// It may be a row that was commented out, or one whose first cell is a note.
    Doubtful,
    /// Its first cell is a spreadsheet's error, which skipping the row would hide.
    Row,
}

/// What follows the mark, if the line begins with one.
pub fn text(line: &str) -> Option<&str> {
    let line = line.trim_start_matches([' ', '"']);
    MARKS.iter().find_map(|mark| line.strip_prefix(mark))
}

pub fn classify(cells: &[Cell<'_>], columns: &Columns) -> Marked {
    let in_use = columns.inputs.iter().map(|&(column, _)| column).chain(columns.time);
    let texts = in_use.filter(|&column| column > 0).filter_map(|column| cells.get(column)).map(|cell| cell.text);
    let mut filled = texts.filter(|text| !text.is_empty()).peekable();
    let is_like_a_row = cells.len() >= columns.labels.len()
        && filled.peek().is_some()
        && filled.all(|text| numbers::is_value(text) || is_spreadsheet_error(text));
    // `#NV` and `#####` could be comments, so there the rest of the line decides.
    let first = cells[0].text;
    if is_spreadsheet_error(first) && (is_like_a_row || first.contains(ERROR_PUNCTUATION)) {
        Marked::Row
    } else if is_like_a_row {
        Marked::Doubtful
    } else {
        Marked::Comment
    }
}

/// In every language it is `#` and a word in capitals, or only `#`s where a number is too wide for its column.
fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(word) = cell.strip_prefix('#') else { return false };
    let is_word = word.contains(char::is_alphabetic) && !word.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    is_word || word.chars().all(|character| character == '#')
}
