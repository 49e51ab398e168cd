//! The part of a tape that some slots are computed from.

use super::*;

pub(in crate::solve) struct Cone {
    /// In order.
    pub entries: Vec<u32>,
    pub leaves: Vec<Slot>,
    pub is_affine: bool,
    pub calls_host: bool,
    /// What a series has to compute for each order.
    pub(super) rules: Vec<(Slot, Rule)>,
    /// For the cone of the rates, each as a multiple of a slot. That spares the series a rule for most of them.
    pub(super) rates: Vec<(Slot, f64)>,
}

/// Why a slot is in the cone that is being found.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::solve) enum Need {
    #[default]
    None,
    Rate,
    Operand,
}

impl Cone {
    pub fn new(room: Room) -> Result<Cone> {
        let (entries, rules) = (with_room(room.entries)?, with_room(room.entries)?);
        Ok(Cone {
            entries,
            leaves: with_room(room.leaves)?,
            is_affine: true,
            calls_host: false,
            rules,
            rates: with_room(room.states)?,
        })
    }

    pub fn heap_bytes(room: Room) -> usize {
        let entries = room.entries * (size_of::<u32>() + size_of::<(Slot, Rule)>());
        entries + room.leaves * size_of::<Slot>() + room.states * size_of::<(Slot, f64)>()
    }
}

/// `needs` has one for each row, and is clear before and after.
impl Tape {
    pub fn find_cone_of_rates(&self, needs: &mut [Need], cone: &mut Cone) {
        self.rates.iter().for_each(|&rate| needs[rate.min(self.zero) as usize] = Need::Rate);
        self.complete(needs, cone);
        let entry_at = |slot: Slot| self.entries.get(slot.wrapping_sub(self.first_entry) as usize);
        cone.rates.clear();
        cone.rates.extend(self.rates.iter().map(|&rate| match entry_at(rate).map(|entry| entry.rule) {
            Some(Rule::Scaled { of, factor }) => (of, factor),
            _ => (rate, 1.0),
        }));
    }

    pub fn find_cone_of_watches(&self, needs: &mut [Need], cone: &mut Cone) {
        for watch in &self.watches {
            [watch.above, watch.below].into_iter().for_each(|slot| needs[slot.min(self.zero) as usize] = Need::Operand);
        }
        self.complete(needs, cone);
    }

    /// The part of the rates that depends on timers alone, as far as it can hide a pulse.
    pub fn find_cone_of_forcing(&self, needs: &mut [Need], rates: &Cone, cone: &mut Cone) {
        let states = self.rates.len() as Slot;
        // Here a need stands for a dependence on states.
        let depends = |needs: &[Need], slot: Slot| slot < states || needs[slot.min(self.zero) as usize] != Need::None;
        needs[self.zero as usize] = Need::None;
        for (own, entry) in (self.first_entry as usize..).zip(&self.entries) {
            if matches!(entry.rule, Rule::Unknown) || depends(needs, entry.left) || depends(needs, entry.right) {
                needs[own..=own + entry.helpers as usize].fill(Need::Rate);
            }
        }
        cone.entries.clear();
        let is_forcing =
            |&index: &u32| !depends(needs, self.first_entry + index) && self.entries[index as usize].leash().is_some();
        cone.entries.extend(rates.entries.iter().copied().filter(is_forcing));
        needs[self.first_entry as usize..][..self.entries.len()].fill(Need::None);
        cone.entries.iter().for_each(|&index| needs[(self.first_entry + index) as usize] = Need::Operand);
        self.complete(needs, cone);
    }

    fn complete(&self, needs: &mut [Need], cone: &mut Cone) {
        let first = self.first_entry as usize;
        for (index, entry) in self.entries.iter().enumerate().rev() {
            let own = first + index;
            if needs[own] != Need::None {
                // The arguments of a call lie from its left operand on.
                let arguments = if let Formula::Call { .. } = entry.formula { entry.left as usize } else { own }..own;
                let operands = [entry.left, entry.right].map(|operand| operand.min(self.zero) as usize);
                let helpers = own + 1..own + 1 + entry.helpers as usize;
                [arguments, helpers].into_iter().for_each(|slots| slots.for_each(|slot| needs[slot] = Need::Operand));
                operands.into_iter().for_each(|slot| needs[slot] = Need::Operand);
            }
        }
        cone.leaves.clear();
        cone.leaves
            .extend((0..self.first_entry).filter(|&leaf| core::mem::take(&mut needs[leaf as usize]) != Need::None));
        cone.entries.clear();
        cone.rules.clear();
        for (index, entry) in (0..).zip(&self.entries) {
            match (core::mem::take(&mut needs[first + index as usize]), entry.rule) {
                (Need::None, _) => continue,
                (Need::Rate, Rule::Scaled { .. }) | (_, Rule::Partner) => {}
                (_, rule) => cone.rules.push((self.first_entry + index, rule)),
            }
            cone.entries.push(index);
        }
        cone.calls_host = cone.rules.iter().any(|(_, rule)| matches!(rule, Rule::Unknown));
        cone.is_affine = cone.rules.iter().all(|(_, rule)| matches!(rule, Rule::Scaled { .. } | Rule::Sum { .. }));
    }
}
