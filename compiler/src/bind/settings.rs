//! The keys that say how a value crosses. A section hands them down to its variables, and an array to its elements.

use std::rc::Rc;

use hybridvm::{
    Type, Value,
    internal::{Bounds, Literal},
};
use toml::de::DeValue;

use super::document::Item;
use crate::{limits, lower::Names, problem::Problem, source::Span, suggest};

pub const KEYS: [&str; 6] = ["syscall", "arguments", "type", "scale", "offset", "range"];
const TYPES: [(&str, Type); 3] = [("real", Type::Real), ("int", Type::Int), ("bool", Type::Bool)];
/// An output takes up the last argument.
const MOST_ARGUMENTS: usize = limits::SYSCALL_ARGUMENTS - 1;

/// A value that is refused is reported, and then counts as not given.
#[derive(Clone, Default)]
pub struct Settings<'a> {
    pub syscall: Option<&'a str>,
    /// Whether there is a reported error, of which a further one could be the consequence.
    pub is_flawed: bool,
    pub arguments: Rc<[Constant<'a>]>,
    pub crosses_as: Option<Type>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub range: Option<(Bounds, Span)>,
}

#[derive(Clone, Copy)]
pub enum Constant<'a> {
    Value(Value),
    Text(&'a str),
}

impl<'a> Constant<'a> {
    pub fn to_literal(self, names: &mut Names<'a>) -> Literal {
        match self {
            Constant::Value(value) => Literal::Value(value),
            Constant::Text(text) => Literal::Text(names.intern(text)),
        }
    }
}

impl<'a> Settings<'a> {
    /// These settings, overridden by the entries of a table. `other_keys` are those that the caller has taken out.
    pub fn with(&self, entries: &[Item<'a>], other_keys: &[&str]) -> Settings<'a> {
        let mut settings = self.clone();
        for &entry in entries {
            settings.is_flawed |= settings.set(entry, other_keys).is_none();
        }
        settings
    }

    fn set(&mut self, entry: Item<'a>, other_keys: &[&str]) -> Option<()> {
        match entry.key {
            "syscall" => self.syscall = Some(syscall(entry)?),
            "arguments" => self.arguments = arguments(entry)?,
            "type" => self.crosses_as = Some(crossing_type(entry)?),
            "scale" => self.scale = Some(scale(entry)?),
            "offset" => self.offset = Some(entry.number()?),
            "range" => self.range = Some((range(entry)?, entry.span)),
            _ => {
                entry.reject_key(&[&KEYS, other_keys].concat());
                return None;
            }
        }
        Some(())
    }
}

fn syscall(item: Item<'_>) -> Option<&str> {
    let is_letter = |letter| unicode_ident::is_xid_continue(letter) || letter == '$';
    let is_word = |word: &str| word.starts_with(|first: char| !first.is_ascii_digit()) && word.chars().all(is_letter);
    let name = storable_text(item)?;
    if !name.split('.').all(is_word) {
        let problem = Problem::error(item.span, format!("`{name}` is not the name of a syscall"));
        return item.fail(problem.help("write only the name, such as `set_joint` or `robot.set_joint`"));
    }
    Some(name)
}

/// Bytecode keeps texts among its names, so the same rules hold.
fn storable_text(item: Item<'_>) -> Option<&str> {
    match item.text()? {
        "" => item.refuse("a text cannot be empty"),
        text if text.len() > limits::NAME_BYTES => {
            item.refuse(format!("this text is beyond the limit of {} bytes", limits::NAME_BYTES))
        }
        text if text.contains(char::is_control) => {
            let problem = Problem::error(item.span, "a text cannot hold a control character");
            item.fail(problem.help("in 'single quotes' a backslash stands for itself"))
        }
        text => Some(text),
    }
}

pub fn arguments(list: Item<'_>) -> Option<Rc<[Constant<'_>]>> {
    let items = list.list()?;
    if items.len() > MOST_ARGUMENTS {
        return list.refuse(format!("{} arguments are beyond the limit of {MOST_ARGUMENTS}", items.len()));
    }
    // Each is looked at, even after one that is wrong.
    items.into_iter().map(constant).collect::<Vec<_>>().into_iter().collect()
}

fn constant(item: Item<'_>) -> Option<Constant<'_>> {
    let value = match item.value {
        DeValue::String(_) => return storable_text(item).map(Constant::Text),
        DeValue::Boolean(boolean) => Value::Bool(*boolean),
        DeValue::Float(_) => Value::Real(item.number()?),
        DeValue::Integer(whole) => {
            Value::Int(i32::from_str_radix(whole.as_str(), whole.radix()).ok().or_else(|| {
                let problem = Problem::error(item.span, "this number does not fit in an `int`, which has 32 bits");
                item.fail(problem.help("a number with a decimal point is passed as a `real`"))
            })?)
        }
        _ => return item.expected("text, a number or a boolean"),
    };
    Some(Constant::Value(value))
}

fn crossing_type(item: Item<'_>) -> Option<Type> {
    let (word, words) = (item.text()?, TYPES.map(|(word, _)| word));
    TYPES.into_iter().find(|&(known, _)| known == word).map(|(_, found)| found).or_else(|| {
        let problem = Problem::error(item.span, format!("unknown type `{word}`"))
            .note(format!("a value crosses as {}", suggest::list(words, "or")));
        item.fail(problem.suggest(suggest::nearest(word, words)))
    })
}

fn scale(item: Item<'_>) -> Option<f64> {
    Some(item.number()?).filter(|&scale| scale != 0.0).or_else(|| {
        item.fail(Problem::error(item.span, "a scale cannot be zero").note("platform = model * scale + offset"))
    })
}

fn range(list: Item<'_>) -> Option<Bounds> {
    let [low, high] = list.list()?[..] else { return list.refuse("a range is two numbers: `[low, high]`") };
    let (low, high) = low.number().zip(high.number())?;
    if low > high {
        return list.fail(Problem::error(list.span, "this range is empty").help("write the lower bound first"));
    }
    Some(Bounds { low, high })
}
