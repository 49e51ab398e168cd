//! Damaged models either compile to bytecode that verifies, or get errors that can be drawn.

use fastrand::Rng;
use hybridvm::internal::{decode, verify};
use hybridvm_compiler::Severity;

use crate::{EVERYTHING, compile_text};

const ROUNDS: u64 = 1000;
const STRANGERS: [&str; 24] = [
    "\"",
    "/*",
    "\u{1B}",
    "\0",
    "長",
    "\u{301}",
    "\u{200B}",
    "\t",
    "\n",
    "1e999",
    "2147483648",
    "true",
    "default",
    "init",
    "time",
    "after(1)",
    "any(0, 1)",
    "[0]",
    "void",
    "every",
    "import \"model.cn\";",
    "robot.beep(1);",
    "0.5",
    "private",
];

/// Words, and every other character by itself.
fn pieces(text: &str) -> Vec<&str> {
    let is_inside_a_word = |offset: usize| {
        text[..offset].ends_with(char::is_alphanumeric) && text[offset..].starts_with(char::is_alphanumeric)
    };
    let starts = text.char_indices().map(|(offset, _)| offset).filter(|&offset| !is_inside_a_word(offset));
    let bounds: Vec<_> = starts.chain([text.len()]).collect();
    bounds.windows(2).map(|pair| &text[pair[0]..pair[1]]).collect()
}

fn mutate(random: &mut Rng, original: &[&'static str]) -> Vec<u8> {
    let mut pieces = original.to_vec();
    for _ in 0..random.usize(1..=2) {
        let (here, other) = (random.usize(..pieces.len()), random.usize(..original.len()));
        let is_word = |piece: &&str| piece.starts_with(char::is_alphanumeric);
        match random.u32(..8) {
            0 => drop(pieces.drain(here..pieces.len().min(here + random.usize(1..30)))),
            1 => pieces.insert(here, STRANGERS[random.usize(..STRANGERS.len())]),
            2 => drop(pieces.splice(here..here, original[other..].iter().copied().take(random.usize(1..40)))),
            3 => pieces[here] = original[other],
            // One word for another mostly parses, and so reaches the checks.
            choice => {
                let word = original[other..].iter().copied().find(is_word).filter(|_| choice > 4);
                if let Some(piece) = pieces[here..].iter_mut().find(|piece| is_word(piece)) {
                    *piece = word.unwrap_or(STRANGERS[other % STRANGERS.len()]);
                }
            }
        }
    }
    let mut bytes = pieces.concat().into_bytes();
    match random.u32(..20) {
        0 => bytes.truncate(random.usize(..bytes.len())),
        1 => bytes.insert(random.usize(..bytes.len()), random.u8(..)),
        2 => bytes.retain(|&byte| byte != b'\n'),
        _ => {}
    }
    bytes
}

#[test]
fn nothing_panics_and_whatever_compiles_verifies() {
    let (original, mut compiled) = (pieces(EVERYTHING), 0);
    for seed in 0..ROUNDS {
        let compilation = compile_text(mutate(&mut Rng::with_seed(seed), &original));
        for diagnostic in &compilation.diagnostics {
            let drawing = diagnostic.to_string();
            assert!(!drawing.contains(|one: char| one.is_control() && one != '\n'), "seed {seed}: {drawing:?}");
            // The verifier's refusal would arrive as a diagnostic, but it is the compiler's mistake.
            assert!(!diagnostic.message().contains("bytecode is not valid"), "seed {seed}: {drawing}");
        }
        let has_errors = compilation.diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error);
        assert_eq!(compilation.bytecode.is_none(), has_errors, "seed {seed}");
        if let Some(bytecode) = compilation.bytecode {
            verify(&decode(&bytecode).unwrap()).unwrap();
            compiled += 1;
        }
    }
    assert!((ROUNDS / 50..ROUNDS / 2).contains(&compiled), "{compiled} of {ROUNDS} compiled");
}
