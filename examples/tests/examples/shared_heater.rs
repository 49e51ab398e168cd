//! Each room follows its exponential, and the paper's periods miss no transition.

use hybridvm::{ErrorKind, FaultKind, Options, Program, Value};
use hybridvm_examples::SHARED_HEATER;

use crate::run::{Run, assert_near, build, load, programs};

const OUTSIDE: f64 = 10.0;
const POWER: [f64; 2] = [0.6, 0.7];
const LOSS: [f64; 2] = [0.015, 0.02];

fn programs_at_scale(scale: u32) -> [Program; 2] {
    let source = SHARED_HEATER.replace("const int SCALE = 7;", &format!("const int SCALE = {scale};"));
    load(&build(&source, "Main"), Options::default())
}

fn temperatures(run: &Run) -> [f64; 2] {
    [0, 1].map(|room| run.real(&format!("temperature[{room}]")))
}

fn heating(run: &Run) -> [bool; 2] {
    [0, 1].map(|room| run.is_true(&format!("heating[{room}]")))
}

#[test]
fn each_room_follows_its_equation_and_is_heated_only_while_it_has_the_heater() {
    for program in programs(SHARED_HEATER) {
        let mut run = Run::start(&program, &[]);
        let (mut wanted, mut is_heated) = ([20.0; 2], heating(&run));
        while run.advance() {
            for room in 0..2 {
                let settled = OUTSIDE + if is_heated[room] { POWER[room] / LOSS[room] } else { 0.0 };
                wanted[room] = settled + (wanted[room] - settled) * (-LOSS[room] * 0.07).exp();
                assert_near(temperatures(&run)[room], wanted[room], 1e-9);
                assert!(!heating(&run)[room] || run.value("heater") == Value::Int(room as i32));
            }
            is_heated = heating(&run);
        }
    }
}

/// A missed transition would be a fault.
#[test]
fn at_the_papers_scales_the_heater_moves_by_the_rule_and_keeps_both_rooms_warm() {
    for program in (4..=7).flat_map(programs_at_scale) {
        let mut run = Run::start(&program, &[]);
        let mut moves = 0;
        while run.advance() {
            let temperatures = temperatures(&run);
            assert!(temperatures.iter().all(|temperature| (17.9..=21.1).contains(temperature)));
            if run.fired("move") {
                moves += 1;
                let (to, from) = (temperatures[moves % 2], temperatures[1 - moves % 2]);
                assert!(to <= 18.0 && from - to >= 1.0);
                assert_eq!(run.instance.ticks() % 3, 0);
            }
        }
        assert!(moves >= 6, "{moves} moves");
    }
}

#[test]
fn a_controller_ten_times_slower_misses_a_transition() {
    for program in programs_at_scale(70) {
        let fault = Run::start(&program, &[]).instance.run(300).unwrap_err();
        assert_eq!(fault.kind(), ErrorKind::Fault(FaultKind::Invariant));
    }
}
