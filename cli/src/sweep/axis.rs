//! The values that one `--vary` gives: a list, or a range with a count.

use hybridvm::{Type, Value};

use super::{Varied, grid::Grid};
use crate::{
    literal,
    message::{Message, quoted},
};

const FORMS: &str = "write NAME=LO:HI:COUNT as in gain=0:1:11, or a list as in gain=1,2,5";

pub enum Axis {
    List(Vec<Value>),
    Reals(Grid),
    Ints { first: i64, step: i64, count: u64 },
}

impl Axis {
    pub fn parse(varied: &Varied<'_>, text: &str) -> Result<Axis, Message> {
        let value_type = varied.variables[0].value_type();
        let axis = match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            _ if varied.variables.iter().any(|variable| variable.value_type() != value_type) => {
                Err(Message::error("it matches variables of different types"))
            }
            [list] => {
                literal::items(list).map(|item| value(item, value_type)).collect::<Result<_, _>>().map(Axis::List)
            }
            [low, high, count] => Axis::range(low, high, count, value_type),
            _ => Err(Message::error(format!("{} is neither a range nor a list", quoted(text))).help(FORMS)),
        };
        axis.map_err(|mut message| {
            message.text = format!("--vary {}: {}", varied.name, message.text);
            message
        })
    }

    fn range(low: &str, high: &str, count: &str, value_type: Type) -> Result<Axis, Message> {
        let count = parse_count(count)?;
        match (value(low, value_type)?, value(high, value_type)?) {
            (Value::Real(first), Value::Real(last)) => Ok(Axis::Reals(Grid::new((low, first), (high, last), count))),
            (Value::Int(first), Value::Int(last)) => Axis::ints(first.into(), last.into(), count),
            (first, _) if count == 1 => Ok(Axis::List(vec![first])),
            (first, last) if count == 2 => Ok(Axis::List(vec![first, last])),
            _ => Err(Message::error(format!("a bool does not have {count} values")).help("write false,true")),
        }
    }

    fn ints(first: i64, last: i64, count: u64) -> Result<Axis, Message> {
        let (span, steps) = (first.abs_diff(last), (count - 1).max(1));
        if !span.is_multiple_of(steps) {
            let text =
                format!("it is an int, but {count} evenly spaced values from {first} to {last} are not all whole");
            return Err(Message::error(text).help(format!("{first}:{last}:{} gives every whole number", span + 1)));
        }
        Ok(Axis::Ints { first, step: (span / steps).cast_signed() * (last - first).signum(), count })
    }

    pub fn count(&self) -> u64 {
        match self {
            Axis::List(values) => values.len() as u64,
            Axis::Reals(grid) => grid.count(),
            Axis::Ints { count, .. } => *count,
        }
    }

    pub fn value(&self, place: u64) -> Value {
        match self {
            Axis::List(values) => values[place as usize],
            Axis::Reals(grid) => Value::Real(grid.value(place)),
            Axis::Ints { first, step, .. } => Value::Int((first + step * place.cast_signed()) as i32),
        }
    }
}

fn value(text: &str, value_type: Type) -> Result<Value, Message> {
    literal::value(text, value_type).map_err(|problem| Message::error(format!("{} {problem}", quoted(text))))
}

/// A million may be written `1e6`.
fn parse_count(text: &str) -> Result<u64, Message> {
    let is_whole = |number: &f64| number.fract() == 0.0 && *number < u64::MAX as f64;
    let count = text.parse().ok().or_else(|| text.parse().ok().filter(is_whole).map(|number| number as u64));
    count.filter(|&count| count > 0).ok_or_else(|| {
        Message::error(format!("the count {} is not a whole number from 1 to {}", quoted(text), u64::MAX))
            .help("in LO:HI:COUNT the last part is the number of values, not the step between them")
    })
}
