//! Bytecode with a valid checksum is refused, or runs alike on every back end. Whatever decodes can be listed.
#![no_main]

use hybridvm::internal::{decode, disassemble};
use hybridvm_fuzz::{agreement, host, models, mutation};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

fn seeds() -> Vec<Vec<u8>> {
    let plants = models::METHODS.map(|method| models::with_method(&models::plant(), method));
    let sources = models::sources();
    sources.iter().filter_map(|source| models::compile(source)).chain([models::bound_plant()]).chain(plants).collect()
}

fuzz_target!(init: models::sow(seeds), |bytes: &[u8]| {
    let bytecode = mutation::sealed(bytes);
    if let Ok(module) = decode(&bytecode) {
        std::hint::black_box(disassemble(&module).to_string());
    }
    agreement::check(&bytecode, host::MEMORY_LIMIT);
});

fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    mutation::mutate_bytecode(buffer, size, most, seed)
});
