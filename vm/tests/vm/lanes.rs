//! Vector lanes give the results and the faults that one instance after the other gives.

use hybridvm::{Type, Vectors, internal::Operation};

use super::{
    operations::{INTS, REALS, pairs},
    *,
};

/// They fill a wide tile of 128 bits and a round of compiled code, and leave some over.
const INSTANCES: usize = 23;
/// An input cannot be NaN, so the model makes one of this.
const STANDS_FOR_NAN: f64 = 77.0;

fn load(bytecode: &[u8], backend: Backend, vectors: Vectors) -> Program {
    let mut options = options(backend);
    options.vectors = vectors;
    Program::load_with(bytecode, &options).unwrap()
}

/// The program in lanes of each width, and in those that the JIT compiles.
fn in_lanes(bytecode: &[u8]) -> impl Iterator<Item = (Program, String)> {
    let compiled = BACKENDS[1..].iter().map(|&backend| (backend, 256));
    [128, 256, 512].map(|bits| (Backend::Interpreter, bits)).into_iter().chain(compiled).map(|(backend, most_bits)| {
        let program = load(bytecode, backend, Vectors::Forced { most_bits });
        assert!(program.calls_in_lanes() > 0);
        (program, format!("on {backend:?} in {most_bits} bits"))
    })
}

fn awkward_values(value_type: Type) -> Vec<Value> {
    let near_whole =
        [0.499_999_999_999_999_94, 1.5, 2_147_483_647.5, 2_147_483_648.0, -2_147_483_648.5, -2_147_483_649.0];
    match value_type {
        Type::Real => REALS.into_iter().chain(near_whole).chain([STANDS_FOR_NAN]).map(Value::Real).collect(),
        Type::Int => INTS.map(Value::Int).into(),
        Type::Bool => [false, true].map(Value::Bool).into(),
    }
}

fn harmless_value(value_type: Type) -> Value {
    match value_type {
        Type::Real => Value::Real(0.5),
        Type::Int => Value::Int(3),
        Type::Bool => Value::Bool(true),
    }
}

fn model(operation: Operation) -> String {
    let (operand, result, spelling) = (operation.operands()[0], operation.result(), operation.spelling());
    let [a, b] = ["a", "b"].map(|name| match operand {
        Type::Real => format!("({name} == {STANDS_FOR_NAN} ? sqrt(-{name}) : {name})"),
        _ => name.to_owned(),
    });
    let formula = match (operation.operands().len(), spelling.starts_with(char::is_alphabetic)) {
        (1, _) => format!("{spelling}({a})"),
        (_, true) => format!("{spelling}({a}, {b})"),
        (_, false) => format!("{a} {spelling} {b}"),
    };
    format!(
        "mode M() {{ read {operand} a, b; write {result} y; alge {{ y == ({formula}); }} }}
         agent A() {{ read {operand} a, b; write {result} y; mode top = M(); }}
         agent Main() {{
           read {operand} a[{INSTANCES}], b[{INSTANCES}]; write {result} y[{INSTANCES}];
           for i in 0..{INSTANCES} {{ agent each[i] = A()[a, b, y := a[i], b[i], y[i]]; }}
         }}"
    )
}

/// The outcome of a tick with these operands in the instances from `first` on, and the results that it leaves.
fn results(program: &Program, first: usize, operands: &[(Value, Value)]) -> String {
    let mut instance = Instance::new(program).unwrap();
    let [a, b, y] = ["a[0]", "b[0]", "y[0]"].map(|name| program.variable(name).unwrap());
    let element = |array: hybridvm::Variable<'_>, index| program.variable_at(array.index() + index).unwrap();
    let set = |instance: &mut Instance<_>, index, (left, right)| {
        instance.set_value(element(a, index), left).unwrap();
        instance.set_value(element(b, index), right).unwrap();
    };
    let harmless = harmless_value(a.value_type());
    (0..INSTANCES).for_each(|index| set(&mut instance, index, (harmless, harmless)));
    instance.start().unwrap();
    (first..).zip(operands).for_each(|(index, &pair)| set(&mut instance, index, pair));
    let outcome = instance.tick();
    let results: Vec<_> = (0..INSTANCES).map(|index| instance.value(element(y, index)).unwrap()).collect();
    format!("{outcome:?} {results:?}")
}

/// `operations` tests what each gives without lanes.
#[test]
fn every_operation_is_the_same_in_lanes() {
    // No model can spell the test for NaN.
    for &operation in Operation::ALL.iter().filter(|&&operation| operation != Operation::Unordered) {
        let (bytecode, values) = (compile(&model(operation)), awkward_values(operation.operands()[0]));
        let operands: Vec<_> = match operation.operands().len() {
            1 => values.iter().map(|&value| (value, value)).collect(),
            _ => pairs(&values).collect(),
        };
        // An arithmetic fault would hide what comes after it, so each of those operands gets a tick of its own.
        let together = if operation.result() == Type::Int { 1 } else { INSTANCES };
        let run = |program: &Program| -> Vec<_> {
            let ticks = operands.chunks(together).enumerate();
            ticks.map(|(number, operands)| results(program, number * together % INSTANCES, operands)).collect()
        };
        let wanted = run(&load(&bytecode, Backend::Interpreter, Vectors::Off));
        for (program, way) in in_lanes(&bytecode) {
            for ((found, wanted), operands) in run(&program).iter().zip(&wanted).zip(operands.chunks(together)) {
                assert_eq!(found, wanted, "{operation:?} of {operands:?} {way}");
            }
        }
    }
}

/// Some tiles have had their step when the fault is seen. They must not have it again, and later ones not at all.
#[test]
fn a_fault_amid_the_updates_of_states_leaves_what_it_leaves_without_lanes() {
    const CELLS: usize = 150;
    for (solver, rate) in [("euler", "-x"), ("rk4", "-x"), ("rk4", "cos(x)"), ("rk4", "near - x"), ("rk4", "cos(near)")]
    {
        let bytecode = compile(&format!(
            "settings {{ solver = {solver}; }}
             mode M() {{ read int k; read real near; write real x; diff {{ d(x) == {rate} + div(6, k); }} }}
             agent A() {{ read int k; read real near; write real x; mode top = M(); }}
             agent Main() {{
               read int k[{CELLS}] = 2; write real x[{CELLS}];
               for i in 0..{CELLS} {{ agent each[i] = A()[k, x, near := k[i], x[i], x[(i + 1) % {CELLS}]]; }}
             }}"
        ));
        let run = |program: &Program| {
            [0, 3, 16, 70, 128, CELLS - 1].map(|victim| {
                let mut instance = Instance::new(program).unwrap();
                instance.run(2).unwrap();
                instance.set(program.handle(&format!("k[{victim}]")).unwrap(), 0).unwrap();
                let fault = instance.run(2).unwrap_err().to_string();
                assert!(fault.contains("arithmetic") && fault.contains(&format!("each[{victim}]")), "{fault}");
                fault + &observe(&instance)
            })
        };
        let wanted = run(&load(&bytecode, Backend::Interpreter, Vectors::Off));
        for (program, way) in in_lanes(&bytecode) {
            assert_eq!(run(&program), wanted, "{solver} of {rate} {way}");
        }
    }
}
