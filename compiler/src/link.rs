//! Gathers the root file's definitions and whatever they reach into one module, and numbers them afresh.

use std::collections::HashMap;

use hybridvm::{
    Settings,
    internal::{Code, Function, Instruction, Module, Name, Position, Unit},
};

use crate::{
    lower::{Lowered, Lowering, Names},
    source::ROOT_FILE,
};

/// Links definitions that have no errors. `root` is an index among all units.
pub fn link<'a>(lowering: Lowering<'a>, file: &'a str, settings: Settings, root: Option<usize>) -> Module {
    let Lowering { definitions, names, mut functions, mut units, .. } = lowering;
    let mut needs_unit: Vec<_> = definitions.units.iter().map(|unit| unit.name.span.file == ROOT_FILE).collect();
    let mut needs_function: Vec<_> = definitions.functions.iter().map(|one| one.path.span.file == ROOT_FILE).collect();
    // Users come before what they use in the reverse order, so one pass finds everything.
    for &index in units.order.iter().rev() {
        if let Some(unit) = units.by_index[index].as_mut().filter(|_| needs_unit[index]) {
            unit.children.iter().for_each(|child| needs_unit[child.unit as usize] = true);
            calls(unit_code(unit)).for_each(|callee| needs_function[*callee as usize] = true);
        }
    }
    for &index in functions.order.iter().rev() {
        if let Some(function) = functions.by_index[index].as_mut().filter(|_| needs_function[index]) {
            calls(function_code(function)).for_each(|callee| needs_function[*callee as usize] = true);
        }
    }
    let (mut functions, function_numbers) = select_functions(functions, &needs_function);
    let identity = |unit: &Unit| (unit.file, unit.position);
    let (mut units, unit_numbers) = select(units, &needs_unit, identity, |unit, numbers| {
        calls(unit_code(unit)).for_each(|callee| *callee = function_numbers[*callee as usize]);
        unit.children.iter_mut().for_each(|child| child.unit = numbers[child.unit as usize]);
    });
    let all_names = names.into_inner().texts;
    let mut names = renumber_names(&mut functions, &mut units, &all_names);
    let file = names.intern(file);
    let names = names.texts.into_iter().map(str::to_owned).collect();
    Module { names, file, settings, functions, units, root: root.map(|root| unit_numbers[root]), bindings: Vec::new() }
}

/// Keeps only the names that these definitions use, in the order of their first use.
pub fn renumber_names<'a>(functions: &mut [Function], units: &mut [Unit], old: &'a [impl AsRef<str>]) -> Names<'a> {
    let mut names = Names::default();
    for name in functions.iter_mut().flat_map(function_names).chain(units.iter_mut().flat_map(unit_names)) {
        *name = names.intern(old[*name as usize].as_ref());
    }
    names
}

/// A module with every function, whose root is a unit that stands outside the model.
pub fn link_around(lowering: &Lowering<'_>, mut unit: Unit) -> Module {
    let (functions, numbers) =
        select_functions(lowering.functions.clone(), &vec![true; lowering.functions.order.len()]);
    calls(unit_code(&mut unit)).for_each(|callee| *callee = numbers[*callee as usize]);
    let names = lowering.names.borrow().texts.iter().map(|&name| name.to_owned()).collect();
    Module {
        names,
        file: unit.file,
        settings: Settings::default(),
        functions,
        units: vec![unit],
        root: Some(0),
        bindings: Vec::new(),
    }
}

fn select_functions(functions: Lowered<Function>, needed: &[bool]) -> (Vec<Function>, Vec<u32>) {
    select(
        functions,
        needed,
        |function| (function.file, function.position),
        |function, numbers| {
            calls(function_code(function)).for_each(|callee| *callee = numbers[*callee as usize]);
        },
    )
}

/// The needed definitions in order, and the new number for each old index. A definition that has come in through
/// several libraries is kept once, or layers of libraries would double in size.
fn select<T: PartialEq>(
    mut lowered: Lowered<T>,
    needed: &[bool],
    place: impl Fn(&T) -> (Name, Position),
    renumber: impl Fn(&mut T, &[u32]),
) -> (Vec<T>, Vec<u32>) {
    let (mut selected, mut numbers, mut last_at) = (Vec::new(), vec![0; needed.len()], HashMap::new());
    for index in lowered.order.into_iter().filter(|&index| needed[index]) {
        let Some(mut definition) = lowered.by_index[index].take() else { continue };
        renumber(&mut definition, &numbers);
        let number = last_at.entry(place(&definition)).or_insert(selected.len());
        if selected.get(*number) != Some(&definition) {
            *number = selected.len();
            selected.push(definition);
        }
        numbers[index] = *number as u32;
    }
    (selected, numbers)
}

pub fn calls<'a>(code: impl Iterator<Item = &'a mut Code>) -> impl Iterator<Item = &'a mut u32> {
    code.flatten().filter_map(|instruction| match instruction {
        Instruction::Call(callee) => Some(callee),
        _ => None,
    })
}

pub fn function_code(function: &mut Function) -> impl Iterator<Item = &mut Code> {
    let parameters = function.parameters.iter_mut().flat_map(|one| [&mut one.default, &mut one.range]);
    parameters.chain([&mut function.body])
}

pub fn unit_code(unit: &mut Unit) -> impl Iterator<Item = &mut Code> {
    let parameters = unit.parameters.iter_mut().flat_map(|one| [&mut one.default, &mut one.range]);
    let declarations = unit.declarations.iter_mut().flat_map(|one| [&mut one.length, &mut one.initial, &mut one.range]);
    let transitions = unit.transitions.iter_mut().flat_map(|one| [&mut one.guard, &mut one.action]);
    parameters.chain(declarations).chain(transitions).chain([&mut unit.structure, &mut unit.body])
}

pub fn function_names(function: &mut Function) -> impl Iterator<Item = &mut Name> {
    [&mut function.file, &mut function.name].into_iter().chain(function.parameters.iter_mut().map(|one| &mut one.name))
}

pub fn unit_names(unit: &mut Unit) -> impl Iterator<Item = &mut Name> {
    ([&mut unit.file, &mut unit.name].into_iter())
        .chain(unit.parameters.iter_mut().map(|one| &mut one.name))
        .chain(unit.declarations.iter_mut().map(|one| &mut one.name))
        .chain(unit.entries.iter_mut().chain(&mut unit.exits))
        .chain(unit.children.iter_mut().map(|one| &mut one.name))
        .chain(unit.transitions.iter_mut().filter_map(|one| one.name.as_mut()))
}
