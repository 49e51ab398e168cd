//! Vector lanes change no result, whether they hold the instances of an ensemble or the runs of a sweep.

use std::{num::NonZeroUsize, ops::ControlFlow};

use hybridvm::{Backend, Error, ErrorKind, FaultKind, Instance, Program, Sweep, Value, Vectors};

use crate::{
    Specimen, assert_share,
    ensemble::{ALL_SIZES, Ensemble, SMALL_SIZES},
    expression::Dice,
    history::compile,
    model, seeds,
    setup::{Setup, Sight, VECTORS, input_at},
};

/// How many ticks each call runs. The start counts as none.
const STRIDES: [u64; 21] = [0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 1, 7, 3];

/// What is seen after each call, and the fault that ended them.
fn watch(program: &Program) -> (Vec<Sight>, Option<Error>) {
    let (mut instance, mut sights) = (Instance::new(program).unwrap(), Vec::new());
    let fault = STRIDES.into_iter().try_for_each(|stride| {
        instance.set(program.handle("input").unwrap(), input_at(instance.ticks())).unwrap();
        let outcome = if stride == 0 { instance.start() } else { instance.run(stride) };
        sights.push(Sight::of(&instance, outcome.as_ref().err()));
        outcome
    });
    (sights, fault.err())
}

struct Agreement {
    fault: Option<ErrorKind>,
    has_chosen_lanes: bool,
    has_forced_lanes: bool,
}

fn agree(seed: u64, is_doomed: bool) -> Agreement {
    let dice = &mut Dice::new(2 * seed + u64::from(is_doomed), false);
    let name = format!("{}_{seed}", if is_doomed { "doomed" } else { "ensemble" });
    let specimen = Specimen { name, source: Ensemble::draw(dice, ALL_SIZES, is_doomed).text() };
    let bytecode = compile(&specimen.source).unwrap_or_else(|diagnostics| panic!("{diagnostics}"));
    let (wanted, fault) = watch(&Setup::PLAIN.load(&bytecode));
    let mut agreement =
        Agreement { fault: fault.as_ref().map(Error::kind), has_chosen_lanes: false, has_forced_lanes: false };
    let interpreted = VECTORS[1..].iter().map(|&vectors| Setup(Backend::Interpreter, vectors));
    let compiled = [Setup::COMPILED_LANES, Setup(Backend::Jit, dice.pick(&VECTORS[..3]))];
    // Faults are of many sorts, so they get more models and fewer ways to run each.
    let setups = if is_doomed { Setup::pair(dice).into() } else { Vec::from_iter(interpreted.chain(compiled)) };
    for setup in setups {
        let program = setup.load(&bytecode);
        for (found, wanted) in watch(&program).0.iter().zip(&wanted) {
            found.assert_equals(wanted, &program, &format!("{setup:?}"));
        }
        match setup.1 {
            Vectors::Off => assert_eq!(program.calls_in_lanes(), 0),
            Vectors::Auto => agreement.has_chosen_lanes |= program.calls_in_lanes() > 0,
            _ => agreement.has_forced_lanes |= program.calls_in_lanes() > 0,
        }
    }
    agreement
}

fn assert_share_of<T>(what: &str, all: &[T], least: f64, counts: impl Fn(&T) -> bool) {
    assert_share(what, &all.iter().map(counts).collect::<Vec<_>>(), least);
}

#[test]
fn ensembles_agree_to_the_bit_in_lanes_of_every_width() {
    let all: Vec<_> = seeds(10).map(|seed| agree(seed, false)).collect();
    assert!(all.iter().all(|agreement| agreement.fault.is_none()));
    assert_share_of("ran in forced lanes", &all, 0.7, |agreement| agreement.has_forced_lanes);
    if cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        assert_share_of("chose lanes", &all, 0.4, |agreement| agreement.has_chosen_lanes);
    }
}

#[test]
fn a_fault_within_an_array_has_the_same_message_and_state_in_lanes() {
    let all: Vec<_> = seeds(24).map(|seed| agree(seed, true)).collect();
    for kind in [FaultKind::Invariant, FaultKind::Arithmetic, FaultKind::NotFinite] {
        assert_share_of(&format!("had lanes and the fault {kind:?}"), &all, 0.03, |agreement| {
            agreement.has_forced_lanes && agreement.fault == Some(ErrorKind::Fault(kind))
        });
    }
}

const SWEPT_TICKS: u64 = 24;
/// Some fill only a narrow tile, and the last needs a second batch.
const CASE_COUNTS: &[usize] = &[2, 5, 9, 9, 17, 17, 33, 66];

fn single_run(program: &Program, gain: f64) -> (Sight, bool) {
    let (mut instance, input) = (Instance::new(program).unwrap(), program.handle("input").unwrap());
    instance.set(program.handle("gain").unwrap(), gain).unwrap();
    let outcome = (0..=SWEPT_TICKS).try_for_each(|tick| {
        instance.set(input, input_at(tick)).unwrap();
        if tick == 0 { instance.start() } else { instance.tick() }
    });
    (Sight::of(&instance, outcome.as_ref().err()), outcome.is_err())
}

/// Returns whether any tick ran in lanes.
fn assert_sweep_gives(program: &Program, gains: &[f64], jobs: usize, wanted: &[Sight], context: &str) -> bool {
    let (base, mut rows) = (Instance::new(program).unwrap(), 0);
    let mut sweep = Sweep::new(&base, &[program.variable("gain").unwrap()], SWEPT_TICKS).unwrap();
    sweep.set_jobs(NonZeroUsize::new(jobs).unwrap());
    for tick in (0..=SWEPT_TICKS).filter(|&tick| tick == 0 || input_at(tick) != input_at(tick - 1)) {
        sweep.set_at(tick, program.variable("input").unwrap(), Value::Real(input_at(tick))).unwrap();
    }
    let flow = sweep.run(gains.iter().map(|&gain| [gain]), |outcome| {
        let context = format!("gain {} with {context} and {jobs} jobs", gains[rows]);
        Sight::of(outcome.instance, outcome.error).assert_equals(&wanted[rows], program, &context);
        rows += 1;
        ControlFlow::<()>::Continue(())
    });
    assert!(flow.unwrap().is_continue() && rows == gains.len());
    sweep.has_used_lanes()
}

struct Swept {
    has_used_lanes: bool,
    /// Some runs faulted and others did not.
    has_mixed_endings: bool,
}

fn sweep_agrees(dice: &mut Dice, bytecode: &[u8], counts: &[usize]) -> Swept {
    // Small gains put a fault off until after the end.
    let count = dice.pick(counts);
    let gains: Vec<_> = (0..count).map(|_| dice.below(140) as f64 / 100.0 - 0.2).collect();
    let plain = Setup::PLAIN.load(bytecode);
    let (wanted, faults): (Vec<_>, Vec<_>) = gains.iter().map(|&gain| single_run(&plain, gain)).unzip();
    let mut has_used_lanes = false;
    for setup in Setup::pair(dice) {
        let jobs = dice.pick(&[1, 1, 3]);
        has_used_lanes |= assert_sweep_gives(&setup.load(bytecode), &gains, jobs, &wanted, &format!("{setup:?}"));
    }
    Swept { has_used_lanes, has_mixed_endings: faults.contains(&true) && faults.contains(&false) }
}

#[test]
fn each_row_of_a_sweep_of_an_ensemble_equals_the_single_run() {
    let sweep = |seed: u64| {
        let dice = &mut Dice::new(!seed, false);
        let (sizes, counts) =
            if seed % 8 == 7 { (&[17, 33][..], &CASE_COUNTS[..3]) } else { (SMALL_SIZES, CASE_COUNTS) };
        let source = Ensemble::draw(dice, sizes, seed.is_multiple_of(2)).text();
        let specimen = Specimen { name: format!("swept_ensemble_{seed}"), source };
        sweep_agrees(dice, &compile(&specimen.source).unwrap_or_else(|diagnostics| panic!("{diagnostics}")), counts)
    };
    let all: Vec<_> = seeds(24).map(sweep).collect();
    assert_share_of("ran in lanes", &all, 0.3, |swept| swept.has_used_lanes);
    assert_share_of("lost some runs in lanes", &all, 0.05, |swept| swept.has_used_lanes && swept.has_mixed_endings);
}

/// These have what ensembles lack: channels, named entries and exits, and deep modes.
#[test]
fn each_row_of_a_sweep_of_a_hierarchical_model_equals_the_single_run() {
    let sweep = |seed: u64| {
        let is_rash = seed.is_multiple_of(3);
        let dice = &mut Dice::new(seed << 32, is_rash);
        let source = model::library(dice, false) + &model::root(0..1);
        let specimen = Specimen { name: format!("swept_hierarchy_{seed}"), source };
        let bytecode = compile(&specimen.source).inspect_err(|diagnostics| assert!(is_rash, "{diagnostics}")).ok()?;
        Some(sweep_agrees(dice, &bytecode, CASE_COUNTS))
    };
    let all: Vec<_> = seeds(8).filter_map(sweep).collect();
    assert_share_of("ran in lanes", &all, 0.1, |swept| swept.has_used_lanes);
}
