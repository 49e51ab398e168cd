//! The verifier. In a module that passes, every index is in range, every value has the type that its use needs, and
//! no definition uses itself. What depends on the values of parameters is checked when the model is elaborated.

mod code;

use alloc::vec::Vec;
use core::hash::Hash;

use self::code::{Context, Purpose};
use super::*;
use crate::{
    error::{Error, Result, error},
    limits,
    support::{Interner, TryGrow, collect},
    value::Type,
};

const BOUNDS: &[Type] = &[Type::Real, Type::Real];

/// Why a module is invalid.
enum Flaw {
    Rule(&'static str),
    Other(Error),
}

impl From<Error> for Flaw {
    fn from(error: Error) -> Flaw {
        Flaw::Other(error)
    }
}

type Check<T = ()> = Result<T, Flaw>;

fn require(holds: bool, otherwise: &'static str) -> Check {
    if holds { Ok(()) } else { Err(Flaw::Rule(otherwise)) }
}

fn item<'a, T>(list: &'a [T], index: u32, otherwise: &'static str) -> Check<&'a T> {
    list.get(index as usize).ok_or(Flaw::Rule(otherwise))
}

fn require_distinct<T: Hash + Eq>(items: impl IntoIterator<Item = T>, otherwise: &'static str) -> Check {
    let mut seen = Interner::default();
    items.into_iter().enumerate().try_for_each(|(count, item)| require(seen.intern(item)? as usize == count, otherwise))
}

/// What an instance of a unit must supply. It is found once, however many instances there are.
struct Interface<'a> {
    unit: &'a Unit,
    ports: Vec<&'a Declaration>,
    required_arguments: usize,
}

impl Interface<'_> {
    fn of(unit: &Unit) -> Result<Interface<'_>> {
        let last_required = unit.parameters.iter().rposition(|parameter| parameter.default.is_empty());
        Ok(Interface {
            unit,
            ports: collect(unit.ports())?,
            required_arguments: last_required.map_or(0, |last| last + 1),
        })
    }
}

/// Checks a decoded module.
#[inline(never)]
pub fn verify(module: &Module) -> Result<()> {
    let report = |flaw, place: core::fmt::Arguments<'_>| match flaw {
        Flaw::Rule(rule) => error!(Bytecode, "the bytecode is not valid: {rule}{place}"),
        Flaw::Other(error) => error,
    };
    verify_header(module).map_err(|flaw| report(flaw, format_args!("")))?;
    for (index, function) in module.functions.iter().enumerate() {
        verify_function(module, function, &module.functions[..index])
            .map_err(|flaw| report(flaw, format_args!(", in function {index} (`{}`)", module.name(function.name))))?;
    }
    let mut interfaces = Vec::new();
    for (index, unit) in module.units.iter().enumerate() {
        verify_unit(module, unit, &interfaces)
            .map_err(|flaw| report(flaw, format_args!(", in unit {index} (`{}`)", module.name(unit.name))))?;
        interfaces.try_push(Interface::of(unit)?)?;
    }
    for (index, binding) in module.bindings.iter().enumerate() {
        verify_binding(module, binding).map_err(|flaw| report(flaw, format_args!(", in binding {index}")))?;
    }
    Ok(())
}

fn verify_header(module: &Module) -> Check {
    for name in &module.names {
        require((1..=limits::NAME_BYTES).contains(&name.len()), "a name is empty or too long")?;
        require(!name.contains(char::is_control), "a name holds a control character")?;
    }
    // Everything after this tells names apart by their numbers.
    require_distinct(&module.names, "a name is in the table twice")?;
    item(&module.names, module.file, "a file name is out of range")?;
    let settings = module.settings;
    require(settings.period.numerator() > 0, "the period is zero")?;
    require(settings.has_sound_limits(), crate::Settings::UNSOUND_LIMITS)?;
    match module.root {
        Some(root) => {
            require(item(&module.units, root, "the root is no unit")?.kind == UnitKind::Agent, "the root is a mode")
        }
        None => Ok(()),
    }
}

/// Names reach tables and terminals, so they hold no ASCII punctuation that could mean something there.
fn verify_name(module: &Module, name: Name) -> Check {
    verify_word(item(&module.names, name, "a name is out of range")?)
}

fn verify_dotted_name(module: &Module, name: Name) -> Check {
    item(&module.names, name, "a name is out of range")?.split('.').try_for_each(verify_word)
}

fn verify_word(word: &str) -> Check {
    let is_plain = |byte: u8| !byte.is_ascii() || byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$');
    require(!word.is_empty() && word.bytes().all(is_plain), "a name is not an identifier")
}

fn verify_function(module: &Module, function: &Function, earlier: &[Function]) -> Check {
    item(&module.names, function.file, "a file name is out of range")?;
    verify_dotted_name(module, function.name)?;
    let context = Context::new(module, earlier, &function.parameters);
    if function.kind == FunctionKind::Host {
        require(function.parameters.len() <= limits::SYSCALL_ARGUMENTS, "a host function has too many parameters")?;
        for parameter in &function.parameters {
            item(&module.names, parameter.name, "a name is out of range")?;
            require(
                parameter.default.is_empty() && parameter.range.is_empty(),
                "a host function has a default or a range",
            )?;
        }
        return require(function.body.is_empty(), "a host function has a body");
    }
    verify_parameters(&context)?;
    require(function.kind == FunctionKind::Pure || function.parameters.is_empty(), "a constant has parameters")?;
    let result = function.result.ok_or(Flaw::Rule("a function has no result"))?;
    context.verify(&function.body, Purpose::Fixed, &[result])
}

fn verify_parameters(context: &Context<'_>) -> Check {
    for (index, parameter) in context.parameters.iter().enumerate() {
        verify_name(context.module, parameter.name)?;
        let earlier = Context { parameters: &context.parameters[..index], ..*context };
        earlier.verify_optional(&parameter.default, Purpose::Fixed, &[parameter.value_type])?;
        earlier.verify_optional(&parameter.range, Purpose::Fixed, BOUNDS)?;
    }
    Ok(())
}

fn verify_unit(module: &Module, unit: &Unit, earlier: &[Interface<'_>]) -> Check {
    item(&module.names, unit.file, "a file name is out of range")?;
    [unit.name].iter().chain(&unit.entries).chain(&unit.exits).try_for_each(|&name| verify_name(module, name))?;
    let context = Context { unit: Some(unit), ..Context::new(module, &module.functions, &unit.parameters) };
    verify_parameters(&context)?;
    unit.declarations.iter().try_for_each(|declaration| verify_declaration(&context, declaration))?;
    // Hosts and snapshots know a variable by its path.
    let parameters = unit.parameters.iter().map(|parameter| parameter.name);
    let variables = parameters.chain(unit.declarations.iter().map(|declaration| declaration.name));
    require_distinct(variables, "two variables or parameters have one name")?;
    unit.children.iter().try_for_each(|child| verify_child(module, unit, child, earlier))?;
    context.verify(&unit.structure, Purpose::Structure, &[])?;
    if unit.kind == UnitKind::Agent {
        let is_plain = unit.transitions.is_empty() && unit.entries.is_empty() && unit.exits.is_empty();
        require(is_plain, "an agent has transitions or control points")?;
        return context.verify(&unit.body, Purpose::InitBlock, &[]);
    }
    context.verify(&unit.body, Purpose::Equations, &[])?;
    unit.transitions.iter().try_for_each(|transition| verify_transition(&context, unit, transition))
}

fn verify_declaration(context: &Context<'_>, declaration: &Declaration) -> Check {
    verify_name(context.module, declaration.name)?;
    let Some(value_type) = declaration.kind.value_type() else {
        let is_plain = [&declaration.length, &declaration.initial, &declaration.range].map(|code| code.is_empty());
        return require(is_plain == [true; 3], "a channel has a length, a value or a range");
    };
    context.verify_optional(&declaration.length, Purpose::Fixed, &[Type::Int])?;
    context.verify_optional(&declaration.initial, Purpose::InitialValue, &[value_type])?;
    context.verify_optional(&declaration.range, Purpose::Fixed, BOUNDS)
}

fn verify_child(module: &Module, parent: &Unit, child: &Child, earlier: &[Interface<'_>]) -> Check {
    verify_name(module, child.name)?;
    let Interface { unit, ports, required_arguments } =
        item(earlier, child.unit, "an instance is not of an earlier unit")?;
    let fits = match (parent.kind, unit.kind) {
        (UnitKind::Agent, UnitKind::Agent) => true,
        (UnitKind::Agent, UnitKind::Mode) => parent.children.len() == 1 && !child.indexed,
        (UnitKind::Mode, kind) => kind == UnitKind::Mode && !child.indexed,
    };
    require(fits, "a unit holds a child that it may not")?;
    let arguments = *required_arguments..=unit.parameters.len();
    require(arguments.contains(&(child.arguments as usize)), "an instance has too few or too many arguments")?;
    require(ports.len() == child.connections.len(), "the connections do not match the declarations")?;
    for (inner, connection) in ports.iter().zip(&child.connections) {
        let outer = item(&parent.declarations, connection.declaration, "a connection is out of range")?;
        require(inner.kind.connects_to(outer.kind), "a connection joins two types")?;
        require(inner.access == Access::Read || outer.access != Access::Read, "a child writes what its parent reads")?;
        let shapes = (inner.is_array(), outer.is_array());
        let shapes_fit = if connection.element { shapes == (false, true) } else { shapes.0 == shapes.1 };
        require(shapes_fit, "a connection joins an array to a scalar")?;
    }
    Ok(())
}

fn verify_transition(context: &Context<'_>, unit: &Unit, transition: &Transition) -> Check {
    let module = context.module;
    transition.name.map_or(Ok(()), |name| verify_name(module, name))?;
    let child = |index| item(&unit.children, index, "a transition names no child").map(|child| module.unit_of(child));
    let verify_entry = |unit: &Unit, entry| match entry {
        Entry::Named(index) => item(&unit.entries, index, "an entry is out of range").map(drop),
        Entry::Default | Entry::Init => Ok(()),
    };
    let verify_exit = |unit: &Unit, exit| item(&unit.exits, exit, "an exit is out of range").map(drop);
    match transition.source {
        Source::Entry(entry) => verify_entry(unit, entry)?,
        Source::DefaultExit(index) => child(index).map(drop)?,
        Source::NamedExit(index, exit) => verify_exit(child(index)?, exit)?,
    }
    match transition.target {
        Target::Child(index, entry) => verify_entry(child(index)?, entry)?,
        Target::Exit(exit) => verify_exit(unit, exit)?,
    }
    if let Some(label) = transition.sync {
        require(matches!(transition.source, Source::DefaultExit(_)), "a label is not on a default exit")?;
        verify_label(unit, label)?;
    }
    let has_submode = !matches!(transition.source, Source::Entry(_));
    context.verify_optional(&transition.guard, Purpose::Guard { has_submode }, &[Type::Bool])?;
    context.verify(&transition.action, Purpose::Action, &[])
}

fn verify_label(unit: &Unit, label: Label) -> Check {
    let channel = item(&unit.declarations, label.declaration, "a label is out of range")?;
    let fits = match (channel.kind, label.direction) {
        (Kind::Channel | Kind::Broadcast, Direction::Send) => channel.access != Access::Read,
        (Kind::Channel | Kind::Broadcast, Direction::Receive) | (Kind::Rendezvous, Direction::Meet) => true,
        _ => false,
    };
    require(fits, "a label does not fit its channel")
}

fn verify_binding(module: &Module, binding: &Binding) -> Check {
    let root = module.root.ok_or(Flaw::Rule("a model without a root has a binding"))?;
    let variable = item(&module.units[root as usize].declarations, binding.declaration, "a variable is out of range")?;
    let is_public = variable.access != Access::Private && variable.kind.value_type().is_some();
    require(is_public, "what is bound is no input or output")?;
    verify_dotted_name(module, binding.syscall)?;
    require(binding.arguments.len() < limits::SYSCALL_ARGUMENTS, "a syscall has too many arguments")?;
    for argument in &binding.arguments {
        if let Literal::Text(text) = *argument {
            item(&module.names, text, "a text is out of range")?;
        }
    }
    let converts = binding.scale.is_finite() && binding.scale != 0.0 && binding.offset.is_finite();
    require(converts, "a scale is zero, or a scale or an offset is not finite")?;
    let is_range = |range: Bounds| range.low.is_finite() && range.high.is_finite() && range.low <= range.high;
    require(binding.range.is_none_or(is_range), "a range is empty or not finite")
}
