//! The cases of a sweep: every combination of a table's rows and the values along each `axis`.

mod axis;
mod grid;

use std::{collections::HashSet, path::Path};

use hybridvm::{Program, Role, Value, Variable};

use self::axis::Axis;
use crate::{
    assignments,
    failure::{Failure, Result},
    message::{Message, quoted},
    model::Model,
    names::{self, Pattern},
    table::{self, CaseTable, Input, Schema},
};

/// What one column of the results varies: a variable, or several that get the same value.
pub struct Varied<'p> {
    pub name: String,
    pub variables: Vec<Variable<'p>>,
}

impl Varied<'_> {
    /// Whether the value stays what it was given.
    pub fn is_constant(&self) -> bool {
        self.variables.iter().all(|variable| matches!(variable.role(), Role::Parameter | Role::Input))
    }
}

pub struct Cases<'p> {
    /// The table's columns, and then the axes.
    pub varied: Vec<Varied<'p>>,
    pub count: u64,
    table: Option<CaseTable>,
    axes: Vec<Axis>,
    /// The values of the table's present row.
    row: Vec<Value>,
    /// The place on each axis of the next case.
    places: Vec<u64>,
    taken: u64,
}

impl<'p> Cases<'p> {
    pub fn new(model: &Model, program: &'p Program, path: Option<&Path>, flags: &[(String, String)]) -> Result<Self> {
        let (mut by_flags, mut axes) = (Vec::new(), Vec::new());
        for (name, text) in flags {
            let varied = look_up(name, assignments::variables("--vary", name, model, program)?);
            axes.push(Axis::parse(&varied, text).map_err(Failure::Usage)?);
            by_flags.push(varied);
        }
        let (by_table, table) = path.map(|path| read_table(program, path)).transpose()?.unzip();
        let varied: Vec<_> = by_table.into_iter().flatten().chain(by_flags).collect();
        refuse_repeats(&varied)?;
        let mut counts = table.iter().map(CaseTable::rows).chain(axes.iter().map(Axis::count));
        let count = counts.try_fold(1, u64::checked_mul).ok_or_else(|| {
            let message = Message::error(format!("the sweep has more than {} combinations", u64::MAX));
            Failure::Usage(message.help("lower the counts of --vary, or list the cases in a table for --cases"))
        })?;
        Ok(Cases { varied, count, table, places: vec![0; axes.len()], axes, row: Vec::new(), taken: 0 })
    }

    pub fn variables(&self) -> Vec<Variable<'p>> {
        self.varied.iter().flat_map(|varied| &varied.variables).copied().collect()
    }

    /// A value for each of [`Self::variables`]. The last axis changes fastest, and the table's row slowest.
    pub fn next(&mut self) -> Result<Option<Vec<Value>>> {
        if self.taken == self.count {
            return Ok(None);
        }
        if let Some(table) = self.table.as_mut().filter(|_| self.places.iter().all(|&place| place == 0)) {
            table.read_row(&mut self.row)?;
        }
        let on_axes = self.axes.iter().zip(&self.places).map(|(axis, &place)| axis.value(place));
        let values = self.row.iter().copied().chain(on_axes).zip(&self.varied);
        let case = values.flat_map(|(value, varied)| std::iter::repeat_n(value, varied.variables.len())).collect();
        self.move_on();
        Ok(Some(case))
    }

    fn move_on(&mut self) {
        self.taken += 1;
        for (axis, place) in self.axes.iter().zip(&mut self.places).rev() {
            *place = (*place + 1) % axis.count();
            if *place > 0 {
                return;
            }
        }
    }
}

fn look_up<'p>(name: &str, variables: Vec<Variable<'p>>) -> Varied<'p> {
    let name = if let [only] = variables[..] { only.name().to_string() } else { name.to_owned() };
    Varied { name, variables }
}

/// A column may name any variable or array where it is declared.
fn read_table<'p>(program: &'p Program, path: &Path) -> Result<(Vec<Varied<'p>>, CaseTable)> {
    let mut inputs = Vec::new();
    for variable in names::declared_variables(program) {
        let input =
            |name: &str| Input { name: name.into(), value_type: Some(variable.value_type()), is_constant: false };
        let name = variable.name().to_string();
        inputs.extend(names::split_index(&name).filter(|&(_, index)| index == "0").map(|(array, _)| input(array)));
        inputs.push(input(&name));
    }
    let schema = Schema { inputs: &inputs, is_variable: &|name| program.variable(name).is_ok(), ticks: None };
    let table = table::read_cases(path, &schema)?;
    let names = table.inputs().iter().map(|&input| &inputs[input].name);
    Ok((names.map(|name| look_up(name, Pattern::new(name).variables(program))).collect(), table))
}

fn refuse_repeats(varied: &[Varied<'_>]) -> Result<()> {
    let mut seen = HashSet::new();
    match varied.iter().flat_map(|varied| &varied.variables).find(|variable| !seen.insert(variable.index())) {
        Some(repeated) => {
            let message = Message::error(format!("{} is varied twice", quoted(&repeated.name().to_string())));
            Err(Failure::Usage(message.help("give it one --vary, or one column of --cases")))
        }
        None => Ok(()),
    }
}
