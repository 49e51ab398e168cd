//! Source text compiles or gives errors, and what compiles verifies and runs.
//!
//! An input is the root file. A form feed may follow, and the text of every `.cn` file that it imports. Last may come
//! bytecode, which is every `.hbc` file.
#![no_main]

use hybridvm::internal::{MAGIC, decode, verify};
use hybridvm_compiler::{Loader, compile};
use hybridvm_fuzz::{agreement, host, models, mutation};
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

const FORM_FEED: u8 = 0x0C;

struct Imports<'a> {
    text: &'a [u8],
    library: &'a [u8],
}

impl Loader for Imports<'_> {
    fn load(&mut self, path: &str) -> Result<Vec<u8>, String> {
        match path.rsplit_once('.') {
            Some((_, "cn")) => Ok(self.text.to_vec()),
            Some((_, "hbc")) => Ok(mutation::sealed(self.library)),
            _ => Err("there is no such file".to_owned()),
        }
    }
}

fn start_of_library(input: &[u8]) -> usize {
    input.windows(MAGIC.len()).position(|window| window == MAGIC).unwrap_or(input.len())
}

/// Each model whole, and some with all before their last agent moved into an import.
fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (number, source) in models::sources().into_iter().enumerate() {
        let (library, root) = source.split_at(source.rfind("\nagent ").unwrap_or(0));
        if let Some(bytecode) = models::compile(library) {
            seeds.push([b"import \"library.hbc\";", root.as_bytes(), &bytecode].concat());
        }
        if number % 8 == 0 {
            seeds.push([b"import \"library.cn\";", root.as_bytes(), &[FORM_FEED], library.as_bytes()].concat());
        }
        seeds.push(source.into_bytes());
    }
    seeds
}

fuzz_target!(init: models::sow(seeds), |input: &[u8]| {
    let (texts, library) = input.split_at(start_of_library(input));
    let mut texts = texts.splitn(2, |&byte| byte == FORM_FEED);
    let [root, text] = [(); 2].map(|()| texts.next().unwrap_or_default());
    let compilation = compile("model.cn", root, &Default::default(), &mut Imports { text, library });
    let Some(bytecode) = models::bytecode_of(compilation) else { return };
    verify(&decode(&bytecode).expect("what compiles decodes")).expect("what compiles verifies");
    // The JIT would take most of the time, and has two targets of its own.
    if let Ok(program) = host::load(&bytecode) {
        agreement::check_lanes(&bytecode, &program);
    }
});

fuzz_mutator!(|buffer: &mut [u8], size: usize, most: usize, seed: u32| {
    let start = start_of_library(&buffer[..size]);
    if start == size || start >= most || seed.is_multiple_of(4) {
        return fuzzer_mutate(buffer, size, most);
    }
    start + mutation::mutate_bytecode(&mut buffer[start..], size - start, most - start, seed)
});
