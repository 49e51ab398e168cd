//! Random models under exact events and the solvers that choose their own steps.

use std::collections::BTreeMap;

use hybridvm::{Events, Options, Program, Solver};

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

fn history(bytecode: &[u8], Setup(backend, vectors): Setup, (solver, events): (Solver, Events)) -> History {
    let mut options = Options::default();
    (options.backend, options.vectors, options.step_limit) = (backend, vectors, Some(STEP_LIMIT));
    (options.solver, options.events) = (Some(solver), Some(events));
    History::of_program(&Program::load_with(bytecode, &options).unwrap(), Posting::Alarms)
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
