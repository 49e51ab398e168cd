//! Random expressions of each type. Most stay finite and in range; a rash model has some that do not.

use fastrand::Rng;

/// The length of the arrays `samples` and `tally`, which expressions index.
pub const ARRAY_LENGTH: usize = 3;

const REAL_LITERALS: &[&str] = &["0.0", "1.0", "2.0", "0.5", "0.1", "0.3", "1.7", "(-1.0)", "(-0.25)", "pi", "30ms"];
const TOTAL_FUNCTIONS: &[&str] = &["sin", "cos", "atan", "tanh", "abs", "sign", "floor", "ceil", "round", "cbrt", "-"];
const PARTIAL_FUNCTIONS: &[&str] = &["sqrt", "log", "log2", "log10", "asin", "acos", "tan", "exp", "sinh", "cosh"];
const COMPARISONS: &[&str] = &["<", "<=", ">", ">=", "==", "!="];
/// One in this many of a rash model's risky operations goes unprotected.
const RASH_ODDS: u32 = 24;

/// What an expression may read.
#[derive(Clone)]
pub struct Scope {
    pub reals: Vec<&'static str>,
    pub ints: Vec<&'static str>,
    pub bools: Vec<&'static str>,
}

pub struct Dice {
    throw: Box<dyn FnMut(u32) -> u32>,
    is_rash: bool,
}

impl Dice {
    pub fn new(seed: u64, is_rash: bool) -> Dice {
        let mut rng = Rng::with_seed(seed);
        Dice::thrown_by(move |end| rng.u32(..end), is_rash)
    }

    /// `throw` gives a number below its argument. This is how a fuzzer steers each choice.
    pub fn thrown_by(throw: impl FnMut(u32) -> u32 + 'static, is_rash: bool) -> Dice {
        Dice { throw: Box::new(throw), is_rash }
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.throw)(end as u32) as usize
    }

    pub fn one_in(&mut self, odds: u32) -> bool {
        (self.throw)(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for end in (1..items.len()).rev() {
            items.swap(end, self.below(end + 1));
        }
    }

    /// Whether to leave out a protection against a fault.
    pub fn dares(&mut self) -> bool {
        self.is_rash && self.one_in(RASH_ODDS)
    }

    pub fn literal(&mut self) -> &'static str {
        self.pick(REAL_LITERALS)
    }

    pub fn real(&mut self, scope: &Scope, depth: u32) -> String {
        if depth == 0 {
            return if self.one_in(4) { self.literal() } else { self.pick(&scope.reals) }.to_owned();
        }
        let [a, b] = [depth - 1, depth / 2].map(|depth| self.real(scope, depth));
        match self.below(14) {
            0..=3 => format!("({a} {} {b})", self.pick(&["+", "-", "*"])),
            4 => format!("({a} {} {})", self.pick(&["/", "%"]), self.positive(&b)),
            5 | 6 => format!("({}({a}))", self.pick(TOTAL_FUNCTIONS)),
            7 => format!("{}({})", self.pick(PARTIAL_FUNCTIONS), self.positive(&a)),
            8 => format!("{}({a}, {b})", self.pick(&["min", "max", "hypot", "atan2", "blend"])),
            9 => format!("({} ? {a} : {b})", self.boolean(scope, depth - 1)),
            10 => format!("({} ^ {})", self.positive(&a), self.pick(&["2", "3", "0.5", "-1"])),
            11 => format!("(0.5 * {})", self.int(scope, depth - 1)),
            12 => format!("samples[{}]", self.index(scope)),
            _ => format!("clamp({a}, -1, 2)"),
        }
    }

    /// Maps a real into (0, 1), which is in the domain of every function.
    fn positive(&mut self, real: &str) -> String {
        if self.dares() { format!("({real})") } else { format!("(0.5 + 0.4 * sin({real}))") }
    }

    /// A real that stays small however often it is fed back.
    pub fn bounded_real(&mut self, scope: &Scope) -> String {
        let real = self.real(scope, 2);
        match self.below(3) {
            _ if self.dares() => real,
            0 => format!("clamp({real}, -3, 3)"),
            1 => format!("2 * sin({real})"),
            _ => format!("{real} % 2.5"),
        }
    }

    pub fn int(&mut self, scope: &Scope, depth: u32) -> String {
        if depth == 0 {
            return if self.one_in(4) { self.below(5).to_string() } else { self.pick(&scope.ints).to_owned() };
        }
        let [a, b] = [depth - 1, depth / 2].map(|depth| self.int(scope, depth));
        match self.below(10) {
            0 if self.dares() => format!("((count + {a}) * 500000000)"),
            0..=2 => format!("({a} {} {b})", self.pick(&["+", "-", "*"])),
            3 => format!("div({a}, {})", self.divisor(&b)),
            4 => format!("({a} % {})", self.divisor(&b)),
            5 => format!("{}({a}, {b})", self.pick(&["min", "max"])),
            6 => format!("({}({a}))", self.pick(&["abs", "sign", "-"])),
            7 => format!("({} ? {a} : {b})", self.boolean(scope, depth - 1)),
            8 => format!("int(7 * {})", {
                let real = self.real(scope, depth - 1);
                self.positive(&real)
            }),
            _ => format!("tally[{}]", self.index(scope)),
        }
    }

    fn divisor(&mut self, int: &str) -> String {
        // A variable keeps the zero from being found when compiling.
        if self.dares() { format!("(count - {int})") } else { format!("(2 * {int} - 3)") }
    }

    pub fn bounded_int(&mut self, scope: &Scope) -> String {
        format!("{} % 7 - 2", self.int(scope, 2))
    }

    pub fn index(&mut self, scope: &Scope) -> String {
        if self.dares() { "count".to_owned() } else { format!("{} % {ARRAY_LENGTH}", self.int(scope, 0)) }
    }

    pub fn boolean(&mut self, scope: &Scope, depth: u32) -> String {
        if depth == 0 {
            return self.pick(&scope.bools).to_owned();
        }
        let less = depth - 1;
        match self.below(9) {
            0..=2 => format!("({} {} {})", self.real(scope, less), self.pick(COMPARISONS), self.real(scope, less)),
            3 | 4 => format!("({} {} {})", self.int(scope, less), self.pick(COMPARISONS), self.int(scope, less)),
            5 => format!("(-0.5 <= {} < 1)", self.real(scope, less)),
            6 => format!("(!{})", self.boolean(scope, less)),
            _ => {
                let operator = self.pick(&["&&", "||", "==", "!="]);
                format!("({} {operator} {})", self.boolean(scope, less), self.boolean(scope, less))
            }
        }
    }
}
