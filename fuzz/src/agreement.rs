//! What must hold of any bytecode that loads.

use hybridvm::{Instance, Program};

use crate::host::{self, CALLS, Run};

/// A run is saved before this call.
const BREAK: usize = 4;

/// Bytecode is refused, or else the back ends agree on it, and so do a restored and an unbroken run.
pub fn check(bytecode: &[u8]) {
    match host::load(bytecode) {
        Ok(interpreted) => compare(&interpreted, &host::load_compiled(bytecode, &interpreted)),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

/// Runs two programs of the same bytecode side by side. What the first saves, the second restores.
pub fn compare(first: &Program, second: &Program) {
    let mut runs: Vec<Run<'_>> = [first, second].map(|program| Instance::new(program).unwrap()).into();
    assert_alike(&mut runs, host::start);
    for call in 0..CALLS {
        if call == BREAK
            && let Ok(saved) = runs[0].save()
        {
            let [mut restored, mut copied] = [second, first].map(|program| Instance::new(program).unwrap());
            copied.restore(&runs[1].snapshot().unwrap()).unwrap();
            restored.restore_saved(&saved).expect("what was saved can be restored");
            runs.extend([restored, copied]);
        }
        assert_alike(&mut runs, |run| host::advance(run, call));
    }
}

/// Does the same to each run, and requires that the same is seen.
#[track_caller]
pub fn assert_alike<'a>(runs: &mut [Run<'a>], act: impl Fn(&mut Run<'a>) -> String) {
    let seen: Vec<String> = runs.iter_mut().map(act).collect();
    for (number, other) in seen.iter().enumerate().skip(1) {
        let difference = || seen[0].lines().zip(other.lines()).find(|(left, right)| left != right);
        assert!(seen[0] == *other, "run {number} differs from run 0: {:#?}\n{}", difference(), seen[0]);
    }
}
