//! Draws the modes of a kind of agent.
//!
//! Rounding must not decide anything, since RK4 may round otherwise than the reference does. So a real that flows is
//! compared only with an odd offset, and no term amplifies errors much.

use super::{
    Kind, Mode, Name, Slot, Table, Term, Transition,
    term::{AND, AT_LEAST, CHOICE, CURVES, EQUAL, LESS, LEVEL, OR, SIN, SQRT, SURFACES, UNEQUAL},
};
use crate::expression::{ARRAY_LENGTH, Dice, Scope};
use Term::{Int, Read, Real};

/// With those that an optimiser would like to drop.
const FACTORS: &[f64] = &[0.0, 1.0, -1.0, 0.5, -0.5, 0.3, -0.7, 1.1, -1.3, 0.9, 0.125];
const OFFSETS: &[f64] = &[-0.6137, -0.2137, 0.0137, 0.3137, 0.7137];
const WAITS: &[f64] = &[0.07, 0.125, 0.2, 0.33, 0.5];
/// More states than this follow one equation, as the points of a rod do.
const MOST_DISTINCT_STATES: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Flavour {
    Affine,
    /// A few terms look affine, but are not so with fixed slopes.
    NearlyAffine,
    /// The first half of the states are affine and read only each other.
    Mixed,
    Nonlinear,
}

/// Where a trap is laid.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Rate,
    Equation,
    Guard,
    Action,
    Invariant,
}

struct Author<'a> {
    dice: &'a mut Dice,
    kinds: &'a [Kind],
    kind: &'a Kind,
    flavour: Flavour,
    /// Whether equations may read other agents. Guards and actions always may.
    is_coupled: bool,
    /// Whether modes differ in the variables that they define, and in how.
    is_patchy: bool,
    /// Whether actions write what all agents share, which wakes them all whatever else they watch.
    is_loud: bool,
    /// With a condition that comes true in some instances at some time.
    trap: Option<(Place, String)>,
    modes: Vec<Mode>,
}

pub fn draw(dice: &mut Dice, kinds: &[Kind], own: usize, is_doomed: bool) -> Vec<Mode> {
    use {Flavour::*, Place::*};
    let kind = &kinds[own];
    let flavour = dice.pick(&[Affine, Affine, NearlyAffine, NearlyAffine, Mixed, Nonlinear, Nonlinear]);
    let (is_coupled, is_patchy, depth) = (!dice.one_in(4), dice.one_in(3), dice.pick(&[0, 1, 1, 1, 2, 2]));
    let is_loud = dice.one_in(2);
    let trap = is_doomed.then(|| {
        // The input leaves an affine equation affine, so that the fault comes amid the updates of the states.
        let (cause, level) = (dice.pick(&["time", "input"]), dice.pick(WAITS));
        let victim = dice.below(kind.size).max(dice.below(kind.size));
        let victims = dice.pick(&["me == @", "me >= @", "me % 5 == @ % 5"]).replace('@', &victim.to_string());
        // Members for which the condition is known to be false would get code of their own.
        let victims = victims.replace("me", "(me + 0 * count)");
        let place = dice.pick(&[Rate, Rate, Rate, Equation, Guard, Action, Invariant]);
        let is_possible = match place {
            Guard | Action => depth > 0,
            Equation => kind.algebraics > 0,
            Rate | Invariant => true,
        };
        (if is_possible { place } else { Invariant }, format!("{cause} * gain > {level} && {victims}"))
    });
    let mut free = kind.slots();
    free.retain(|slot| !matches!(slot, Slot::Held | Slot::Count));
    let mut author = Author { dice, kinds, kind, flavour, is_coupled, is_patchy, is_loud, trap, modes: Vec::new() };
    let top = author.mode(depth, &free);
    author.modes[top].extras = author.extras();
    author.modes
}

impl Author<'_> {
    /// `free` are the slots that no mode above defines.
    fn mode(&mut self, depth: u32, free: &[Slot]) -> usize {
        let share = if depth == 0 { 0 } else { self.dice.below(6) };
        let is_own = |_: &Slot| share == 0 || (share <= 2 && self.dice.one_in(2));
        let (own, rest): (Vec<Slot>, Vec<Slot>) = free.iter().copied().partition(is_own);
        let mut mode = Mode::default();
        self.define(&mut mode, &own);
        for number in 0..if depth == 0 { 0 } else { 2 + self.dice.below(2) } {
            let definition = match mode.submodes.last() {
                Some(&(sibling, _)) if self.dice.one_in(2) => sibling,
                _ if number > 0 && self.dice.one_in(2) => self.mode(0, &rest),
                _ => self.mode(depth - 1, &rest),
            };
            mode.submodes.push((definition, self.coefficient()));
        }
        let count = mode.submodes.len();
        mode.begins_last = (count > 0 && self.dice.one_in(2)).then(|| EQUAL.of([Term::own(Slot::Count), Int(1)]));
        for from in 0..count {
            mode.transitions.push(self.transition(from, (from + 1) % count));
            if self.dice.one_in(3) {
                let to = self.dice.below(count);
                mode.transitions.push(self.transition(from, to));
            }
        }
        self.modes.push(mode);
        self.modes.len() - 1
    }

    fn define(&mut self, mode: &mut Mode, slots: &[Slot]) {
        let states = self.kind.states;
        let shared_rate = (states > MOST_DISTINCT_STATES).then(|| self.rate(0));
        let has_all_algebraics = (0..self.kind.algebraics).all(|rank| slots.contains(&Slot::Algebraic(rank)));
        let is_backward = has_all_algebraics && self.dice.one_in(5);
        for &slot in slots {
            let (name, oddity) = (Name::Own(slot), if self.is_patchy { self.dice.below(8) } else { usize::MAX });
            match (slot, &shared_rate) {
                _ if oddity < 2 => {}
                (Slot::State(state), None) if oddity == 2 => mode.equations.push((name, self.prescribed(state))),
                (Slot::State(state), None) => mode.rates.push((name, self.rate(state))),
                (Slot::State(state), Some(rate)) => mode.rates.push((name, rate.rotated(state, states))),
                (Slot::Algebraic(rank), _) if is_backward => mode.equations.push((name, self.backward_equation(rank))),
                (Slot::Algebraic(rank), _) => mode.equations.push((name, self.equation(rank))),
                _ => mode.rates.push((name, Int(1))),
            }
        }
        mode.has_local = self.dice.one_in(8);
        if mode.has_local {
            if let Some((_, rate)) = mode.rates.first_mut().filter(|(name, _)| *name != Name::Own(Slot::Clock)) {
                *rate = rate.clone() - Read(Name::Local);
            }
            mode.rates.push((Name::Local, self.rate(0) - Read(Name::Local)));
        }
    }

    /// A value that is fixed from the start.
    fn coefficient(&mut self) -> Term {
        let (factor, mass) = (Real(self.dice.pick(FACTORS)), Read(Name::Mass));
        let parameter = Read(self.dice.pick(&[Name::Tuning, Name::Tuning, Name::Bias, Name::Gain]));
        match self.dice.below(10) {
            0..=3 => factor,
            4 | 5 => parameter,
            6 => -parameter,
            7 => factor * parameter,
            8 => parameter / mass,
            _ => factor / SQRT.of([mass]),
        }
    }

    /// A value that only an instant can change.
    fn held(&mut self) -> Term {
        match self.dice.below(7) {
            0 | 1 => Term::own(Slot::Held),
            2 => Real(0.25) * Term::own(Slot::Count),
            3 => Read(Name::Input),
            4 => Read(Name::Pool),
            _ => self.coefficient(),
        }
    }

    fn state(&mut self) -> Term {
        Term::own(Slot::State(self.dice.below(self.kind.states)))
    }

    fn tap(&mut self, is_wanted: impl Fn(Slot) -> bool) -> Option<Term> {
        let taps = self.kind.taps.iter().enumerate().filter(|(_, tap)| is_wanted(tap.column.slot));
        let taps: Vec<_> = taps.map(|(number, _)| Name::Near(number)).collect();
        (!taps.is_empty()).then(|| Read(self.dice.pick(&taps)))
    }

    /// Any real. Algebraic variables of this rank and above are left out, so that there is no loop.
    fn signal(&mut self, rank: usize, may_be_foreign: bool) -> Term {
        let is_wanted = |slot| match slot {
            Slot::Algebraic(other) => may_be_foreign && other < rank,
            _ => may_be_foreign && slot != Slot::Count,
        };
        let algebraics = rank.min(self.kind.algebraics);
        let found = match (self.dice.below(14), self.kind.table) {
            (0..=2, _) => self.tap(is_wanted),
            (3..=5, _) if algebraics > 0 => Some(Term::own(Slot::Algebraic(self.dice.below(algebraics)))),
            (6..=8, Some(Table::OwnStates)) => Some(self.element(self.kind.states)),
            (6..=8, Some(Table::Column(column))) if is_wanted(column.slot) => {
                Some(self.element(self.kinds[column.kind].length()))
            }
            (9, _) => Some(Read(self.dice.pick(&[Name::Time, Name::Own(Slot::Clock)]))),
            (10, _) => Some(self.held()),
            _ => None,
        };
        found.unwrap_or_else(|| self.state())
    }

    fn element(&mut self, length: usize) -> Term {
        let shift = match self.dice.below(4) {
            0 => LEVEL.of([self.state()]),
            1 => Read(Name::Token) + Int(1),
            _ => Term::own(Slot::Count) + Int(1),
        };
        Term::Element(((shift + Read(Name::Me)) % Int(length)).into())
    }

    fn scaled(&mut self, term: Term) -> Term {
        match self.dice.below(9) {
            0 => term,
            1 => -term,
            2 => term / Read(Name::Mass),
            3 => term / Real(self.dice.pick(&[2.0, 3.0, -1.7])),
            4 => term * self.coefficient(),
            5 => self.coefficient() * (self.held() - term),
            _ => self.coefficient() * term,
        }
    }

    fn sum(&mut self, mut summand: impl FnMut(&mut Self) -> Term) -> Term {
        let first = summand(self);
        (0..self.dice.below(3)).fold(first, |sum, _| match self.dice.one_in(2) {
            true => sum + summand(self),
            false => sum - summand(self),
        })
    }

    /// Affine in the first so many states, and in those of the neighbours.
    fn affine(&mut self, states: usize) -> Term {
        let own = Term::own(Slot::State(self.dice.below(states)));
        let near = self.tap(|slot| matches!(slot, Slot::State(_) | Slot::Held)).filter(|_| self.is_coupled);
        let term = match (self.dice.below(8), near) {
            (0, _) => return Real(0.5) * self.held(),
            (1, _) => return CHOICE.of([self.discrete_test(), self.held(), self.coefficient()]),
            (2 | 3, Some(near)) => near,
            (4, Some(near)) => near - own,
            _ => own,
        };
        self.scaled(term)
    }

    fn nearly_affine(&mut self) -> Term {
        match self.dice.below(5) {
            0 => self.held() * self.state(),
            1 => self.state() / (Real(1.0) + Term::own(Slot::Count)),
            2 => CHOICE.of([self.discrete_test(), self.state(), -self.state()]),
            3 => Read(self.dice.pick(&[Name::Time, Name::Own(Slot::Clock)])),
            _ => self.signal(usize::MAX, self.is_coupled),
        }
    }

    fn nonlinear(&mut self, rank: usize) -> Term {
        let [a, b] = [(); 2].map(|()| self.signal(rank, self.is_coupled));
        let term = match self.dice.below(9) {
            0..=2 => self.dice.pick(CURVES).of([a]),
            3..=5 => self.dice.pick(SURFACES).of([a, b]),
            6 => CHOICE.of([LESS.of([a, Real(self.dice.pick(OFFSETS))]), b, self.held()]),
            _ => a,
        };
        self.scaled(term)
    }

    fn rate(&mut self, state: usize) -> Term {
        let (states, half) = (self.kind.states, self.kind.states / 2);
        let rate = self.sum(|author| match author.flavour {
            Flavour::NearlyAffine if author.dice.one_in(5) => author.nearly_affine(),
            Flavour::Affine | Flavour::NearlyAffine => author.affine(states),
            Flavour::Mixed if state < half => author.affine(half),
            // Half of these read no affine state, which would make that classical too.
            Flavour::Mixed if states % 2 == 0 => author.dice.pick(CURVES).of([Term::own(Slot::State(state))]),
            Flavour::Mixed | Flavour::Nonlinear => author.nonlinear(usize::MAX),
        });
        // The damping also keeps a rate from being the literal 1, which would make a clock.
        let damped = rate - Real(self.dice.pick(&[0.2, 1.0, 1.5])) * Term::own(Slot::State(state));
        self.with_trap(Place::Rate, damped)
    }

    fn equation(&mut self, rank: usize) -> Term {
        let mut term = Real(0.5) * self.sum(|author| author.nonlinear(rank));
        let chain = self.kind.taps.iter().position(|tap| tap.is_one_way && tap.column.slot == Slot::Algebraic(rank));
        if let Some(tap) = chain.filter(|_| self.is_coupled) {
            term = term + Real(0.5) * Read(Name::Near(tap));
        }
        self.with_trap(Place::Equation, term)
    }

    /// It reads the next rank, so the order of the equations depends on the mode.
    fn backward_equation(&mut self, rank: usize) -> Term {
        let next = if rank + 1 < self.kind.algebraics { Term::own(Slot::Algebraic(rank + 1)) } else { self.state() };
        self.dice.pick(SURFACES).of([next, self.signal(0, self.is_coupled)])
    }

    /// An algebraic equation for a state.
    fn prescribed(&mut self, state: usize) -> Term {
        let driver = match self.dice.below(3) {
            0 if state > 0 => Term::own(Slot::State(self.dice.below(state))),
            1 => Read(Name::Time),
            _ => self.held(),
        };
        self.coefficient() * SIN.of([driver])
    }

    fn discrete_test(&mut self) -> Term {
        match (self.dice.below(4), self.tap(|slot| slot == Slot::Count)) {
            (0..=2, Some(near)) => self.dice.pick(&[UNEQUAL, LESS]).of([Term::own(Slot::Count), near]),
            (0 | 1, _) => EQUAL.of([Read(Name::Token), Read(Name::Me)]),
            (2, _) => LESS.of([Read(Name::Input), Real(self.dice.pick(OFFSETS))]),
            _ => LESS.of([Term::own(Slot::Count), Int(2)]),
        }
    }

    fn test(&mut self) -> Term {
        let (wait, offset) = (self.dice.pick(WAITS), Real(self.dice.pick(OFFSETS)));
        let (order, near) = (self.dice.pick(&[LESS, AT_LEAST]), self.tap(|slot| slot != Slot::Count));
        match (self.dice.below(10), near) {
            (0, _) => Term::After(wait),
            (1, _) => AT_LEAST.of([Term::own(Slot::Clock), Real(wait)]),
            (2, _) => AT_LEAST.of([Read(Name::Time) * Read(Name::Bias), Real(wait + 0.00137)]),
            (3 | 4, _) => self.discrete_test(),
            (5 | 6, Some(near)) => order.of([near, self.state() + offset]),
            _ => order.of([self.signal(usize::MAX, true), offset]),
        }
    }

    fn transition(&mut self, from: usize, to: usize) -> Transition {
        let mut guard = match self.dice.below(6) {
            0 => AND.of([self.test(), self.test()]),
            1 => OR.of([self.test(), Term::After(self.dice.pick(WAITS))]),
            // Most agents should be quiet at most instants.
            2 | 3 => AND.of([self.test(), Term::After(self.dice.pick(WAITS))]),
            _ => self.test(),
        };
        if let Some(trap) = self.trap(Place::Guard) {
            guard = AND.of([LESS.of([trap, Real(9.0)]), guard]);
        }
        let mut action: Vec<_> = (0..self.dice.below(4)).map(|_| self.assignment()).collect();
        action.extend(self.trap(Place::Action).map(|trap| (Name::Own(Slot::Held), trap)));
        Transition { from, to, is_fresh: self.dice.one_in(4), guard, action }
    }

    fn assignment(&mut self) -> (Name, Term) {
        let real = Real(0.3) * SIN.of([self.signal(usize::MAX, true)]) + Real(0.5 * self.dice.pick(FACTORS));
        let (count, size) = (Name::Own(Slot::Count), self.kind.size);
        match (self.dice.below(9), self.tap(|slot| slot == Slot::Count)) {
            (0 | 1, Some(near)) => (count, near),
            (0..=2, _) => (count, (Read(count) + Int(1)) % Int(4)),
            (3, _) if self.is_loud => {
                (Name::Token, (Read(Name::Me) + Int(self.dice.pick(&[1, size - 1, 17]))) % Int(size))
            }
            (4, _) => (Name::Own(Slot::Clock), Real(self.dice.pick(&[0.0, 0.0, 0.01]))),
            (5, _) if self.is_loud => (Name::Pool, real - Real(0.5) * Read(Name::Pool)),
            (6, _) => (Name::Own(Slot::Held), real),
            _ => (Name::Own(Slot::State(self.dice.below(self.kind.states))), real),
        }
    }

    fn trap(&mut self, place: Place) -> Option<Term> {
        const TRAPS: &[&str] = &[
            "div(1, @ ? 0 : 2)",
            "((@ ? 2000000000 : 0) * (count + 2))",
            "zeros[@ ? 2 : 1]",
            "sqrt(@ ? -1 : 0)",
            "exp(@ ? 1000 : -1)",
            "int(sqrt(@ ? -1 : 0))",
        ];
        let (_, condition) = self.trap.as_ref().filter(|trap| trap.0 == place)?;
        Some(Term::Trap(self.dice.pick(TRAPS).replace('@', condition)))
    }

    fn with_trap(&mut self, place: Place, term: Term) -> Term {
        self.trap(place).into_iter().fold(term, |term, trap| term + trap)
    }

    /// Invariants, and equations of every type with every operation.
    fn extras(&mut self) -> String {
        let state = self.kind.name_of(Slot::State(0));
        let mut text = match &self.trap {
            Some((Place::Invariant, condition)) => format!("  inv {{ abs({state}) < 1e6; !({condition}) }}\n"),
            _ if self.dice.one_in(3) => format!("  inv {{ -1e6 < {state} < 1e6 }}\n"),
            _ => String::new(),
        };
        if self.dice.one_in(3) {
            let scope = Scope {
                reals: vec!["wave", "wave", "held", "time", "input", "bias"],
                ints: vec!["count", "(token % 3)", "int(3 * wave)"],
                bools: vec!["(count > 0)", "(wave < 0)"],
            };
            let (real, int, flag) = (self.dice.real(&scope, 3), self.dice.int(&scope, 2), self.dice.boolean(&scope, 2));
            text += &format!(
                "  private real wave, noise, samples[{ARRAY_LENGTH}] = 0.5; private bool flag;
  private int level, tally[{ARRAY_LENGTH}] = 1;
  alge {{ wave == sin({state}); samples[1] == {state} % 1; noise == {real}; level == {int}; flag == {flag}; }}\n"
            );
        }
        text
    }
}
