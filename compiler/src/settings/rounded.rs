//! Evaluates constant code as the VM does, by asking it, so that `sqrt` and the rest have one implementation.

use hybridvm::{
    Backend, Error, Instance, Options, Program, Value,
    internal::{Access, Code, Declaration, Kind, Position, Unit, UnitKind, encode},
};

use crate::{link::link_around, lower::Lowering};

const NAME: &str = "setting";

/// The value of `real` code that uses only constants and functions: the initial value of an agent's one variable.
pub fn evaluate(initial: Code, lowering: &Lowering<'_>) -> Result<f64, Error> {
    let (name, position) = (lowering.names.borrow_mut().intern(NAME), Position::default());
    let (access, kind) = (Access::Write, Kind::Analog);
    let agent = Unit {
        name,
        file: name,
        position,
        kind: UnitKind::Agent,
        parameters: Vec::new(),
        declarations: vec![Declaration {
            name,
            position,
            access,
            kind,
            length: Code::new(),
            initial,
            range: Code::new(),
        }],
        entries: Vec::new(),
        exits: Vec::new(),
        children: Vec::new(),
        structure: Code::new(),
        body: Code::new(),
        transitions: Vec::new(),
    };
    let mut options = Options::default();
    options.backend = Backend::Interpreter;
    let program = Program::load_with(&encode(&link_around(lowering, agent)), &options)?;
    let mut instance = Instance::new(&program)?;
    instance.prepare()?;
    Ok(match instance.value(program.variable(NAME)?)? {
        Value::Real(number) => number,
        Value::Int(_) | Value::Bool(_) => f64::NAN,
    })
}
