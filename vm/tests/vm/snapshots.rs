use hybridvm::{Duration, ErrorKind, internal::seal};

use super::*;

const TICKS: u64 = 50;

#[test]
fn a_run_restored_at_any_tick_on_any_back_end_continues_to_the_bit() {
    let programs = programs(STATEFUL);
    let unbroken = trace(&mut started(&programs[0]), 0, TICKS);
    let mut original = started(&programs[0]);
    let mut snapshot = original.snapshot().unwrap();
    for tick in 0..TICKS {
        original.snapshot_into(&mut snapshot).unwrap();
        for program in &programs {
            let (mut from_memory, mut from_bytes) = (Instance::new(program).unwrap(), Instance::new(program).unwrap());
            from_memory.restore(&snapshot).unwrap();
            from_bytes.restore_saved(&original.save().unwrap()).unwrap();
            assert_eq!(from_bytes.save().unwrap(), original.save().unwrap());
            for restored in [&mut from_memory, &mut from_bytes] {
                assert_eq!(trace(restored, tick, TICKS), unbroken[tick as usize..]);
            }
        }
        trace(&mut original, tick, tick + 1);
    }
}

#[test]
fn what_was_set_before_the_start_is_saved() {
    let program = &programs(STATEFUL)[0];
    let (mut original, mut restored) = (Instance::new(program).unwrap(), started(program));
    original.set(program.handle("gain").unwrap(), 7.0).unwrap();
    stimulate(&mut original, 9);
    restored.restore_saved(&original.save().unwrap()).unwrap();
    assert_eq!(trace(&mut restored, 0, 5), trace(&mut original, 0, 5));
    assert_eq!(value(program, &restored, "pauses"), Value::Int(1));
}

#[test]
fn a_reset_instance_equals_a_new_one_and_a_restore_clears_a_fault() {
    for program in &programs(STATEFUL) {
        let mut instance = started(program);
        let snapshot = instance.snapshot().unwrap();
        for _ in 0..2 {
            instance.set(program.handle("u").unwrap(), 1e6).unwrap();
            assert!(instance.run(5).unwrap_err().to_string().contains("`x < 1000`"));
            assert_eq!(instance.save().unwrap_err().kind(), ErrorKind::Snapshot);
            instance.restore(&snapshot).unwrap();
        }
        assert_eq!(trace(&mut instance, 0, 20), trace(&mut started(program), 0, 20));
        instance.reset();
        assert_eq!(trace(&mut instance, 0, 20), trace(&mut Instance::new(program).unwrap(), 0, 20));
    }
}

#[test]
fn a_snapshot_of_another_program_or_period_is_refused() {
    let program = Program::load(&compile(STATEFUL)).unwrap();
    let original = started(&program);
    let mut slower = Options::default();
    slower.period = Duration::new(1, 5);
    let edited = Program::load(&compile(&STATEFUL.replace("0.7", "0.8"))).unwrap();
    for other in [edited, Program::load_with(&compile(STATEFUL), &slower).unwrap()] {
        let mut instance = started(&other);
        assert_eq!(instance.restore(&original.snapshot().unwrap()).unwrap_err().kind(), ErrorKind::Snapshot);
        assert_eq!(instance.restore_saved(&original.save().unwrap()).unwrap_err().kind(), ErrorKind::Snapshot);
        assert_eq!(observe(&instance), observe(&started(&other)));
    }
}

#[test]
fn a_forged_snapshot_is_refused_or_rests_in_one_leaf() {
    let program = &programs(STATEFUL)[0];
    let mut instance = started(program);
    trace(&mut instance, 0, 12);
    let (bytes, mut refused) = (instance.save().unwrap(), 0);
    let leaves = ["work.first", "work.second", "work.third", "paused"];
    for (index, byte) in (0..bytes.len()).flat_map(|index| [0, 1, 2, 0x7F, 0xFF].map(|byte| (index, byte))) {
        let mut forged = bytes.clone();
        forged[index] = byte;
        seal(&mut forged);
        match instance.restore_saved(&forged) {
            Err(error) => refused += usize::from(error.kind() == ErrorKind::Snapshot),
            Ok(()) => {
                let path = instance.active_path(program.mode("top").unwrap()).unwrap().to_string();
                assert!(leaves.contains(&path.as_str()), "{path}");
                assert!(instance.run(10).err().is_none_or(|error| matches!(error.kind(), ErrorKind::Fault(_))));
            }
        }
    }
    assert!(refused > bytes.len());
}
