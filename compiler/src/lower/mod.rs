//! Checks names, types and structure, and turns each definition into bytecode as it goes.
//!
//! A part that is wrong gives `None` after its error is reported, and its siblings are still checked. Until
//! [`link`](crate::link) renumbers them, code refers to functions and units by their index among all definitions.

pub mod builtin;
mod call;
mod expression;
mod function;
mod instance;
mod interface;
mod scope;
mod statement;
mod transition;
mod typed;
mod unit;

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
};

use hybridvm::internal::{self as bytecode, Instruction, Position};
pub use scope::{Scope, Site};

use crate::{
    definitions::Definitions,
    library::Precompiled,
    limits,
    problem::{Problem, Problems},
    source::{Source, Span},
    syntax::tree::Name,
};

/// Names, each once, in the order of their first use.
#[derive(Default)]
pub struct Names<'a> {
    pub texts: Vec<&'a str>,
    indices: HashMap<&'a str, bytecode::Name>,
}

impl<'a> Names<'a> {
    pub fn intern(&mut self, text: &'a str) -> bytecode::Name {
        *self.indices.entry(text).or_insert_with(|| {
            self.texts.push(text);
            self.texts.len() as bytecode::Name - 1
        })
    }
}

/// Lowered definitions of one kind.
#[derive(Clone)]
pub struct Lowered<T> {
    /// By their index among the definitions.
    pub by_index: Vec<Option<T>>,
    /// The indices, each after those that it uses.
    pub order: Vec<usize>,
}

impl<T> Lowered<T> {
    fn new(count: usize) -> Lowered<T> {
        Lowered { by_index: (0..count).map(|_| None).collect(), order: Vec::new() }
    }
}

/// The bytecode of all definitions, as far as it has been made.
pub struct Lowering<'a> {
    pub definitions: &'a Definitions<'a>,
    pub problems: &'a Problems,
    pub names: RefCell<Names<'a>>,
    pub functions: Lowered<bytecode::Function>,
    pub units: Lowered<bytecode::Unit>,
    /// What is taken as it is, instead of being lowered.
    pub precompiled: Precompiled,
    sources: &'a [Source],
    /// What is left of [`limits::IMPLIED_CODE`], or `None` once that has been reported as spent.
    implied_code_left: Cell<Option<usize>>,
}

impl<'a> Lowering<'a> {
    pub fn new(sources: &'a [Source], definitions: &'a Definitions<'a>, problems: &'a Problems) -> Lowering<'a> {
        Lowering {
            definitions,
            problems,
            names: RefCell::default(),
            functions: Lowered::new(definitions.functions.len()),
            units: Lowered::new(definitions.units.len()),
            precompiled: Precompiled::default(),
            sources,
            implied_code_left: Cell::new(Some(limits::IMPLIED_CODE)),
        }
    }

    fn intern(&self, name: Name<'a>) -> bytecode::Name {
        self.names.borrow_mut().intern(name.text)
    }

    fn file_of(&self, name: Name<'a>) -> bytecode::Name {
        self.names.borrow_mut().intern(self.definitions.file_name(name))
    }

    fn position(&self, span: Span) -> Position {
        self.sources[span.file as usize].position(span.start)
    }

    fn at(&self, span: Span) -> Instruction {
        let Position { line, column } = self.position(span);
        Instruction::At(line, column)
    }

    /// Accounts for code that is about to be copied or implied, since that can grow much faster than the source.
    fn imply(&self, size: usize, span: Span) -> Option<()> {
        let left = self.implied_code_left.get()?.checked_sub(size);
        self.implied_code_left.set(left);
        left.map(drop).or_else(|| {
            let message = format!("the model is beyond the limit of {} implied instructions", limits::IMPLIED_CODE);
            let note = "chained comparisons, default arguments and connections repeat code that is written once";
            self.problems.fail(Problem::error(span, message).note(note))
        })
    }
}
