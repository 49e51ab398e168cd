//! Imported `.hbc` files.
//!
//! Each source file that went into one stands in as a file of outlines: its definitions with their parameters,
//! variables and control points, but no bodies. Names are looked up and instances are checked against those as against
//! any source. The code itself is taken from the bytecode and only renumbered.

mod outline;
mod relocate;

use std::{collections::HashMap, rc::Rc};

use hybridvm::{
    Error,
    internal::{self, Module, Name},
};

pub use self::relocate::Precompiled;
use crate::definitions::Namespace;

/// A verified module that has been imported.
pub struct Library {
    pub module: Module,
    /// The name of each file of the module, relative to the folder of the file being compiled.
    pub file_names: HashMap<Name, String>,
}

/// What makes a source the outline of a part of a library.
pub struct Outline {
    pub library: Rc<Library>,
    /// The source file that it stands for.
    pub file: Name,
    /// Where each definition begins in the text, with its index among the module's functions or units.
    starts: Vec<(u32, usize)>,
}

impl Library {
    /// `locate` turns a name that is relative to the library into one that is relative to the root file.
    pub fn read(bytes: &[u8], locate: impl Fn(&str) -> String) -> Result<Library, Error> {
        let module = internal::decode(bytes)?;
        internal::verify(&module)?;
        let functions = module.functions.iter().map(|function| function.file);
        let mut file_names = HashMap::new();
        for file in functions.chain(module.units.iter().map(|unit| unit.file)).chain([module.file]) {
            file_names.entry(file).or_insert_with(|| locate(module.name(file)));
        }
        Ok(Library { module, file_names })
    }

    /// The bytes of all names in its outlines. One long name that is used many times can make that far more than the file.
    pub fn outline_bytes(&self) -> usize {
        let Module { functions, units, .. } = &self.module;
        let parameters =
            functions.iter().flat_map(|one| &one.parameters).chain(units.iter().flat_map(|one| &one.parameters));
        let members = units.iter().flat_map(|unit| {
            unit.declarations
                .iter()
                .map(|one| one.name)
                .chain(unit.entries.iter().chain(&unit.exits).copied())
                .chain([unit.name])
        });
        let names = parameters.map(|one| one.name).chain(functions.iter().map(|one| one.name)).chain(members);
        names.map(|name| self.module.name(name).len()).sum()
    }

    /// The source file and the name of each definition.
    pub fn definitions(&self) -> impl Iterator<Item = (Name, Namespace, &str)> {
        let Module { functions, units, .. } = &self.module;
        let functions =
            functions.iter().map(|function| (function.file, Namespace::of_function(function.kind), function.name));
        let all = functions.chain(units.iter().map(|unit| (unit.file, Namespace::of_unit(unit.kind), unit.name)));
        all.map(|(file, namespace, name)| (file, namespace, self.module.name(name)))
    }
}

/// The definitions that importing some bytecode offers, as source text without their bodies.
pub fn outline(bytecode: &[u8]) -> Result<String, Error> {
    Ok(Library::read(bytecode, str::to_owned)?.outlines().swap_remove(0).1)
}

impl Outline {
    /// The name of the source file that it stands for.
    pub fn origin(&self) -> &str {
        &self.library.file_names[&self.file]
    }

    /// The index in the module of the definition that an offset of the text lies in.
    fn index_at(&self, offset: u32) -> usize {
        self.starts[self.starts.partition_point(|&(start, _)| start <= offset) - 1].1
    }
}
