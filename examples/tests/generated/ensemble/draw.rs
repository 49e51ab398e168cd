//! Draws the variables of an ensemble and the wiring between its agents.

use super::{
    Column, Ensemble, Kind, Name, Slot, Table, Tap, Term, behaviour,
    term::{CHOICE, HALF, LESS, SIN},
};
use crate::expression::Dice;
use Term::{Int, Read, Real};

/// Up to 4 affine states take their step at once, and up to 16 states share one test of the mode.
const STATE_COUNTS: &[usize] = &[1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 6, 9, 17, 35];
/// A kind with many states has few instances.
const MOST_STATES_OF_A_KIND: usize = 450;

impl Ensemble {
    /// In a doomed one, some instances of the first kind are likely to fault within a second.
    pub fn draw(dice: &mut Dice, sizes: &[usize], is_doomed: bool) -> Ensemble {
        let period = dice.pick(&[(1, 20), (1, 30), (1, 16), (1, 25)]);
        let is_euler = dice.one_in(4);
        let mut kinds = vec![variables(dice, 'a', sizes)];
        if dice.one_in(3) {
            let sizes = dice.pick(&[sizes, &[1], &[kinds[0].size]]).to_vec();
            kinds.push(variables(dice, 'b', &sizes));
        }
        (0..kinds.len()).for_each(|own| wire(dice, &mut kinds, own));
        for own in 0..kinds.len() {
            kinds[own].modes = behaviour::draw(dice, &kinds, own, is_doomed && own == 0);
        }
        Ensemble { period, is_euler, kinds }
    }
}

fn variables(dice: &mut Dice, name: char, sizes: &[usize]) -> Kind {
    let (size, states) = (dice.pick(sizes), dice.pick(STATE_COUNTS));
    let states = states.min(MOST_STATES_OF_A_KIND / size);
    let bias = match dice.below(4) {
        0 => Real(0.6),
        1 => Read(Name::Gain),
        2 => Real(0.4) + Real(0.005) * Read(Name::Me),
        _ => Read(Name::Gain) * Real(0.5) + Real(0.1) * (Read(Name::Me) % Int(7)),
    };
    let phase = |state: usize| Real(1.3) * Read(Name::Me) + Read(Name::Bias) + Real(state as f64);
    let mut init: Vec<_> = (0..states).map(|state| (Name::Own(Slot::State(state)), SIN.of([phase(state)]))).collect();
    if dice.one_in(2) {
        init.push((Name::Own(Slot::Count), Read(Name::Me) % Int(3)));
        init.push((Name::Own(Slot::Clock), Real(0.03) * (Read(Name::Me) % Int(5))));
    }
    let mut kind = Kind {
        name,
        size,
        states,
        algebraics: dice.pick(&[0, 0, 1, 2, 3]),
        public: Vec::new(),
        has_spare: dice.one_in(2),
        has_state_array: states > 6 || dice.one_in(6),
        taps: Vec::new(),
        table: None,
        bias,
        init,
        modes: Vec::new(),
    };
    if dice.one_in(4) {
        kind.public = publishable(&kind);
    }
    kind
}

fn publishable(kind: &Kind) -> Vec<Slot> {
    kind.slots().into_iter().filter(|slot| !(kind.has_state_array && matches!(slot, Slot::State(_)))).collect()
}

fn wire(dice: &mut Dice, kinds: &mut [Kind], own: usize) {
    for _ in 0..dice.pick(&[0, 0, 0, 1, 2, 2, 3]) {
        let column = publish(dice, kinds, true);
        let has_chain = kinds[own].taps.iter().any(|tap| tap.is_one_way);
        let (index, is_chain) = neighbour(dice, &kinds[column.kind]);
        kinds[own].taps.push(Tap { column, index, is_one_way: is_chain && column.kind == own && !has_chain });
    }
    kinds[own].table = match dice.below(8) {
        0 | 1 if kinds[own].has_state_array => Some(Table::OwnStates),
        2 => Some(Table::Column(publish(dice, kinds, false))),
        _ => None,
    };
}

/// Moves a slot to the root. It is most often one that flows.
fn publish(dice: &mut Dice, kinds: &mut [Kind], may_be_int: bool) -> Column {
    let kind = dice.below(kinds.len());
    let mut slots = publishable(&kinds[kind]);
    slots.retain(|&slot| may_be_int || slot != Slot::Count);
    if matches!(slots[0], Slot::State(_) | Slot::Algebraic(_)) && dice.one_in(2) {
        slots.retain(|slot| matches!(slot, Slot::State(_) | Slot::Algebraic(_)));
    }
    let slot = dice.pick(&slots);
    if !kinds[kind].public.contains(&slot) {
        kinds[kind].public.push(slot);
    }
    Column { kind, slot }
}

/// The index of an instance's neighbour, and whether that makes a chain which ends at the spare element.
fn neighbour(dice: &mut Dice, target: &Kind) -> (Term, bool) {
    let (me, size, length) = (|| Read(Name::Me), target.size, target.length());
    let index = match dice.below(11) {
        0 | 1 => return ((me() + Int(1)) % Int(length), target.has_spare),
        2 | 3 => return ((me() + Int(length - 1)) % Int(length), target.has_spare),
        4 => me() + Int(1),
        5 => me() + Int(size - 1),
        6 => me() * me() + Int(3),
        7 => me() * Int(dice.pick(&[1, 2, 5, size - 1])) + Int(dice.below(3)),
        8 => HALF.of([me()]),
        9 => Int(size / 2),
        // A ring with a few shortcuts.
        _ => CHOICE.of([LESS.of([me() % Int(13), Int(12)]), me() + Int(1), me() * Int(3)]),
    };
    (index % Int(size), false)
}
