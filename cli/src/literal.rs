//! Values as people type them, in `--set` and in the cells of a table.

use hybridvm::{Duration, Type, Value};

const TRUE_WORDS: [&str; 3] = ["true", "on", "yes"];
const FALSE_WORDS: [&str; 3] = ["false", "off", "no"];

/// Reads a value of a type. The error completes a sentence that begins with the text.
pub fn value(text: &str, value_type: Type) -> Result<Value, &'static str> {
    match value_type {
        Type::Real => real(text).map(Value::Real),
        Type::Int => int(text).map(Value::Int),
        Type::Bool => boolean(text).map(Value::Bool).ok_or("is neither true nor false"),
    }
}

/// The items of `A,B,C` or `[A, B, C]`.
pub fn items(text: &str) -> impl Iterator<Item = &str> {
    text.strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(text).split(',').map(str::trim)
}

/// Reads a finite number, which may be a quotient or carry a unit of time as in a model.
pub fn real(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        Ok(_) => Err("is not a finite number"),
        Err(_) => {
            let (sign, magnitude) = text.strip_prefix('-').map_or((1.0, text), |magnitude| (-1.0, magnitude));
            magnitude.parse::<Duration>().map(|exact| sign * exact.seconds()).map_err(|_| "is not a number")
        }
    }
}

fn int(text: &str) -> Result<i32, &'static str> {
    let number = real(text)?;
    if number.fract() != 0.0 {
        return Err("is not a whole number");
    }
    i32::try_from(number as i64).map_err(|_| "does not fit in an int, which has 32 bits")
}

fn boolean(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    match text.parse::<f64>() {
        Ok(1.0) => Some(true),
        Ok(0.0) => Some(false),
        _ if is_among(TRUE_WORDS) => Some(true),
        _ => is_among(FALSE_WORDS).then_some(false),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_has_several_spellings() {
        for (text, expected) in [
            ("-1.5e3", Value::Real(-1500.0)),
            ("300ms", Value::Real(0.3)),
            ("-1/4", Value::Real(-0.25)),
            ("12.0", Value::Int(12)),
            ("-2147483648", Value::Int(i32::MIN)),
            ("TRUE", Value::Bool(true)),
            ("1.0", Value::Bool(true)),
            ("Off", Value::Bool(false)),
        ] {
            assert_eq!(value(text, expected.value_type()), Ok(expected), "{text}");
        }
    }

    #[test]
    fn what_the_type_cannot_hold_is_refused() {
        let reals = ["NaN", "inf", "1e999", "", "--1", "1,5"].map(|text| (text, Type::Real));
        for (text, value_type) in
            [("1.5", Type::Int), ("2147483648", Type::Int), ("2", Type::Bool)].iter().chain(&reals)
        {
            assert!(value(text, *value_type).is_err(), "{text}");
        }
    }
}
