//! Properties of random models: hierarchical ones, which use all of the language, and ensembles of many instances.
//!
//! `HVM_SEEDS=2000` tries more seeds than usual, and `HVM_SEEDS=17..18` only one. A model that breaks a property is
//! left in Cargo's folder for tests, and the failure gives its path.

mod ensemble;
mod expression;
mod history;
mod lanes;
mod locating;
mod mode;
mod model;
mod reference;
mod setup;
mod solving;

use std::{collections::BTreeMap, env, fs, ops::Range, path::Path, thread};

use hybridvm::{Backend, ErrorKind, Vectors};

use crate::{
    expression::Dice,
    history::{History, Moment, Posting, compile},
    setup::Setup,
};

const USUAL_SEEDS: u64 = 24;
/// With fewer models than this, shares mean nothing.
const FEWEST_FOR_SHARES: u64 = 8;

fn seeds(usual: u64) -> Range<u64> {
    let Ok(text) = env::var("HVM_SEEDS") else { return 0..usual };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    let [first, end] = [first, end].map(|number| number.parse().expect("HVM_SEEDS is COUNT or FIRST..END"));
    first..end
}

/// A model under test, which saves its text if the test panics.
struct Specimen {
    name: String,
    source: String,
}

impl Drop for Specimen {
    fn drop(&mut self) {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(&self.name).with_extension("cn");
        if thread::panicking() && fs::write(&path, &self.source).is_ok() {
            eprintln!("the model is in {}", path.display());
        }
    }
}

#[track_caller]
fn assert_same_facts(call: usize, prefix: &str, left: &Moment, right: &Moment) {
    let (left, right) = (left.about(prefix), right.about(prefix));
    assert!(!left.is_empty());
    for (left, right) in left.iter().zip(&right) {
        assert_eq!(left, right, "after call {call}");
    }
    assert_eq!(left.len(), right.len(), "the number of steps after call {call}");
}

/// Requires that most models ran to the end and took transitions, so that their agreement means something.
fn assert_mostly_lively(outcomes: &BTreeMap<String, u64>) {
    let total: u64 = outcomes.values().sum();
    let lively = outcomes.get("lively").copied().unwrap_or(0);
    println!("{outcomes:?}");
    assert!(total > 0 && (total < FEWEST_FOR_SHARES || 2 * lively > total), "{outcomes:?}");
}

/// Requires that enough of the models did what a test is about.
#[track_caller]
fn assert_share(what: &str, did: &[bool], least: f64) {
    let (count, total) = (did.iter().filter(|&&did| did).count(), did.len());
    println!("{count} of {total} {what}");
    assert!((total as u64) < FEWEST_FOR_SHARES || count as f64 >= least * total as f64, "{count} of {total} {what}");
}

fn outcome(history: &History) -> String {
    const LIVELY_STEPS: usize = 5;
    match history.fault.as_ref().map(hybridvm::Error::kind) {
        Some(ErrorKind::Fault(kind)) => format!("{kind:?}"),
        Some(_) => panic!("a run failed without a fault: {:?}", history.fault),
        None => if history.steps() >= LIVELY_STEPS { "lively" } else { "quiet" }.to_owned(),
    }
}

#[test]
fn the_back_ends_agree_to_the_bit() {
    let mut outcomes = BTreeMap::new();
    for seed in seeds(USUAL_SEEDS) {
        let is_rash = seed % 3 == 0;
        let dice = &mut Dice::new(seed, is_rash);
        let source = model::library(dice, true) + &model::root(0..1 + dice.below(2));
        let specimen = Specimen { name: format!("back_ends_{seed}"), source };
        let bytecode = match compile(&specimen.source) {
            Ok(bytecode) => bytecode,
            // Only a rash model may have a loop or an overflow that is certain.
            Err(_) if is_rash => {
                *outcomes.entry("refused".to_owned()).or_default() += 1;
                continue;
            }
            Err(diagnostics) => panic!("{diagnostics}"),
        };
        let interpreted = History::of(&bytecode, Setup::PLAIN, Posting::Alarms);
        for setup in Setup::pair(dice) {
            let other = History::of(&bytecode, setup, Posting::Alarms);
            for (call, (left, right)) in interpreted.moments.iter().zip(&other.moments).enumerate() {
                assert_same_facts(call, "", left, right);
            }
            let ending = |history: &History| (history.ticks, history.fault.as_ref().map(ToString::to_string));
            assert_eq!(ending(&interpreted), ending(&other), "{setup:?}");
        }
        *outcomes.entry(outcome(&interpreted)).or_default() += 1;
    }
    assert_mostly_lively(&outcomes);
}

/// Both back ends run the planner's kernel, so only a property like this one can see the planner mix up instances.
#[test]
fn each_of_many_copies_behaves_as_it_does_alone() {
    const COPIES: [usize; 4] = [2, 5, 9, 12];
    let mut outcomes = BTreeMap::new();
    for seed in seeds(USUAL_SEEDS / 2) {
        let dice = &mut Dice::new(!seed, false);
        let (library, copies) = (model::library(dice, false), dice.pick(&COPIES));
        let specimen = Specimen { name: format!("copies_{seed}"), source: library.clone() + &model::root(0..copies) };
        let setup = Setup(dice.pick(&[Backend::Interpreter, Backend::Jit]), Vectors::Auto);
        let together = History::of(&compile(&specimen.source).unwrap(), setup, Posting::Nothing);
        assert!(together.fault.is_none(), "{:?}", together.fault);
        for copy in 0..copies {
            let bytecode = compile(&(library.clone() + &model::root(copy..copy + 1))).unwrap();
            let alone = History::of(&bytecode, Setup::PLAIN, Posting::Nothing);
            assert_eq!(alone.ticks, together.ticks);
            for (call, (left, right)) in alone.moments.iter().zip(&together.moments).enumerate() {
                assert_same_facts(call, &format!("group[{copy}]."), left, right);
            }
        }
        *outcomes.entry(outcome(&together)).or_default() += 1;
    }
    assert_mostly_lively(&outcomes);
}
