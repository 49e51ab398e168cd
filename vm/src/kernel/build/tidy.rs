//! Removes the slack that writing code piece by piece leaves. It changes no result.

use alloc::vec::Vec;

use super::*;
use crate::support::filled;

/// How often each temporary is read and written.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Uses {
    pub reads: i32,
    pub writes: i32,
}

impl Uses {
    pub fn count(uses: &mut [Uses], mut instruction: Instruction<Operand>, times: i32) -> Result<()> {
        let count = &mut |operand, usage| {
            match (operand, usage) {
                (Operand::Temporary(temporary), Usage::Read(_)) => uses[temporary as usize].reads += times,
                (Operand::Temporary(temporary), Usage::Write(_)) => uses[temporary as usize].writes += times,
                _ => {}
            }
            Ok(operand)
        };
        instruction.replace_operands(count)
    }
}

impl Code {
    pub(super) fn tidy(&mut self) -> Result<()> {
        self.shorten_jumps()?;
        self.remove_unreachable()?;
        self.remove_idle_jumps();
        self.remove_unreachable()?;
        self.fuse()
    }

    pub(super) fn uses(&self) -> Result<Vec<Uses>> {
        let mut uses = filled(Uses::default(), self.temporaries as usize)?;
        for &line in &self.lines {
            if let Line::Do(instruction) = line {
                Uses::count(&mut uses, instruction, 1)?;
            }
        }
        Ok(uses)
    }

    /// Makes a jump to a later jump go to where that one goes.
    fn shorten_jumps(&mut self) -> Result<()> {
        let (mut goes_to, mut onward) = (filled(None, self.labels as usize)?, None);
        for line in self.lines.iter_mut().rev() {
            match line {
                Line::Label(label) => goes_to[label.index()] = onward,
                Line::BeginRepeats(_) | Line::EndRepeats => {}
                Line::Do(instruction) => {
                    instruction.destination().into_iter().for_each(|to| *to = goes_to[to.index()].unwrap_or(*to));
                    onward = if let Instruction::Jump { to } = *instruction { Some(to) } else { None };
                }
            }
        }
        Ok(())
    }

    /// Removes the code that control cannot reach, and the labels that nothing jumps to.
    fn remove_unreachable(&mut self) -> Result<()> {
        let mut line_of = filled(0, self.labels as usize)?;
        for (index, line) in self.lines.iter().enumerate() {
            if let Line::Label(label) = line {
                line_of[label.index()] = index;
            }
        }
        let (mut reached, mut is_target) = (filled(false, self.lines.len())?, filled(false, line_of.len())?);
        let mut starts = filled(0, 1)?;
        while let Some(start) = starts.pop() {
            for (line, reached) in self.lines[start..].iter_mut().zip(&mut reached[start..]) {
                if core::mem::replace(reached, true) {
                    break;
                }
                let Line::Do(instruction) = line else { continue };
                if let Some(to) = instruction.destination() {
                    is_target[to.index()] = true;
                    starts.try_push(line_of[to.index()])?;
                }
                if !instruction.falls_through() {
                    break;
                }
            }
        }
        let mut reached = reached.into_iter();
        self.lines.retain(|line| match (line, reached.next()) {
            (Line::Label(label), _) => is_target[label.index()],
            (Line::Do(_), is_reached) => is_reached == Some(true),
            (Line::BeginRepeats(_) | Line::EndRepeats, _) => true,
        });
        Ok(())
    }

    /// Removes the jumps to the very next instruction.
    fn remove_idle_jumps(&mut self) {
        /// A longer row of labels is not searched, so that the work stays linear.
        const NEARBY_LABELS: usize = 16;
        let mut kept = self.lines.len();
        for index in (0..self.lines.len()).rev() {
            let mut line = self.lines[index];
            let next = self.lines[kept..].iter().take(NEARBY_LABELS);
            let mut labels = next.take_while(|line| matches!(line, Line::Label(_)));
            let to = if let Line::Do(instruction) = &mut line { instruction.destination().copied() } else { None };
            if !to.is_some_and(|to| labels.any(|&label| label == Line::Label(to))) {
                kept -= 1;
                self.lines[kept] = line;
            }
        }
        self.lines.drain(..kept);
    }

    /// Joins an instruction with the next, where that only tests or copies its result.
    fn fuse(&mut self) -> Result<()> {
        use Instruction::*;
        let uses = self.uses()?;
        let only = |operand, reads| match operand {
            Operand::Temporary(temporary) => uses[temporary as usize] == Uses { reads, writes: 1 },
            _ => false,
        };
        self.lines.dedup_by(|second, first| {
            let (Line::Do(first), Line::Do(second)) = (first, *second) else { return false };
            match (&mut *first, second) {
                // A test of one value has it as both operands.
                (
                    &mut Compute { operation, target, left, right },
                    Branch { operation: Operation::Not, left: tested, when, to, .. },
                ) if tested == target && only(target, 2) && operation.result() == Type::Bool => {
                    *first = Branch { operation, left, right, when: !when, to };
                }
                (
                    Compute { target, .. } | Move { target, .. } | Seconds { target, .. } | Load { target, .. },
                    Move { target: copy, source, .. },
                ) if source == *target && only(source, 1) => *target = copy,
                _ => return false,
            }
            true
        });
        Ok(())
    }
}
