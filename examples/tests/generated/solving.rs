//! hvm gives what the reference gives. All back ends run the planner's kernel, so only this can see a wrong rewrite.

use hybridvm::{Backend, Instance, Value};

use crate::{
    Specimen, assert_share,
    ensemble::{ALL_SIZES, Ensemble, GAIN, MASS, SMALL_SIZES},
    expression::Dice,
    history::compile,
    reference::Reference,
    seeds,
    setup::{Setup, VECTORS, input_at},
};

const TICKS: u64 = 20;
/// Relative to the largest value. A wrong stage would be off by about the period to the fourth, which is over 10^-6.
const RK4_TOLERANCE: f64 = 1e-11;

/// Returns whether there were steps after the start.
fn follows_the_reference(dice: &mut Dice, name: String, ensemble: &Ensemble) -> bool {
    let specimen = Specimen { name, source: ensemble.text() };
    let bytecode = compile(&specimen.source).unwrap_or_else(|diagnostics| panic!("{diagnostics}"));
    // Compiling takes longer than all else, and another test compares the back ends.
    let backend = if dice.one_in(12) { Backend::Jit } else { Backend::Interpreter };
    let setup = Setup(backend, dice.pick(&VECTORS));
    let (program, (gain, mass)) =
        (setup.load(&bytecode), dice.pick(&[(GAIN, MASS), (1.0, 2.0), (-0.45, 0.9), (0.0, 1.0)]));
    let mut instance = Instance::new(&program).unwrap();
    if gain != GAIN {
        instance.set(program.handle("gain").unwrap(), gain).unwrap();
        instance.set(program.handle("mass").unwrap(), mass).unwrap();
    }

    let mut reference = Reference::start(ensemble, gain, mass, input_at(0));
    let variables: Vec<_> = reference.names.iter().map(|name| program.variable(name).unwrap()).collect();
    let tops: Vec<_> = reference.active_modes().map(|(name, _)| program.mode(&name).unwrap()).collect();
    let first_steps = reference.steps;
    for tick in 0..=TICKS {
        instance.set(program.handle("input").unwrap(), input_at(tick)).unwrap();
        if tick > 0 {
            reference.tick(input_at(tick));
        }
        let outcome = if tick == 0 { instance.start() } else { instance.tick() };
        outcome.unwrap_or_else(|fault| panic!("{fault}"));

        let context = format!("at tick {tick} with {setup:?}, gain {gain} and mass {mass}");
        let scale = reference.values.iter().fold(1.0, |scale: f64, value| scale.max(value.abs()));
        for (&variable, &wanted) in variables.iter().zip(&reference.values) {
            let found = instance.value(variable).unwrap();
            let is_right = match found {
                Value::Real(real) if ensemble.is_euler => real.to_bits() == wanted.to_bits(),
                Value::Real(real) => (real - wanted).abs() <= RK4_TOLERANCE * scale,
                _ => found == Value::Int(wanted as i32),
            };
            assert!(is_right, "`{}` is {found}, not {wanted}, {context}", variable.name());
        }
        for (&top, (name, wanted)) in tops.iter().zip(reference.active_modes()) {
            assert_eq!(instance.active_path(top).unwrap().to_string(), wanted, "`{name}` {context}");
        }
    }
    reference.steps > first_steps
}

fn check(name: &str, usual_seeds: u64, sizes: &[usize], is_euler: bool) {
    let switched = seeds(usual_seeds).map(|seed| {
        // Each test gets models of its own.
        let dice = &mut Dice::new(name.bytes().fold(seed, |seed, byte| seed.wrapping_mul(31) ^ u64::from(byte)), false);
        let ensemble = Ensemble { is_euler, ..Ensemble::draw(dice, sizes, false) };
        follows_the_reference(dice, format!("{name}_{seed}"), &ensemble)
    });
    assert_share("switched modes", &switched.collect::<Vec<_>>(), 0.5);
}

#[test]
fn euler_equals_the_reference_to_the_bit_for_a_few_agents() {
    check("euler_few", 60, SMALL_SIZES, true);
}

#[test]
fn euler_equals_the_reference_to_the_bit_for_many_agents() {
    check("euler_many", 10, ALL_SIZES, true);
}

#[test]
fn rk4_equals_the_reference_within_rounding_for_a_few_agents() {
    check("rk4_few", 160, SMALL_SIZES, false);
}

#[test]
fn rk4_equals_the_reference_within_rounding_for_many_agents() {
    check("rk4_many", 24, ALL_SIZES, false);
}
