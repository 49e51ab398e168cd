//! On generated models the back ends agree to the bit, and so do a restored and an unbroken run.
//!
//! The generator is that of the examples' tests. Here the input decides each throw of its dice.
#![no_main]

#[path = "../../examples/tests/generated/expression.rs"]
#[expect(dead_code, reason = "only the tests throw dice from a seed")]
mod expression;
#[path = "../../examples/tests/generated/mode.rs"]
mod mode;
#[path = "../../examples/tests/generated/model.rs"]
mod model;

use fastrand::Rng;
use hybridvm_fuzz::{agreement, models};
use libfuzzer_sys::fuzz_target;

use crate::expression::Dice;

fn seeds() -> Vec<Vec<u8>> {
    const SEEDS: u64 = 16;
    const THROWS: usize = 1000;
    (0..SEEDS).map(Rng::with_seed).map(|mut rng| (0..THROWS).map(|_| rng.u8(..)).collect()).collect()
}

fuzz_target!(init: models::sow(seeds), |input: (bool, bool, &[u8])| {
    let (is_rash, may_be_large, throws) = input;
    let (mut throws, mut rng) = (Vec::from(throws).into_iter(), Rng::with_seed(0));
    let throw = move |end| throws.next().map_or_else(|| rng.u32(..end), |throw| u32::from(throw) % end);
    let dice = &mut Dice::thrown_by(throw, is_rash);
    let source = model::library(dice, may_be_large) + &model::root(0..1 + dice.below(2));
    if std::env::var_os("HVM_FUZZ_SHOW").is_some() {
        println!("{source}");
    }
    match models::compile(&source) {
        Some(bytecode) => agreement::check(&bytecode),
        None => assert!(is_rash, "only a rash model may have a loop or an overflow that is certain"),
    }
});
