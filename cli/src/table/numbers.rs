//! Rewrites numbers from the spellings of other locales, and notices those that can be read in two ways.

use std::borrow::Cow;

use hybridvm::Type;

use crate::literal;

const DIGITS_PER_GROUP: usize = 3;
/// Marks that can only group thousands: spaces of several widths, and the Swiss apostrophe.
const GROUP_MARKS: [char; 6] = [' ', '\u{A0}', '\u{2009}', '\u{202F}', '\'', '’'];
const MINUS_SIGN: char = '−';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// What one number shows about the table's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    None,
    /// `1.5` or `1,234.5`: the mark can be nothing else.
    Certain(Mark),
    /// `1,234`: taken as a decimal mark, though it might group thousands.
    Doubtful(Mark),
}

impl Mark {
    fn character(self) -> char {
        match self {
            Mark::Point => '.',
            Mark::Comma => ',',
        }
    }

    fn other(self) -> Mark {
        match self {
            Mark::Point => Mark::Comma,
            Mark::Comma => Mark::Point,
        }
    }
}

/// The number with a decimal point and no grouping. Text that is no number in any locale stays none.
pub fn normalize(text: &str) -> (Cow<'_, str>, Evidence) {
    if let Some(magnitude) = text.strip_prefix(MINUS_SIGN).filter(|rest| !rest.starts_with(MINUS_SIGN)) {
        let (magnitude, evidence) = normalize(magnitude);
        return (format!("-{magnitude}").into(), evidence);
    }
    let Some(last) = text.rfind(['.', ',']) else {
        return (ungrouped(text, &GROUP_MARKS).unwrap_or(text.into()), Evidence::None);
    };
    let mark = if text[last..].starts_with('.') { Mark::Point } else { Mark::Comma };
    let (whole, fraction) = (&text[..last], &text[last + 1..]);
    if whole.contains(mark.character()) {
        return (ungrouped(text, &[mark.character()]).unwrap_or(text.into()), Evidence::Certain(mark.other()));
    }
    let could_group = is_first_group(whole) && is_later_group(fraction);
    let evidence = if could_group { Evidence::Doubtful(mark) } else { Evidence::Certain(mark) };
    match ungrouped(whole, &[mark.other().character()]).or_else(|| ungrouped(whole, &GROUP_MARKS)) {
        Some(whole) => (format!("{whole}.{fraction}").into(), evidence),
        None if mark == Mark::Comma => (format!("{whole}.{fraction}").into(), evidence),
        None => (text.into(), evidence),
    }
}

pub fn is_number(text: &str) -> bool {
    literal::real(&normalize(text).0).is_ok()
}

/// Whether an input of some type could take this text.
pub fn is_value(text: &str) -> bool {
    is_number(text) || literal::value(text, Type::Bool).is_ok()
}

/// The digits without the marks, if those divide them into thousands.
fn ungrouped(text: &str, marks: &[char]) -> Option<Cow<'static, str>> {
    let (first, later) = text.split_once(marks)?;
    (is_first_group(first) && later.split(marks).all(is_later_group)).then(|| text.replace(marks, "").into())
}

fn is_first_group(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    (1..=DIGITS_PER_GROUP).contains(&digits.len()) && !digits.starts_with('0') && is_digits(digits)
}

fn is_later_group(text: &str) -> bool {
    text.len() == DIGITS_PER_GROUP && is_digits(text)
}

pub fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::{Evidence::*, Mark::*, *};

    #[test]
    fn each_spelling_gives_its_number_and_its_evidence() {
        for (text, number, evidence) in [
            ("12", "12", None),
            ("−1,5", "-1.5", Certain(Comma)),
            ("0,125", "0.125", Certain(Comma)),
            ("1,250E-3", "1.250E-3", Certain(Comma)),
            ("1234,567", "1234.567", Certain(Comma)),
            ("1,234.5", "1234.5", Certain(Point)),
            ("-1.234.567,5", "-1234567.5", Certain(Comma)),
            ("1,234,567", "1234567", Certain(Point)),
            ("1\u{A0}234,567", "1234.567", Certain(Comma)),
            ("1'234", "1234", None),
            ("1,234", "1.234", Doubtful(Comma)),
            ("-12.500", "-12.500", Doubtful(Point)),
        ] {
            assert_eq!(normalize(text), (number.into(), evidence), "{text}");
        }
    }

    #[test]
    fn marks_in_odd_places_make_no_number() {
        for text in ["1,2,3", "1.2.3", "12,34.5", "1 2", "1.5,2", "01.02.2024", "−-1", "−−1", ","] {
            assert!(normalize(text).0.parse::<f64>().is_err(), "{text}");
        }
    }
}
