//! The spelling and the value of a number.

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, take_while},
    character::complete::{char, digit0, digit1, one_of, satisfy},
    combinator::{not, opt, value},
    sequence::{delimited, preceded},
};

use super::tree::ExpressionKind;
use crate::{problem::Problem, source::Span};

/// The parts of a number.
pub struct Literal<'a> {
    mantissa: &'a str,
    exponent: Option<&'a str>,
    /// The power of ten of its unit.
    unit: Option<i64>,
}

pub fn literal(input: &str) -> IResult<&str, Literal<'_>, ()> {
    // The first dot of `0..4` belongs to the range.
    let fraction = (char('.'), not(char('.')), digit0);
    let mantissa = alt((spelling((digit1, opt(fraction))), spelling((char('.'), digit1))));
    let exponent = preceded(one_of("eE"), spelling((opt(one_of("+-")), digit1)));
    let unit = delimited(
        take_while(|character: char| character.is_whitespace() && character != '\n'),
        alt((value(0, tag("s")), value(-3, tag("ms")), value(-6, tag("us")), value(-9, tag("ns")))),
        not(satisfy(unicode_ident::is_xid_continue)),
    );
    let parts = (mantissa, opt(exponent), opt(unit));
    parts.map(|(mantissa, exponent, unit)| Literal { mantissa, exponent, unit }).parse(input)
}

/// The text that a parser consumes. nom 8.0's `recognize` compares addresses, and so drops digits that end the input.
fn spelling<'a>(mut parser: impl Parser<&'a str, Error = ()>) -> impl Parser<&'a str, Output = &'a str, Error = ()> {
    move |input: &'a str| parser.parse(input).map(|(rest, _)| (rest, &input[..input.len() - rest.len()]))
}

/// The value of a number token.
pub fn evaluate(text: &str, span: Span) -> Result<ExpressionKind<'static>, Box<Problem>> {
    let Ok(("", Literal { mantissa, exponent, unit })) = literal(text) else {
        let help = "the units are `s`, `ms`, `us` and `ns`, and a product needs a `*`";
        return Err(Problem::error(span, "this number ends in letters that are no unit").help(help).into());
    };
    // The unit moves the exponent, so that the decimal is rounded only once.
    let scaled = exponent
        .unwrap_or("0")
        .parse::<i32>()
        .ok()
        .and_then(|exponent| format!("{mantissa}e{}", i64::from(exponent) + unit.unwrap_or(0)).parse::<f64>().ok());
    match scaled.filter(|number| number.is_finite()) {
        Some(number) if exponent.is_none() && unit.is_none() && !mantissa.contains('.') => {
            Ok(ExpressionKind::Whole(number))
        }
        Some(number) => Ok(ExpressionKind::Real(number)),
        None => {
            let note = format!("the largest `real` is {:e}", f64::MAX);
            Err(Problem::error(span, "this number is out of the range of a `real`").note(note).into())
        }
    }
}
