//! No sequence of calls to the C interface is undefined behaviour, as long as each pointer is null or alive.
//!
//! Handles may be null, of another type or of another program, and callbacks make calls of their own. Every buffer is
//! an allocation of exactly its size, so that AddressSanitizer sees one byte too many.
#![no_main]

mod arguments;
mod calls;
mod options;
mod session;

use fastrand::Rng;
use hvm as _;
use hybridvm_fuzz::models;
use libfuzzer_sys::fuzz_target;

use crate::session::Session;

fn seeds() -> Vec<Vec<u8>> {
    const SEEDS: u64 = 64;
    const CHOICES: usize = 400;
    (0..SEEDS).map(Rng::with_seed).map(|mut rng| (0..CHOICES).map(|_| rng.u8(..)).collect()).collect()
}

fuzz_target!(init: models::sow(seeds), |choices: &[u8]| {
    let session = Session::new(choices);
    // Most calls need an instance.
    calls::hvm_load(&session);
    calls::hvm_instance_new(&session);
    while session.has_choices() {
        calls::any(&session);
    }
    calls::free_all(&session);
});
