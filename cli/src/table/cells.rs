//! Splits a row into cells. Unlike a strict CSV reader it allows spaces around quotes, and it keeps each cell's
//! place for messages.

use std::ops::Range;

const QUOTE: char = '"';

pub struct Cell<'a> {
    /// Without the quotes and spaces around it. A quote inside stays doubled: no name or value has one.
    pub text: &'a str,
    /// In bytes of the row.
    pub span: Range<usize>,
    /// Whether its opening quote is not closed on this line.
    pub is_open: bool,
}

/// A space as the separator stands for any run of blanks.
pub fn split(row: &str, separator: char) -> Vec<Cell<'_>> {
    let is_padding = |character: char| character.is_whitespace() && (character != separator || separator == ' ');
    let row = row.trim_end_matches(is_padding);
    let mut cells = Vec::new();
    let mut next = 0;
    loop {
        let start = row.len() - row[next..].trim_start_matches(is_padding).len();
        let quoted = row[start..].strip_prefix(QUOTE).map_or(Some(0), quoted_length);
        let unquoted = quoted.map_or(row.len(), |length| start + length);
        let end = row[unquoted..].find(separator).map_or(row.len(), |offset| unquoted + offset);
        let written = row[start..end].trim_end();
        let text = written.strip_prefix(QUOTE).and_then(|inner| inner.strip_suffix(QUOTE)).unwrap_or(written);
        cells.push(Cell { text: text.trim(), span: start..start + written.len(), is_open: quoted.is_none() });
        if end == row.len() {
            return cells;
        }
        next = end + separator.len_utf8();
    }
}

/// What follows the closing quote in a line that continues a quoted cell, if the cell ends there.
pub fn after_closing_quote(line: &str) -> Option<&str> {
    quoted_length(line).map(|length| &line[length - 1..])
}

/// The length of a quoted text with both its quotes, given what follows the opening one.
fn quoted_length(text: &str) -> Option<usize> {
    let mut end = 0;
    loop {
        end += text[end..].find(QUOTE)? + 1;
        if !text[end..].starts_with(QUOTE) {
            return Some(end + 1);
        }
        end += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(row: &str, separator: char) -> Vec<&str> {
        split(row, separator).iter().map(|cell| cell.text).collect()
    }

    #[test]
    fn quotes_hide_separators_and_spaces_do_not_count() {
        assert_eq!(
            texts(r#" 1 , "a,b" ,"say ""x"", y",,5" pipe,"#, ','),
            ["1", "a,b", r#"say ""x"", y"#, "", "5\" pipe", ""]
        );
        assert_eq!(texts("\t1\t\t 2 \t", '\t'), ["", "1", "", "2", ""]);
        assert_eq!(texts("  1   2 ", ' '), ["1", "2"]);
    }

    #[test]
    fn a_quote_may_stay_open() {
        let cells = split(r#"1,"a,""b"#, ',');
        assert_eq!(cells.iter().map(|cell| cell.is_open).collect::<Vec<_>>(), [false, true]);
        assert_eq!(cells[1].span, 2..8);
    }
}
