//! Writes the interfaces of compiled definitions as source text. A `_` stands for each expression.

use std::{collections::HashMap, rc::Rc};

use hybridvm::internal::{Declaration, Function, FunctionKind, Module, Name, Parameter, Unit, UnitKind};

use super::{Library, Outline};
use crate::definitions::Namespace;

impl Library {
    /// The outline of each of its source files, with its text. The first is of the file that it was built from.
    pub fn outlines(self) -> Vec<(Outline, String)> {
        let library = Rc::new(self);
        let module = &library.module;
        let functions = module.functions.iter().enumerate().map(|(index, function)| {
            (function.file, Namespace::of_function(function.kind), function.name, index, of_function(module, function))
        });
        let units = module.units.iter().enumerate();
        let units = units
            .map(|(index, unit)| (unit.file, Namespace::of_unit(unit.kind), unit.name, index, of_unit(module, unit)));

        let empty = |file: Name| (Outline { library: library.clone(), file, starts: Vec::new() }, String::new());
        let (mut outlines, mut places) = (vec![empty(module.file)], HashMap::from([((module.file, 0), 0)]));
        // Two versions of a file may have come in through two libraries, and each needs an outline of its own.
        let mut copies: HashMap<_, usize> = HashMap::new();
        for (file, namespace, name, index, text) in functions.rev().chain(units.rev()) {
            let copy = *copies.entry((file, namespace, name)).and_modify(|copy| *copy += 1).or_default();
            let place = *places.entry((file, copy)).or_insert_with(|| {
                outlines.push(empty(file));
                outlines.len() - 1
            });
            let (outline, all_text) = &mut outlines[place];
            outline.starts.push((all_text.len() as u32, index));
            all_text.push_str(&text);
        }
        outlines
    }
}

fn parameters(module: &Module, parameters: &[Parameter]) -> String {
    let one = |parameter: &Parameter| {
        let default = if parameter.default.is_empty() { "" } else { " = _" };
        format!("{} {}{default}", parameter.value_type, module.name(parameter.name))
    };
    parameters.iter().map(one).collect::<Vec<_>>().join(", ")
}

fn of_function(module: &Module, function: &Function) -> String {
    let (name, result) = (module.name(function.name), function.result.map_or("void".to_owned(), |one| one.to_string()));
    match function.kind {
        FunctionKind::Constant => format!("const {result} {name} = _;\n"),
        FunctionKind::Pure => format!("function {result} {name}({}) = _;\n", parameters(module, &function.parameters)),
        FunctionKind::Host => {
            let types: Vec<_> = function.parameters.iter().map(|parameter| parameter.value_type.to_string()).collect();
            format!("extern {result} {name}({});\n", types.join(", "))
        }
    }
}

fn of_unit(module: &Module, unit: &Unit) -> String {
    let keyword = if unit.kind == UnitKind::Agent { "agent" } else { "mode" };
    let entries = unit.entries.iter().map(|&entry| format!("  entry {};\n", module.name(entry)));
    let exits = unit.exits.iter().map(|&exit| format!("  exit {};\n", module.name(exit)));
    let declarations = unit.declarations.iter().map(|declaration| of_declaration(module, declaration));
    let members: String = entries.chain(exits).chain(declarations).collect();
    format!("{keyword} {}({}) {{\n{members}}}\n", module.name(unit.name), parameters(module, &unit.parameters))
}

fn of_declaration(module: &Module, declaration: &Declaration) -> String {
    let length = if declaration.is_array() { "[_]" } else { "" };
    format!("  {} {} {}{length};\n", declaration.access, declaration.kind, module.name(declaration.name))
}
