//! The inputs and outputs of the root agent, as a binding file names them.

use std::collections::HashMap;

use hybridvm::{
    Backend, Options, Program, Type,
    internal::{Access, Module},
};

use crate::{
    problem::{Problem, Problems},
    source::Span,
    suggest,
};

/// An input or an output, which may be an array.
pub struct Port<'a> {
    pub name: &'a str,
    pub declaration: u32,
    pub is_input: bool,
    pub value_type: Type,
    /// `None` unless it is an array.
    pub length: Option<u32>,
}

/// A port, or one element of it.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub port: &'a Port<'a>,
    pub element: Option<u32>,
}

pub struct Interface<'a> {
    /// In the order of their declarations.
    pub ports: Vec<Port<'a>>,
    /// For each of the root's names, its index among the ports, or else what it is.
    by_name: HashMap<&'a str, Result<usize, &'static str>>,
    agent: &'a str,
    problems: &'a Problems,
}

/// The lengths of the root's arrays. Bytecode holds them as expressions, which loading evaluates.
pub fn array_lengths(bytecode: &[u8]) -> Result<HashMap<String, u32>, hybridvm::Error> {
    let mut options = Options::default();
    (options.backend, options.ignores_bindings, options.allows_missing_syscalls) = (Backend::Interpreter, true, true);
    let mut lengths = HashMap::new();
    for variable in Program::load_with(bytecode, &options)?.variables().filter(|variable| variable.is_root()) {
        if let Some((array, _)) = variable.name().to_string().split_once('[') {
            *lengths.entry(array.to_owned()).or_default() += 1;
        }
    }
    Ok(lengths)
}

/// "input" or "output".
pub fn role(is_input: bool) -> &'static str {
    if is_input { "input" } else { "output" }
}

impl<'a> Interface<'a> {
    /// The module must be one that loads, and so has a root.
    pub fn new(module: &'a Module, lengths: &HashMap<String, u32>, problems: &'a Problems) -> Interface<'a> {
        let root = &module.units[module.root.unwrap_or_default() as usize];
        let parameters = root.parameters.iter().map(|parameter| (module.name(parameter.name), Err("a parameter")));
        let (mut ports, mut by_name) = (Vec::new(), parameters.collect::<HashMap<_, _>>());
        for (declaration, declared) in (0..).zip(&root.declarations) {
            let name = module.name(declared.name);
            let meaning = match declared.kind.value_type() {
                None => Err("a channel"),
                Some(_) if declared.access == Access::Private => Err("private"),
                Some(value_type) => {
                    let length = declared.is_array().then(|| lengths.get(name).copied().unwrap_or_default());
                    let is_input = declared.access == Access::Read;
                    ports.push(Port { name, declaration, is_input, value_type, length });
                    Ok(ports.len() - 1)
                }
            };
            by_name.insert(name, meaning);
        }
        Interface { ports, by_name, agent: module.name(root.name), problems }
    }

    pub fn declares(&self, text: &str) -> bool {
        self.by_name.contains_key(split_index(text).0)
    }

    pub fn port_names(&self) -> impl Iterator<Item = &'a str> {
        self.ports.iter().map(|port| port.name)
    }

    /// What `x` or `x[2]` names.
    pub fn find(&self, text: &str, span: Span) -> Option<Target<'_>> {
        let (name, index) = split_index(text);
        let port = self.find_port(name, span)?;
        let Some(index) = index else { return Some(Target { port, element: None }) };
        let fail = |message: String| self.problems.fail(Problem::error(span, message));
        match (port.length, index.trim().parse::<u32>()) {
            (None, _) => fail(format!("`{name}` is not an array")),
            (Some(length), Ok(element)) if element < length => Some(Target { port, element: Some(element) }),
            (Some(length), _) => fail(format!(
                "there is no `{text}`: `{name}` has {}, counted from 0",
                suggest::count(length as usize, "element")
            )),
        }
    }

    fn find_port(&self, name: &str, span: Span) -> Option<&Port<'a>> {
        match self.by_name.get(name) {
            Some(&Ok(index)) => return Some(&self.ports[index]),
            Some(Err(what)) => self.problems.report(
                Problem::error(span, format!("`{name}` is {what}, so it cannot be bound"))
                    .note(format!("only the `read` and `write` variables of `{}` can be", self.agent)),
            ),
            None => self.problems.report_with(|| {
                let problem = Problem::error(span, format!("`{}` has no input or output `{name}`", self.agent));
                let known = if self.ports.is_empty() { "none".into() } else { suggest::list(self.port_names(), "and") };
                problem.note(format!("it has {known}")).suggest(suggest::nearest(name, self.port_names()))
            }),
        }
        None
    }
}

impl Port<'_> {
    /// How a binding file names one of its elements.
    pub fn element_name(&self, element: u32) -> String {
        if self.length.is_some() { format!("{}[{element}]", self.name) } else { self.name.to_owned() }
    }

    /// A variable that is no array has the one element 0.
    pub fn elements(&self) -> std::ops::Range<u32> {
        0..self.length.unwrap_or(1)
    }
}

fn split_index(text: &str) -> (&str, Option<&str>) {
    let parts = text.strip_suffix(']').and_then(|rest| rest.split_once('['));
    parts.map_or((text, None), |(name, index)| (name, Some(index)))
}
