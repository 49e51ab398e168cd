//! Writes a choice among cases so that little of it is left for a tick.
//!
//! What a case computes from constants and parameters alone is taken out of it. Cases that are then alike become one
//! *variant*, which reads what differs from *coefficients*: cells that a *tuning* fills whenever the case has changed.

use alloc::vec::Vec;

use super::{share::Family, *};
use crate::support::{collect, filled};

/// How far back an equal variant or coefficient is looked for, so that the work stays linear.
const NEARBY: usize = 16;
/// An item's further coefficients get single cells, since a row is paid for by every item.
const ROWS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rounding {
    AsWritten,
    /// A division by a fixed value may become a multiplication.
    Free,
}

/// Cases that are sorted, and together hold every value that the selector can have.
pub(crate) struct Choice<'a> {
    pub selector: Cell,
    pub cases: &'a [Values],
    /// Who changes the selector, and must then call the tuning.
    pub owner: u32,
    pub rounding: Rounding,
}

/// The coefficients of several items. The first of each lie side by side, and so do the second, as vectors need.
pub(crate) struct Coefficients {
    rows: Vec<Cell>,
    items: usize,
    item: u32,
    used: usize,
}

impl Coefficients {
    pub fn for_items(items: usize) -> Coefficients {
        Coefficients { rows: Vec::new(), items, item: 0, used: 0 }
    }

    pub fn of_item(&mut self, item: usize) -> &mut Coefficients {
        (self.item, self.used) = (item as u32, 0);
        self
    }

    fn add(&mut self, kernel: &mut Kernel) -> Result<Cell> {
        if self.used == ROWS {
            return kernel.add_cells(1, 0, Storage::Memory);
        }
        if self.used == self.rows.len() {
            self.rows.try_push(kernel.add_cells(self.items, 0, Storage::Memory)?)?;
        }
        self.used += 1;
        Ok(self.rows[self.used - 1].plus(self.item))
    }
}

/// The tunings that have been written.
#[derive(Default)]
pub(super) struct Tunings {
    code: Family,
    /// `None` for one that gives the same in every case.
    owners: Vec<Option<u32>>,
}

/// The code of one case, in two parts.
struct Case {
    /// It has a blank constant wherever it reads a fixed value.
    body: Code,
    /// What stands in each blank: a constant, a fixed cell, or a temporary of the tuning.
    blanks: Vec<(Operand, Class)>,
    tuning: Code,
}

impl Builder {
    pub(super) fn write_variants(
        &mut self,
        choice: &Choice<'_>,
        pieces: Vec<Code>,
        coefficients: &mut Coefficients,
    ) -> Result<()> {
        let (mut cases, mut variants) = (Vec::<Case>::new(), Vec::<Vec<usize>>::new());
        // Neighbouring cases of one variant need no test between them.
        let (mut stretches, mut targets) = (Vec::<Values>::new(), Vec::new());
        for (piece, values) in pieces.into_iter().zip(choice.cases) {
            let case = self.take_apart(piece, choice.rounding)?;
            let alike = (0..variants.len()).rev().take(NEARBY).find(|&old| cases[variants[old][0]].body == case.body);
            let variant = alike.map_or_else(|| variants.try_push(Vec::new()).map(|new| new as usize), Ok)?;
            variants[variant].try_push(cases.try_push(case)? as usize)?;
            match stretches.last_mut() {
                Some(stretch) if targets.last() == Some(&variant) => stretch.end = values.end,
                _ => drop((stretches.try_push(values.clone())?, targets.try_push(variant)?)),
            }
        }
        let (labels, end) = (collect(variants.iter().map(|_| self.label()))?, self.label());
        self.select_among(choice, &stretches, &mut |builder, stretch| {
            builder.jump(labels[targets[stretch]]);
            Ok(())
        })?;
        let mut depends_on_case = false;
        for (members, label) in variants.iter().zip(labels) {
            let (operands, is_tuned) = self.fill_blanks(&mut cases, members, coefficients)?;
            depends_on_case |= is_tuned && members.len() > 1;
            let mut operands = operands.into_iter();
            self.bind(label);
            self.append_with(&cases[members[0]].body, &mut |operand| match operand {
                Operand::Constant(_) => operands.next().unwrap_or(operand),
                _ => operand,
            })?;
            self.jump(end);
        }
        self.bind(end);
        self.add_tuning(choice, &cases, depends_on_case)
    }

    fn select_among(&mut self, choice: &Choice<'_>, cases: &[Values], write: WriteItem<'_, Builder>) -> Result<()> {
        self.select(choice.selector.into(), cases[0].start..cases[cases.len() - 1].end, cases, write)
    }

    fn take_apart(&self, mut code: Code, rounding: Rounding) -> Result<Case> {
        let is_exact = if rounding == Rounding::Free { code.find_exact_values()? } else { Vec::new() };
        let (mut tuning, mut blanks) = (Code { temporaries: code.temporaries, ..Code::default() }, Vec::new());
        // The body numbers its temporaries afresh, since what one case computes may be a constant in another.
        let (mut renamed, mut kept) = (filled(None, core::mem::take(&mut code.temporaries) as usize)?, 0);
        for index in 0..code.lines.len() {
            let mut line = code.lines[index];
            let is_fixed = |operand, renamed: &[Option<u32>]| match operand {
                Operand::Constant(_) => true,
                Operand::Cell(cell) => self.fixed_cells.contains(cell),
                Operand::Temporary(temporary) => renamed.get(temporary as usize).is_none_or(Option::is_none),
            };
            if let Line::Do(Instruction::Compute { operation, target: Operand::Temporary(target), left, right }) =
                &mut line
                && is_fixed(*right, &renamed)
            {
                if is_fixed(*left, &renamed) {
                    tuning.lines.try_push(line)?;
                    continue;
                } else if *operation == Operation::Divide
                    && is_exact.get(*target as usize) == Some(&false)
                    && let Some(reciprocal) = tuning.reciprocal(*right)?
                {
                    (*operation, *right) = (Operation::Multiply, reciprocal);
                }
            }
            if let Line::Do(instruction) = &mut line {
                instruction.replace_operands(&mut |operand, usage| match (operand, usage) {
                    (_, Usage::Read(class)) if is_fixed(operand, &renamed) => {
                        blanks.try_push((operand, class)).map(|_| Operand::Constant(0))
                    }
                    (Operand::Temporary(old), _) => {
                        Ok(Operand::Temporary(*renamed[old as usize].get_or_insert_with(|| code.add_temporaries(1))))
                    }
                    _ => Ok(operand),
                })?;
            }
            code.lines[kept] = line;
            kept += 1;
        }
        code.lines.truncate(kept);
        Ok(Case { body: code, blanks, tuning })
    }

    /// What the variant reads in each blank, and whether any is a coefficient.
    fn fill_blanks(
        &mut self,
        cases: &mut [Case],
        members: &[usize],
        coefficients: &mut Coefficients,
    ) -> Result<(Vec<Operand>, bool)> {
        let (mut operands, mut is_tuned) = (Vec::<Operand>::new(), false);
        for blank in 0..cases[members[0]].blanks.len() {
            let all = |holds: &dyn Fn(&[_]) -> bool| members.iter().all(|&case| holds(&cases[case].blanks));
            let (first, class) = cases[members[0]].blanks[blank];
            let operand = if !matches!(first, Operand::Temporary(_)) && all(&|blanks| blanks[blank].0 == first) {
                first
            } else if let Some(same) = (0..blank).rev().take(NEARBY).find(|&old| all(&|own| own[old] == own[blank])) {
                operands[same]
            } else {
                let target = coefficients.add(&mut self.kernel)?.into();
                for &member in members {
                    let source = cases[member].blanks[blank].0;
                    cases[member].tuning.lines.try_push(Line::Do(Instruction::Move { class, target, source }))?;
                }
                is_tuned = true;
                target
            };
            operands.try_push(operand)?;
        }
        Ok((operands, is_tuned))
    }

    fn add_tuning(&mut self, choice: &Choice<'_>, cases: &[Case], depends_on_case: bool) -> Result<()> {
        if cases.iter().all(|case| case.tuning.is_empty()) {
            return Ok(());
        }
        let mut code = self.piece(&mut |builder| match depends_on_case {
            true => {
                builder.select_among(choice, choice.cases, &mut |builder, case| builder.append(&cases[case].tuning))
            }
            false => cases.iter().try_for_each(|case| builder.append(&case.tuning)),
        })?;
        self.tunings.code.add(&mut code)?;
        self.tunings.owners.try_push(depends_on_case.then_some(choice.owner)).map(drop)
    }

    /// Every tuning so far. All must be called once the parameters and the selectors have their values.
    pub fn take_tunings(&mut self) -> Result<(Vec<Callee>, Vec<Option<u32>>)> {
        let Tunings { code, owners } = core::mem::take(&mut self.tunings);
        Ok((self.callees(&code)?, owners))
    }
}

impl Code {
    fn reciprocal(&mut self, divisor: Operand) -> Result<Option<Operand>> {
        if let Operand::Constant(bits) = divisor {
            return Ok(Some(1.0 / f64::from_bits(bits)).filter(|reciprocal| reciprocal.is_normal()).map(Operand::real));
        }
        let (target, left) = (Operand::Temporary(self.add_temporaries(1)), Operand::real(1.0));
        let division = Instruction::Compute { operation: Operation::Divide, target, left, right: divisor };
        self.lines.try_push(Line::Do(division)).map(|_| Some(target))
    }

    /// For each temporary, whether its last bit can matter: it reaches a test, a jump such as `floor`, a divisor, or the
    /// edge of a function's domain.
    fn find_exact_values(&self) -> Result<Vec<bool>> {
        use Operation::*;
        let (mut is_exact, mut feeds_host) = (filled(false, self.temporaries as usize)?, false);
        for line in self.lines.iter().rev() {
            let Line::Do(mut instruction) = *line else { continue };
            feeds_host |= matches!(instruction, Instruction::Syscall { .. });
            let is_smooth = match instruction {
                Instruction::Compute { operation, .. } => matches!(
                    operation,
                    Add | Subtract | Multiply | Divide | Negate | Abs | Min | Max | Sin | Cos | Atan | Exp | Tanh
                ),
                Instruction::Move { .. } => !feeds_host,
                _ => false,
            };
            if let Instruction::Compute { operation: Divide, right: Operand::Temporary(divisor), .. } = instruction {
                is_exact[divisor as usize] = true;
            }
            if !is_smooth || matches!(instruction.target(), Some(Operand::Temporary(own)) if is_exact[own as usize]) {
                instruction.replace_operands(&mut |operand, _| {
                    if let Operand::Temporary(temporary) = operand {
                        is_exact[temporary as usize] = true;
                    }
                    Ok(operand)
                })?;
            }
        }
        Ok(is_exact)
    }
}
