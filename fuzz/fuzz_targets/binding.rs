//! A binding file gives errors, or bytecode that loads and runs.
#![no_main]

use std::sync::LazyLock;

use hybridvm_compiler::bind;
use hybridvm_fuzz::{agreement, host, models};
use libfuzzer_sys::fuzz_target;

/// It has bindings already, which must be replaced.
static PLANT: LazyLock<Vec<u8>> = LazyLock::new(models::bound_plant);

fn seeds() -> Vec<Vec<u8>> {
    let utf16 = format!("\u{FEFF}{}", models::PLANT_BINDINGS).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let short = "inputs.gear.syscall = 'gear'\n[outputs.'xs[1]']\nsyscall = \"put\"\narguments = [-1, 'é']\n";
    vec![models::PLANT_BINDINGS.into(), utf16, short.into()]
}

fuzz_target!(init: models::sow(seeds), |file: &[u8]| {
    let Some(bytecode) = models::bytecode_of(bind(&PLANT, "plant.toml", file)) else { return };
    let program = host::load(&bytecode).expect("what binds loads");
    agreement::compare(&program, &program);
});
