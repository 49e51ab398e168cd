//! Gives the code of compiled definitions the numbers that everything has in this compilation.

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use hybridvm::internal::{Function, Name, Unit};

use super::{Library, Outline};
use crate::{
    definitions::Definitions,
    link::{calls, function_code, function_names, unit_code, unit_names},
    lower::Names,
    problem::{Problem, Problems},
    source::{Source, Span},
};

/// For each index among the definitions that is only an outline, what it stands for.
#[derive(Default)]
pub struct Precompiled {
    pub functions: HashMap<usize, Function>,
    pub units: HashMap<usize, Unit>,
}

/// The index among the definitions for each index in some library.
type Numbers = HashMap<(*const Library, usize), u32>;

impl Precompiled {
    pub fn gather<'a>(
        sources: &'a [Source],
        definitions: &Definitions<'a>,
        names: &RefCell<Names<'a>>,
        problems: &Problems,
    ) -> Option<Precompiled> {
        let functions = outlined(sources, definitions.functions.iter().map(|function| function.path.span));
        let units = outlined(sources, definitions.units.iter().map(|unit| unit.name.span));
        let [function_numbers, unit_numbers]: [Numbers; 2] = [&functions, &units].map(|all| {
            all.iter().map(|one| ((Rc::as_ptr(&one.outline.library), one.own_index), one.index as u32)).collect()
        });
        let mut precompiled = Precompiled::default();
        for one in functions {
            let mut function = one.outline.library.module.functions[one.own_index].clone();
            one.rename(function_names(&mut function), names);
            one.renumber(calls(function_code(&mut function)), &function_numbers, problems)?;
            precompiled.functions.insert(one.index, function);
        }
        for one in units {
            let mut unit = one.outline.library.module.units[one.own_index].clone();
            one.rename(unit_names(&mut unit), names);
            one.renumber(calls(unit_code(&mut unit)), &function_numbers, problems)?;
            one.renumber(unit.children.iter_mut().map(|child| &mut child.unit), &unit_numbers, problems)?;
            precompiled.units.insert(one.index, unit);
        }
        Some(precompiled)
    }
}

/// A definition that is an outline.
struct Outlined<'a> {
    outline: &'a Outline,
    span: Span,
    /// Among the definitions, and in its module.
    index: usize,
    own_index: usize,
}

fn outlined(sources: &[Source], names: impl Iterator<Item = Span>) -> Vec<Outlined<'_>> {
    let one = |(index, span): (usize, Span)| {
        let outline = sources[span.file as usize].outline.as_ref()?;
        Some(Outlined { outline, span, index, own_index: outline.index_at(span.start) })
    };
    names.enumerate().filter_map(one).collect()
}

impl<'a> Outlined<'a> {
    /// The first of a definition's names is its file's.
    fn rename<'n>(&self, mut own_names: impl Iterator<Item = &'n mut Name>, names: &RefCell<Names<'a>>) {
        let mut names = names.borrow_mut();
        own_names.next().into_iter().for_each(|file| *file = names.intern(self.outline.origin()));
        own_names.for_each(|name| *name = names.intern(self.outline.library.module.name(*name)));
    }

    fn renumber<'n>(
        &self,
        mut uses: impl Iterator<Item = &'n mut u32>,
        numbers: &Numbers,
        problems: &Problems,
    ) -> Option<()> {
        let library = Rc::as_ptr(&self.outline.library);
        uses.try_for_each(|used| numbers.get(&(library, *used as usize)).map(|&number| *used = number)).or_else(|| {
            problems.fail(Problem::error(self.span, "this uses a definition that no source could have had"))
        })
    }
}
