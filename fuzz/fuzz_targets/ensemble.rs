//! On arrays of many instances, the back ends, the lanes and the rows of a sweep agree to the bit.
//!
//! The generator is that of the examples' tests. Here the input decides each throw of its dice.
#![no_main]

#[path = "../../examples/tests/generated/ensemble/mod.rs"]
#[expect(dead_code, reason = "only the tests evaluate the description")]
mod ensemble;
#[path = "../../examples/tests/generated/expression.rs"]
#[expect(dead_code, reason = "the other generator and the tests use the rest")]
mod expression;

use hybridvm_fuzz::{agreement, models};
use libfuzzer_sys::fuzz_target;

use crate::{
    ensemble::{ALL_SIZES, Ensemble, SMALL_SIZES},
    expression::Dice,
};

/// It lets the instances fill several tiles of the widest vectors.
const MEMORY_LIMIT: usize = 4 << 20;

fuzz_target!(init: models::sow(models::random_throws), |input: (bool, bool, bool, &[u8])| {
    let (is_rash, is_doomed, may_be_large, throws) = input;
    let dice = &mut Dice::thrown_by(models::thrower(throws), is_rash);
    let source = Ensemble::draw(dice, if may_be_large { ALL_SIZES } else { SMALL_SIZES }, is_doomed).text();
    models::show(&source);
    match models::compile(&source) {
        Some(bytecode) => agreement::check(&bytecode, MEMORY_LIMIT),
        None => assert!(is_rash, "only a rash model may have an overflow that is certain"),
    }
});
