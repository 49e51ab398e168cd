//! What must hold of any bytecode that loads.

use std::{num::NonZeroUsize, ops::ControlFlow};

use hybridvm::{Error, Instance, Program, Role, Sweep, Value};

use crate::host::{self, CALLS, Run};

/// A run is saved before this call.
const BREAK: usize = 4;
/// The cases of a sweep. They are more than a narrow tile of 256 bits holds.
const SWEPT_NUMBERS: [f64; 9] = [2.0, 0.0, 1.0, -1.0, 3.0, 0.5, 7.0, 1e300, 1.5];
const SWEPT_TICKS: u64 = 12;
/// The tick from which the inputs of a sweep are set.
const STIMULUS_TICK: u64 = 5;

/// Bytecode is refused, or else the back ends agree on it, and so do a restored and an unbroken run.
pub fn check(bytecode: &[u8], memory_limit: usize) {
    match host::load_within(bytecode, memory_limit) {
        Ok(interpreted) => {
            compare(&interpreted, &host::load_compiled(bytecode, &interpreted));
            check_lanes(bytecode, &interpreted);
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

/// Nothing changes if instances, or the runs of a sweep, are in lanes wherever they can be.
pub fn check_lanes(bytecode: &[u8], interpreted: &Program) {
    let in_lanes = host::load_in_lanes(bytecode, interpreted);
    compare(interpreted, &in_lanes);
    compare_sweep(interpreted, &in_lanes);
}

/// Each row of a sweep of the second program is the single run of the first. The root's parameters are varied, or else
/// its first variable.
fn compare_sweep(single: &Program, swept: &Program) {
    let of_root = || swept.variables().filter(|variable| variable.is_root());
    let with_role = |role| -> Vec<_> { of_root().filter(|variable| variable.role() == role).collect() };
    let (mut varied, inputs) = (with_role(Role::Parameter), with_role(Role::Input));
    if varied.is_empty() {
        varied.extend(of_root().next());
    }
    let stimulus = inputs.first().map(|&input| (input, host::value_of(input.value_type(), 2.0)));

    let run_alone = |run: &mut Run<'_>, values: &[Value]| {
        let twin = |index| single.variable_at(index).unwrap();
        varied.iter().zip(values).try_for_each(|(variable, &value)| run.set_value(twin(variable.index()), value))?;
        run.start()?;
        run.run(STIMULUS_TICK - 1)?;
        stimulus.map_or(Ok(()), |(input, value)| run.set_value(twin(input.index()), value))?;
        run.run(SWEPT_TICKS - STIMULUS_TICK + 1)
    };
    let describe = |run: &Run<'_>, error: Option<&Error>| {
        format!("{:?}\n{:?}\n{}", error.map(Error::to_string), run.steps().collect::<Vec<_>>(), host::state(run))
    };

    let base = Instance::new(swept).unwrap();
    let mut sweep = Sweep::new(&base, &varied, SWEPT_TICKS).unwrap();
    sweep.set_jobs(NonZeroUsize::MIN);
    stimulus.inspect(|&(input, value)| sweep.set_at(STIMULUS_TICK, input, value).unwrap());
    let cases = SWEPT_NUMBERS.map(|number| varied.iter().map(move |own| host::value_of(own.value_type(), number)));
    let mut rows = 0;
    let flow = sweep.run(cases, |outcome| {
        let mut alone = Instance::new(single).unwrap();
        let error = run_alone(&mut alone, outcome.values).err();
        assert_same(&describe(&alone, error.as_ref()), &describe(outcome.instance, outcome.error), "a sweep's row");
        rows += 1;
        ControlFlow::<()>::Continue(())
    });
    assert!(flow.unwrap().is_continue() && rows == SWEPT_NUMBERS.len());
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
        assert_same(&seen[0], other, &format!("run {number}"));
    }
}

#[track_caller]
fn assert_same(wanted: &str, found: &str, what: &str) {
    let difference = || wanted.lines().zip(found.lines()).find(|(left, right)| left != right);
    assert!(wanted == found, "{what} differs: {:#?}\n{wanted}", difference());
}
