//! The ways to run a program, and what is compared between them.

use hybridvm::{Backend, Error, Instance, Options, Program, Value, Vectors};

use crate::expression::Dice;

/// A CPU that lacks a width uses its widest.
pub const VECTORS: [Vectors; 5] = [
    Vectors::Off,
    Vectors::Auto,
    Vectors::Forced { most_bits: 128 },
    Vectors::Forced { most_bits: 256 },
    Vectors::Forced { most_bits: 512 },
];

#[derive(Clone, Copy, Debug)]
pub struct Setup(pub Backend, pub Vectors);

impl Setup {
    /// What the others are compared with.
    pub const PLAIN: Setup = Setup(Backend::Interpreter, Vectors::Off);

    /// The JIT has a compiler of its own for these.
    pub const COMPILED_LANES: Setup = Setup(Backend::Jit, Vectors::Forced { most_bits: 256 });

    /// The interpreter with forced lanes of some width, and the JIT with any choice of lanes.
    pub fn pair(dice: &mut Dice) -> [Setup; 2] {
        let compiled = if dice.one_in(2) { Setup::COMPILED_LANES } else { Setup(Backend::Jit, dice.pick(&VECTORS)) };
        [Setup(Backend::Interpreter, dice.pick(&VECTORS[2..])), compiled]
    }

    pub fn load(self, bytecode: &[u8]) -> Program {
        let mut options = Options::default();
        (options.backend, options.vectors) = (self.0, self.1);
        let program = Program::load_with(bytecode, &options).unwrap();
        assert_eq!(program.backend(), self.0);
        program
    }
}

/// The input stays for some ticks, so that instants can be quiet.
pub fn input_at(tick: u64) -> f64 {
    (tick / 7 * 3 % 5) as f64 * 0.35 - 0.6
}

/// All that a host can see of a run, in a form that is quick to compare.
#[derive(PartialEq)]
pub struct Sight {
    ticks: u64,
    error: Option<String>,
    bits: Vec<u64>,
    is_active: Vec<bool>,
    /// The numbers of the modes from and to which each one led.
    steps: Vec<(usize, usize)>,
}

impl Sight {
    pub fn of(instance: &Instance<&Program>, error: Option<&Error>) -> Sight {
        let program = instance.program();
        let bits = |variable| match instance.value(variable).unwrap() {
            // The sign and payload of a NaN depend on the order of operands, and are not promised.
            Value::Real(real) => if real.is_nan() { f64::NAN } else { real }.to_bits(),
            Value::Int(int) => int as u64,
            Value::Bool(boolean) => boolean.into(),
        };
        Sight {
            ticks: instance.ticks(),
            error: error.map(ToString::to_string),
            bits: program.variables().filter(|variable| !variable.is_port()).map(bits).collect(),
            is_active: program.modes().map(|mode| instance.is_active(mode).unwrap()).collect(),
            steps: instance.steps().map(|step| (step.from_mode().index(), step.to_mode().index())).collect(),
        }
    }

    #[track_caller]
    pub fn assert_equals(&self, wanted: &Sight, program: &Program, context: &str) {
        if self == wanted {
            return;
        }
        assert_eq!((self.ticks, &self.error), (wanted.ticks, &wanted.error), "{context}");
        let context = format!("{context}, at tick {} with the error {:?}", self.ticks, self.error);
        let variables = program.variables().filter(|variable| !variable.is_port());
        for (variable, (found, wanted)) in variables.zip(self.bits.iter().zip(&wanted.bits)) {
            assert!(found == wanted, "`{}` has the bits {found:#x}, not {wanted:#x}: {context}", variable.name());
        }
        assert_eq!(self.steps, wanted.steps, "the steps: {context}");
        panic!("the active modes differ: {context}");
    }
}
