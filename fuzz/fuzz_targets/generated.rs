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

use hybridvm_fuzz::{agreement, host, models};
use libfuzzer_sys::fuzz_target;

use crate::expression::Dice;

fuzz_target!(init: models::sow(models::random_throws), |input: (bool, bool, &[u8])| {
    let (is_rash, may_be_large, throws) = input;
    let dice = &mut Dice::thrown_by(models::thrower(throws), is_rash);
    let source = model::library(dice, may_be_large) + &model::root(0..1 + dice.below(2));
    models::show(&source);
    match models::compile(&source) {
        Some(bytecode) => agreement::check(&models::with_thrown_method(bytecode, throws), host::MEMORY_LIMIT),
        None => assert!(is_rash, "only a rash model may have a loop or an overflow that is certain"),
    }
});
