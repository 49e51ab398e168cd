//! Keeps the values of a body in vector registers. When all are taken, the value that is needed last goes to memory.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::{
    VECTOR_BYTES,
    body::{Body, Step},
    encoding::{Encoder, LOAD, Operand, RSP, Register, STORE},
};

/// It is never given to a value.
pub(super) const SCRATCH: Register = 15;
const AVAILABLE: usize = SCRATCH as usize;
/// The most operands of one step.
const OPERANDS: usize = 3;
/// The position of a use in the next round of the loop.
const NEXT_ROUND: usize = usize::MAX;

#[derive(Clone, Default)]
struct State {
    /// The positions of the steps that are yet to use it, the next one last.
    uses: Vec<usize>,
    register: Option<Register>,
    /// Where it can be read in memory.
    home: Option<Operand>,
    spill_slot: Option<u32>,
    /// It has its register for the whole loop.
    is_pinned: bool,
}

pub(super) struct Registers {
    values: Vec<State>,
    holders: [Option<usize>; AVAILABLE],
    free_slots: Vec<u32>,
    /// The slots of the frame so far.
    pub slot_count: u32,
}

pub(super) fn slot_address(slot: u32) -> Operand {
    Operand::at(RSP, (slot as usize * VECTOR_BYTES) as i32)
}

impl Registers {
    pub fn new(body: &Body) -> Registers {
        let mut values = vec![State::default(); body.steps.len()];
        for (position, step) in body.steps.iter().enumerate().rev() {
            step.operands().for_each(|operand| values[operand].uses.push(position));
        }
        Registers { values, holders: [None; AVAILABLE], free_slots: Vec::new(), slot_count: body.call_slots }
    }

    pub fn set_home(&mut self, value: usize, home: Operand) {
        self.values[value].home = Some(home);
    }

    pub fn holds(&self, value: usize) -> bool {
        self.values[value].register.is_some()
    }

    /// Gets a value into a register. The other operands of the present step keep theirs, since they are needed first.
    pub fn fetch(&mut self, code: &mut Encoder, value: usize) -> Register {
        let State { register, home, .. } = self.values[value];
        register.unwrap_or_else(|| {
            let register = self.assign(code, value);
            code.vector(LOAD, register, 0, home.expect("a value is in a register or in memory"));
            register
        })
    }

    /// For an operand that may be read from memory. It is loaded only if that is free, and saves reading it again.
    pub fn operand(&mut self, code: &mut Encoder, value: usize) -> Operand {
        let State { register, home, uses, .. } = &self.values[value];
        let is_worth_loading = uses.iter().nth_back(1).is_some_and(|&next| next != NEXT_ROUND);
        match home.filter(|_| register.is_none() && !(is_worth_loading && self.holders.contains(&None))) {
            Some(home) => home,
            None => Operand::Register(self.fetch(code, value)),
        }
    }

    /// Gives a value a register. Whatever was in it can still be read by the next instruction.
    pub fn assign(&mut self, code: &mut Encoder, value: usize) -> Register {
        let next_use = |holder: usize| {
            let State { uses, is_pinned, .. } = &self.values[holder];
            uses.last().copied().filter(|_| !is_pinned)
        };
        let choice = |&register: &usize| (self.holders[register].is_none(), self.holders[register].and_then(next_use));
        let register = (0..AVAILABLE).max_by_key(choice).unwrap_or(0);
        self.evict(code, register);
        (self.holders[register], self.values[value].register) = (Some(value), Some(register as Register));
        register as Register
    }

    fn evict(&mut self, code: &mut Encoder, register: usize) {
        let Some(holder) = self.holders[register].take() else { return };
        let state = &mut self.values[holder];
        state.register = None;
        if state.home.is_none() {
            let slot = self.free_slots.pop().unwrap_or(self.slot_count);
            self.slot_count = self.slot_count.max(slot + 1);
            (state.home, state.spill_slot) = (Some(slot_address(slot)), Some(slot));
            code.vector(STORE, register as Register, 0, slot_address(slot));
        }
    }

    pub fn evict_all(&mut self, code: &mut Encoder) {
        (0..AVAILABLE).for_each(|register| self.evict(code, register));
    }

    /// Ends a step's use of its operands. A slot that falls free waits for [`Registers::recycle`], since the step's
    /// instruction may still read it.
    pub fn release(&mut self, step: &Step) {
        for operand in step.operands() {
            let state = &mut self.values[operand];
            state.uses.pop();
            if let Some(register) = state.register.take_if(|_| state.uses.is_empty()) {
                self.holders[usize::from(register)] = None;
            }
        }
    }

    pub fn recycle(&mut self, step: &Step) {
        for operand in step.operands() {
            let state = &mut self.values[operand];
            self.free_slots.extend(state.spill_slot.take_if(|_| state.uses.is_empty()));
        }
    }

    /// The row that a value came from is about to be overwritten.
    pub fn leave_home(&mut self, code: &mut Encoder, value: usize) {
        if !self.values[value].uses.is_empty() {
            self.fetch(code, value);
            self.values[value].home = None;
        }
    }

    /// Each round must find the earlier values where the first did. Those used most get the registers that the loop
    /// can spare, and the others stay in memory.
    pub fn begin_loop(&mut self, code: &mut Encoder, steps: &[Step], position: usize) {
        let mut earlier: Vec<usize> = (0..position).filter(|&value| !self.values[value].uses.is_empty()).collect();
        earlier.sort_by_key(|&value| Reverse(self.values[value].uses.len()));
        let has_calls = steps[position..].iter().any(|step| matches!(step, Step::Call { .. }));
        let spare = if has_calls { 0 } else { AVAILABLE.saturating_sub(self.pressure(steps, position) + OPERANDS) };
        for (rank, &value) in earlier.iter().enumerate().rev() {
            if rank < spare {
                self.fetch(code, value);
                self.values[value].is_pinned = true;
            } else if let Some(register) = self.values[value].register {
                self.evict(code, register.into());
            }
            self.values[value].uses.insert(0, NEXT_ROUND);
        }
    }

    /// The most computed values that wait for a use at once, from a position on.
    fn pressure(&self, steps: &[Step], first: usize) -> usize {
        let (mut endings, mut waiting, mut most) = (vec![0; steps.len()], 0, 0);
        for (position, step) in steps.iter().enumerate().skip(first) {
            waiting -= endings[position];
            if let Some(&last_use) = self.values[position].uses.first().filter(|_| !step.is_in_memory()) {
                endings[last_use] += 1;
                waiting += 1;
            }
            most = most.max(waiting);
        }
        most
    }
}
