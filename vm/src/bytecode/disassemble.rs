//! A readable listing of a module.

use core::fmt::{self, Formatter};

use super::*;
use crate::{support::display, value::Value};

const INDENT: usize = 2;
/// Deeper code is not indented further, so that a listing grows in proportion to its module.
const DEEPEST_INDENT: usize = 20;

/// Lists every definition of a module with its code. An invalid module lists as the reason why it is.
pub fn disassemble(module: &Module) -> impl fmt::Display {
    display(move |output| {
        if let Err(error) = verify(module) {
            return writeln!(output, "{error}");
        }
        module.functions.iter().try_for_each(|function| list_function(output, module, function))?;
        module.units.iter().try_for_each(|unit| list_unit(output, module, unit))?;
        module.bindings.iter().try_for_each(|binding| writeln!(output, "bind {}", describe_binding(module, binding)))
    })
}

/// One line for a binding of a verified module, such as `hip[0] -> set_joint("j1") as int, scale 1000000`.
pub fn describe_binding<'a>(module: &'a Module, binding: &'a Binding) -> impl fmt::Display + 'a {
    display(move |output| {
        let variable = &module.units[module.root.unwrap_or(0) as usize].declarations[binding.declaration as usize];
        output.write_str(module.name(variable.name))?;
        if variable.is_array() {
            write!(output, "[{}]", binding.element)?;
        }
        write!(
            output,
            " {} {}(",
            if variable.access == Access::Read { "<-" } else { "->" },
            module.name(binding.syscall)
        )?;
        for (index, argument) in binding.arguments.iter().enumerate() {
            output.write_str(if index == 0 { "" } else { ", " })?;
            match *argument {
                Literal::Value(value) => write!(output, "{value}")?,
                Literal::Text(text) => write!(output, "\"{}\"", module.name(text))?,
            }
        }
        write!(output, ") as {}", binding.crosses_as)?;
        for (word, number, neutral) in [("scale", binding.scale, 1.0), ("offset", binding.offset, 0.0)] {
            if number != neutral {
                write!(output, ", {word} {}", Value::Real(number))?;
            }
        }
        binding
            .range
            .map_or(Ok(()), |range| write!(output, ", in [{}, {}]", Value::Real(range.low), Value::Real(range.high)))
    })
}

fn list_function(output: &mut Formatter<'_>, module: &Module, function: &Function) -> fmt::Result {
    let mut listing = Listing { output, module, parameters: &function.parameters, unit: None };
    let keyword = match function.kind {
        FunctionKind::Constant => "const",
        FunctionKind::Pure => "function",
        FunctionKind::Host => "extern",
    };
    listing.heading(keyword, function.name, function.file, function.position)?;
    if let Some(result) = function.result {
        writeln!(listing.output, "  result {result}")?;
    }
    listing.code("body", &function.body, 1)?;
    writeln!(listing.output)
}

fn list_unit(output: &mut Formatter<'_>, module: &Module, unit: &Unit) -> fmt::Result {
    let mut listing = Listing { output, module, parameters: &unit.parameters, unit: Some(unit) };
    let (keyword, body) = if unit.kind == UnitKind::Agent { ("agent", "init") } else { ("mode", "equations") };
    listing.heading(keyword, unit.name, unit.file, unit.position)?;
    unit.declarations.iter().try_for_each(|declaration| listing.declaration(declaration))?;
    unit.entries.iter().try_for_each(|&entry| writeln!(listing.output, "  entry {}", module.name(entry)))?;
    unit.exits.iter().try_for_each(|&exit| writeln!(listing.output, "  exit {}", module.name(exit)))?;
    unit.children.iter().try_for_each(|child| listing.child(unit, child))?;
    listing.code("structure", &unit.structure, 1)?;
    listing.code(body, &unit.body, 1)?;
    unit.transitions.iter().try_for_each(|transition| listing.transition(unit, transition))?;
    writeln!(listing.output)
}

struct Listing<'a, 'f> {
    output: &'a mut Formatter<'f>,
    module: &'a Module,
    parameters: &'a [Parameter],
    unit: Option<&'a Unit>,
}

impl Listing<'_, '_> {
    fn heading(&mut self, keyword: &str, name: Name, file: Name, position: Position) -> fmt::Result {
        writeln!(self.output, "{keyword} {}  ; {}:{}", self.module.name(name), self.module.name(file), position.line)?;
        for parameter in self.parameters {
            writeln!(self.output, "  parameter {} {}", parameter.value_type, self.module.name(parameter.name))?;
            self.code("default", &parameter.default, 2)?;
            self.code("range", &parameter.range, 2)?;
        }
        Ok(())
    }

    fn declaration(&mut self, declaration: &Declaration) -> fmt::Result {
        let access = declaration.access;
        writeln!(self.output, "  {access} {} {}", declaration.kind, self.module.name(declaration.name))?;
        self.code("length", &declaration.length, 2)?;
        self.code("initial", &declaration.initial, 2)?;
        self.code("range", &declaration.range, 2)
    }

    fn child(&mut self, parent: &Unit, child: &Child) -> fmt::Result {
        let (module, unit) = (self.module, self.module.unit_of(child));
        let brackets = |present| if present { "[]" } else { "" };
        let (name, definition) = (module.name(child.name), module.name(unit.name));
        writeln!(self.output, "  child {name}{} = {definition}", brackets(child.indexed))?;
        unit.ports().zip(&child.connections).try_for_each(|(inner, connection)| {
            let outer = module.name(parent.declarations[connection.declaration as usize].name);
            writeln!(self.output, "    {} := {outer}{}", module.name(inner.name), brackets(connection.element))
        })
    }

    fn transition(&mut self, unit: &Unit, transition: &Transition) -> fmt::Result {
        let module = self.module;
        let child = |index: u32| {
            let child = &unit.children[index as usize];
            (module.name(child.name), module.unit_of(child))
        };
        self.output.write_str("  trans")?;
        transition.name.map_or(Ok(()), |name| write!(self.output, " {}", module.name(name)))?;
        match transition.source {
            Source::Entry(entry) => write!(self.output, " from {}", module.entry_name(unit, entry))?,
            Source::DefaultExit(index) => write!(self.output, " from {}", child(index).0)?,
            Source::NamedExit(index, exit) => {
                write!(self.output, " from {}.{}", child(index).0, module.exit_name(child(index).1, exit))?;
            }
        }
        match transition.target {
            Target::Child(index, Entry::Default) => write!(self.output, " to {}", child(index).0)?,
            Target::Child(index, entry) => {
                write!(self.output, " to {}.{}", child(index).0, module.entry_name(child(index).1, entry))?;
            }
            Target::Exit(exit) => write!(self.output, " to {}", module.exit_name(unit, exit))?,
        }
        if let Some(Label { declaration, direction }) = transition.sync {
            let mark = match direction {
                Direction::Send => "!",
                Direction::Receive => "?",
                Direction::Meet => "",
            };
            write!(self.output, " sync {}{mark}", module.name(unit.declarations[declaration as usize].name))?;
        }
        writeln!(self.output)?;
        self.code("guard", &transition.guard, 2)?;
        self.code("action", &transition.action, 2)
    }

    fn code(&mut self, title: &str, code: &[Instruction], mut depth: usize) -> fmt::Result {
        use Instruction::{Else, EndFor, EndIf, For, If};
        if !code.is_empty() {
            writeln!(self.output, "{:width$}{title}:", "", width = depth * INDENT)?;
        }
        for &instruction in code {
            depth -= usize::from(matches!(instruction, Else | EndIf | EndFor));
            let width = (depth + 1).min(DEEPEST_INDENT) * INDENT;
            write!(self.output, "{:width$}{}", "", instruction.mnemonic())?;
            self.operand(instruction)?;
            writeln!(self.output)?;
            depth += usize::from(matches!(instruction, If | Else | For));
        }
        Ok(())
    }

    fn operand(&mut self, instruction: Instruction) -> fmt::Result {
        use Instruction::*;
        let name = match (instruction, self.unit) {
            (At(line, column), _) => return write!(self.output, " {line}:{column}"),
            (Real(real), _) => return write!(self.output, " {}", Value::Real(real)),
            (Int(int), _) => return write!(self.output, " {int}"),
            (Bool(boolean), _) => return write!(self.output, " {boolean}"),
            (LoopIndex(depth), _) => return write!(self.output, " {depth}"),
            (Parameter(index), _) => self.parameters[index as usize].name,
            (Call(index), _) => self.module.functions[index as usize].name,
            (Load(index) | Store(index) | Differential(index) | Algebraic(index), Some(unit)) => {
                unit.declarations[index as usize].name
            }
            (Instantiate(index), Some(unit)) => unit.children[index as usize].name,
            _ => return Ok(()),
        };
        write!(self.output, " {}", self.module.name(name))
    }
}
