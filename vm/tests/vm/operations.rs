//! Each operation on awkward values, against the standard library or wider integers.

use hybridvm::{ErrorKind, FaultKind};

use super::*;

const INFINITY: f64 = f64::INFINITY;
pub const REALS: [f64; 17] =
    [0.0, -0.0, 0.5, -0.5, 1.0, -1.0, 2.5, -2.5, 3.0, 0.1, 710.0, 5e-324, 1e300, -1e300, 4.5e15, INFINITY, -INFINITY];
pub const INTS: [i32; 9] = [0, 1, -1, 2, -7, 7, 46_341, i32::MAX, i32::MIN];
/// The standard library's functions are not the pinned ones, and neither is correctly rounded.
const ULPS: u64 = 2;

/// Operands are parameters, so nothing folds. A result that is not finite is a fault, after which it can still be read.
fn evaluate(program: &Program, a: Value, b: Value) -> (Value, Option<ErrorKind>) {
    let mut instance = Instance::new(program).unwrap();
    instance.set_value(program.variable("a").unwrap(), a).unwrap();
    instance.set_value(program.variable("b").unwrap(), b).unwrap();
    let fault = instance.start().err().map(|error| error.kind());
    (value(program, &instance, "y"), fault)
}

fn model(operand: &str, result: &str, formula: &str) -> Vec<Program> {
    programs(&format!(
        "mode M({operand} a, {operand} b) {{ write {result} y; alge {{ y == ({formula}); }} }}
         agent Main({operand} a, {operand} b) {{ write {result} y; mode top = M(a, b); }}"
    ))
}

pub fn pairs<T: Copy>(values: &[T]) -> impl Iterator<Item = (T, T)> {
    values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b)))
}

fn check_reals(formula: &str, ulps: u64, reference: fn(f64, f64) -> f64) {
    let programs = model("real", "real", formula);
    for (a, b) in pairs(&REALS) {
        let (wanted, mut first) = (reference(a, b), None);
        for program in &programs {
            let (Value::Real(found), fault) = evaluate(program, Value::Real(a), Value::Real(b)) else { unreachable!() };
            let agrees = found.is_nan() && wanted.is_nan() || found.to_bits().abs_diff(wanted.to_bits()) <= ulps;
            assert!(agrees, "{formula} with a = {a:e}, b = {b:e} is {found:e}, not {wanted:e}");
            assert!(found.is_nan() || found.to_bits() == *first.get_or_insert(found.to_bits()), "the back ends differ");
            assert_eq!(fault, (!wanted.is_finite()).then_some(ErrorKind::Fault(FaultKind::NotFinite)));
        }
    }
}

#[test]
fn exact_operations_on_reals() {
    check_reals("a + b", 0, |a, b| a + b);
    check_reals("a - b", 0, |a, b| a - b);
    check_reals("a * b", 0, |a, b| a * b);
    check_reals("a / b", 0, |a, b| a / b);
    check_reals("-a", 0, |a, _| -a);
    check_reals("a ^ 2", 0, |a, _| a * a);
    check_reals("abs(a)", 0, |a, _| a.abs());
    check_reals("sqrt(a)", 0, |a, _| a.sqrt());
    check_reals("floor(a)", 0, |a, _| a.floor());
    check_reals("ceil(a)", 0, |a, _| a.ceil());
    check_reals("round(a)", 0, |a, _| a.round());
    check_reals("sign(a)", 0, |a, _| f64::from(i32::from(a > 0.0) - i32::from(a < 0.0)));
    check_reals("min(a, b)", 0, |a, b| std::cmp::min_by(a, b, f64::total_cmp));
    check_reals("max(a, b)", 0, |a, b| std::cmp::max_by(a, b, f64::total_cmp));
    check_reals("min(a, sqrt(-1 - abs(b)))", 0, |_, _| f64::NAN);
    check_reals("max(sqrt(-1 - abs(b)), a)", 0, |_, _| f64::NAN);
    check_reals("a % b", 0, |a, b| (a * b.signum()).rem_euclid(b.abs()).abs().copysign(b));
}

#[test]
fn elementary_functions() {
    check_reals("pow(a, b)", ULPS, f64::powf);
    check_reals("hypot(a, b)", ULPS, f64::hypot);
    check_reals("atan2(a, b)", ULPS, f64::atan2);
    macro_rules! unary {
        ($($name:ident $method:ident),*) => {
            $(check_reals(concat!(stringify!($name), "(a)"), ULPS, |a, _| a.$method());)*
        };
    }
    unary!(cbrt cbrt, exp exp, log ln, log2 log2, log10 log10, sin sin, cos cos, tan tan);
    unary!(asin asin, acos acos, atan atan, sinh sinh, cosh cosh, tanh tanh);
}

fn check_ints(formula: &str, reference: fn(f64, f64) -> f64) {
    for program in &model("int", "int", formula) {
        for (a, b) in pairs(&INTS) {
            let wanted = reference(a.into(), b.into());
            let (found, fault) = evaluate(program, Value::Int(a), Value::Int(b));
            if (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&wanted) {
                assert_eq!((found, fault), (Value::Int(wanted as i32), None), "{formula} with a = {a}, b = {b}");
            } else {
                assert_eq!(fault, Some(ErrorKind::Fault(FaultKind::Arithmetic)), "{formula} with a = {a}, b = {b}");
            }
        }
    }
}

#[test]
fn integers_give_the_true_result_or_fault() {
    check_ints("a + b", |a, b| a + b);
    check_ints("a - b", |a, b| a - b);
    check_ints("a * b", |a, b| a * b);
    check_ints("div(a, b)", |a, b| (a / b).floor());
    check_ints("a % b", |a, b| a - b * (a / b).floor());
    check_ints("-a", |a, _| -a);
    check_ints("abs(a)", |a, _| a.abs());
    check_ints("sign(a)", |a, _| a.clamp(-1.0, 1.0));
    check_ints("min(a, b)", f64::min);
    check_ints("max(a, b)", f64::max);
    check_ints("int(a / b)", |a, b| (a / b).trunc());
}

#[test]
fn comparisons() {
    use std::cmp::Ordering;
    type Holds = fn(Ordering) -> bool;
    let tests: [(&str, Holds); 6] = [
        ("==", Ordering::is_eq),
        ("!=", Ordering::is_ne),
        ("<", Ordering::is_lt),
        ("<=", Ordering::is_le),
        (">", Ordering::is_gt),
        (">=", Ordering::is_ge),
    ];
    for (operator, holds) in tests {
        for program in &model("real", "bool", &format!("a {operator} b")) {
            for (a, b) in pairs(&REALS) {
                let wanted = Value::Bool(a.partial_cmp(&b).is_some_and(holds));
                assert_eq!(evaluate(program, Value::Real(a), Value::Real(b)), (wanted, None));
            }
        }
        for program in &model("int", "bool", &format!("a {operator} b")) {
            for (a, b) in pairs(&INTS) {
                assert_eq!(evaluate(program, Value::Int(a), Value::Int(b)), (Value::Bool(holds(a.cmp(&b))), None));
            }
        }
    }
}

#[test]
fn the_bytecode_page_lists_every_operation() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/bytecode.md")).unwrap();
    for &operation in hybridvm::internal::Operation::ALL {
        assert!(page.contains(&format!("{} `{operation:?}`", operation as u8)), "{operation:?}");
    }
}
