//! Random models under exact events and the solvers that choose their own steps.

use std::collections::BTreeMap;

use hybridvm::{Events, Instance, Options, Program, Solver, Value};

use crate::{
    Specimen, assert_same_facts, assert_share,
    expression::Dice,
    history::{History, Posting, compile},
    model, outcome, seeds,
    setup::Setup,
};

const USUAL_SEEDS: u64 = 18;
/// A random model may well chatter, and should then end soon.
const STEP_LIMIT: u64 = 2000;
const METHODS: [(Solver, Events); 6] = [
    (Solver::Euler, Events::Exact),
    (Solver::Rk4, Events::Exact),
    (Solver::Adaptive, Events::Exact),
    (Solver::Stiff, Events::Exact),
    (Solver::Adaptive, Events::Tick),
    (Solver::Stiff, Events::Tick),
];

fn load(bytecode: &[u8], Setup(backend, vectors): Setup, (solver, events): (Solver, Events)) -> Program {
    let mut options = Options::default();
    (options.backend, options.vectors, options.step_limit) = (backend, vectors, Some(STEP_LIMIT));
    (options.solver, options.events) = (Some(solver), Some(events));
    Program::load_with(bytecode, &options).unwrap()
}

fn history(bytecode: &[u8], setup: Setup, method: (Solver, Events)) -> History {
    History::of_program(&load(bytecode, setup, method), Posting::Alarms)
}

#[track_caller]
fn assert_same_values(sampled: &Instance<&Program>, exact: &Instance<&Program>) {
    /// Clocks are counted in another way.
    const ROUNDING: f64 = 1e-9;
    for (own, other) in sampled.program().variables().zip(exact.program().variables()).filter(|(own, _)| !own.is_port())
    {
        let values = (sampled.value(own).unwrap(), exact.value(other).unwrap());
        let is_same = match values {
            (Value::Real(left), Value::Real(right)) => (left - right).abs() <= ROUNDING * left.abs().max(1.0),
            (left, right) => left == right,
        };
        assert!(is_same, "`{}` is {values:?} at tick {}", own.name(), sampled.ticks());
    }
}

/// Both back ends share the comparisons that the planner makes for exact events, so only this can see a wrong one.
#[test]
fn exact_events_change_nothing_before_the_first_extra_instant() {
    const TICKS: u64 = 20;
    let have_ticked = seeds(USUAL_SEEDS).map(|seed| {
        let source = model::library(&mut Dice::new(!seed, false), true) + &model::root(0..1);
        let specimen = Specimen { name: format!("before_extra_instants_{seed}"), source };
        let bytecode = compile(&specimen.source).unwrap();
        let programs =
            [Events::Tick, Events::Exact].map(|events| load(&bytecode, Setup::PLAIN, (Solver::Euler, events)));
        let [mut sampled, mut exact] = programs.each_ref().map(|program| Instance::new(program).unwrap());
        let mut outcome = sampled.start().and(exact.start());
        while outcome.is_ok() && exact.statistics().extra_instants == 0 && sampled.ticks() < TICKS {
            assert_same_values(&sampled, &exact);
            outcome = sampled.tick().and(exact.tick());
        }
        sampled.ticks() > 1
    });
    assert_share("had a tick without an extra instant", &have_ticked.collect::<Vec<_>>(), 0.3);
}

#[test]
fn the_back_ends_agree_to_the_bit() {
    let (mut outcomes, mut have_stepped) = (BTreeMap::<_, u64>::new(), Vec::new());
    for seed in seeds(USUAL_SEEDS) {
        let (is_rash, method) = (seed % 5 == 0, METHODS[seed as usize % METHODS.len()]);
        let dice = &mut Dice::new(seed, is_rash);
        let source = model::library(dice, true) + &model::root(0..1 + dice.below(2));
        let specimen = Specimen { name: format!("locating_{seed}"), source };
        let bytecode = match compile(&specimen.source) {
            Err(_) if is_rash => continue,
            outcome => outcome.unwrap(),
        };
        let interpreted = history(&bytecode, Setup::PLAIN, method);
        // Compiling takes longer than all else.
        let other = history(&bytecode, Setup::pair(dice)[usize::from(dice.one_in(3))], method);
        for (call, (left, right)) in interpreted.moments.iter().zip(&other.moments).enumerate() {
            assert_same_facts(call, "", left, right);
        }
        let ending = |history: &History| (history.ticks, history.fault.as_ref().map(ToString::to_string));
        assert_eq!(ending(&interpreted), ending(&other), "{method:?}");
        *outcomes.entry(outcome(&interpreted)).or_default() += 1;
        have_stepped.push(interpreted.ticks > 1 && interpreted.steps() > 0);
    }
    println!("{outcomes:?}");
    assert_share("ticked and stepped", &have_stepped, 0.5);
}
