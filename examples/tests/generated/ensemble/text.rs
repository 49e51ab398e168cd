//! Writes an ensemble as a model.

use super::{Column, Ensemble, GAIN, INITIAL, Kind, MASS, Mode, Name, Slot, Table, Term, Transition};

const PARAMETERS: &str = "real gain, real mass, int me, real bias";
const ARGUMENTS: &str = "gain, mass, me, bias";

fn type_of(slot: Slot) -> &'static str {
    match slot {
        Slot::Count => "int",
        Slot::Held => "discrete real",
        _ => "real",
    }
}

/// The declaration that makes a variable.
fn private(slot: Slot, name: &str) -> String {
    let initial = if slot == Slot::Count { 0.0 } else { INITIAL };
    format!("private {} {name} = {initial};", type_of(slot))
}

impl Ensemble {
    pub fn text(&self) -> String {
        let ((numerator, denominator), solver) = (self.period, if self.is_euler { "euler" } else { "rk4" });
        let mut text = format!("settings {{ period = {numerator}/{denominator}; solver = {solver}; }}\n");
        text += "function real blend(real a, real b) = a < b ? 0.25 * a + 0.75 * b : a - b;\n";
        for kind in &self.kinds {
            text.extend(kind.modes.iter().enumerate().map(|(number, mode)| self.mode(kind, number, mode)));
            text += &format!(
                "agent Agent_{0}({PARAMETERS}) {{\n{1}  init {{ {2}}}\n  mode top = Mode_{0}{3}({ARGUMENTS}, bias);\n}}\n",
                kind.name,
                self.interface(kind, true),
                kind.statements(&kind.init),
                kind.modes.len() - 1,
            );
        }
        text += &format!("agent Main(real gain = {GAIN}, real mass = {MASS}) {{\n");
        text += &format!("  read real input; private int token = 0, zeros[2] = 0; {}\n", private(Slot::Held, "pool"));
        for (number, kind) in self.kinds.iter().enumerate() {
            for &slot in &kind.public {
                let array = format!("{}[{}]", self.array(Column { kind: number, slot }), kind.length());
                text += &format!("  {}\n", private(slot, &array));
            }
            text += &self.instances(number);
        }
        text + "}\n"
    }

    /// The name of one of the root's arrays.
    pub fn array(&self, Column { kind, slot }: Column) -> String {
        format!("{}_{}", self.kinds[kind].name, self.kinds[kind].name_of(slot))
    }

    fn instances(&self, number: usize) -> String {
        let kind = &self.kinds[number];
        let own = |&slot| (kind.name_of(slot), format!("{}[me]", self.array(Column { kind: number, slot })));
        let mut pairs: Vec<_> = kind.public.iter().map(own).collect();
        for (number, tap) in kind.taps.iter().enumerate() {
            pairs.push((format!("near{number}"), format!("{}[{}]", self.array(tap.column), kind.term(&tap.index))));
        }
        if let Some(Table::Column(column)) = kind.table {
            pairs.push(("table".to_owned(), self.array(column)));
        }
        let (inner, outer): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        let renaming = match inner.is_empty() {
            true => String::new(),
            false => format!("[{} := {}]", inner.join(", "), outer.join(", ")),
        };
        let (name, size, bias) = (kind.name, kind.size, kind.term(&kind.bias));
        format!("  for me in 0..{size} {{ agent {name}[me] = Agent_{name}(gain, mass, me, {bias}){renaming}; }}\n")
    }

    fn interface(&self, kind: &Kind, is_agent: bool) -> String {
        let mut text = "  read real input; read int zeros[2]; write int token; write discrete real pool;\n ".to_owned();
        for slot in kind.slots() {
            let name = match slot {
                Slot::State(0) if kind.has_state_array => format!("x[{}]", kind.states),
                Slot::State(_) if kind.has_state_array => continue,
                _ => kind.name_of(slot),
            };
            text += &match is_agent && !kind.public.contains(&slot) {
                true => format!(" {}", private(slot, &name)),
                false => format!(" write {} {name};", type_of(slot)),
            };
        }
        for (number, tap) in kind.taps.iter().enumerate() {
            text += &format!(" read {} near{number};", type_of(tap.column.slot));
        }
        if let Some(Table::Column(column)) = kind.table {
            text += &format!(" read real table[{}];", self.kinds[column.kind].length());
        }
        text + "\n"
    }

    fn mode(&self, kind: &Kind, number: usize, mode: &Mode) -> String {
        let mut text = format!("mode Mode_{}{number}({PARAMETERS}, real tuning) {{\n", kind.name);
        text += &self.interface(kind, false);
        if mode.has_local {
            text += &format!("  private real local = {INITIAL};\n");
        }
        for (name, rate) in &mode.rates {
            text += &format!("  diff {{ d({}) == {}; }}\n", kind.name(*name), kind.term(rate));
        }
        for (name, value) in &mode.equations {
            text += &format!("  alge {{ {} == {}; }}\n", kind.name(*name), kind.term(value));
        }
        for (number, (definition, tuning)) in mode.submodes.iter().enumerate() {
            text +=
                &format!("  mode m{number} = Mode_{}{definition}({ARGUMENTS}, {});\n", kind.name, kind.term(tuning));
        }
        if let Some(guard) = &mode.begins_last {
            text += &format!("  trans from default to m{} when {}\n", mode.submodes.len() - 1, kind.term(guard));
        }
        if !mode.submodes.is_empty() {
            text += "  trans from default to m0\n";
        }
        for Transition { from, to, is_fresh, guard, action } in &mode.transitions {
            let (entry, guard, action) =
                (if *is_fresh { ".init" } else { "" }, kind.term(guard), kind.statements(action));
            text += &format!("  trans from m{from} to m{to}{entry} when {guard} do {{ {action}}}\n");
        }
        text + &mode.extras + "}\n"
    }
}

impl Kind {
    /// What an instance calls its own variable.
    pub fn name_of(&self, slot: Slot) -> String {
        match slot {
            Slot::State(state) if self.has_state_array => format!("x[{state}]"),
            Slot::State(state) => format!("x{state}"),
            Slot::Algebraic(rank) => format!("y{rank}"),
            Slot::Clock => "clock".to_owned(),
            Slot::Held => "held".to_owned(),
            Slot::Count => "count".to_owned(),
        }
    }

    fn name(&self, name: Name) -> String {
        let text = match name {
            Name::Own(slot) => return self.name_of(slot),
            Name::Near(tap) => return format!("near{tap}"),
            Name::Local => "local",
            Name::Tuning => "tuning",
            Name::Bias => "bias",
            Name::Me => "me",
            Name::Gain => "gain",
            Name::Mass => "mass",
            Name::Time => "time",
            Name::Input => "input",
            Name::Token => "token",
            Name::Pool => "pool",
        };
        text.to_owned()
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Real(real) if *real < 0.0 => format!("({real:?})"),
            Term::Real(real) => format!("{real:?}"),
            Term::Int(int) => int.to_string(),
            Term::Read(name) => self.name(*name),
            Term::Element(index) if matches!(self.table, Some(Table::OwnStates)) => format!("x[{}]", self.term(index)),
            Term::Element(index) => format!("table[{}]", self.term(index)),
            Term::After(wait) => format!("after({wait})"),
            Term::Apply(operator, operands) => {
                let operands: Vec<_> = operands.iter().map(|operand| self.term(operand)).collect();
                let spell =
                    |letter: char| "ABC".find(letter).map_or_else(|| letter.into(), |place| operands[place].clone());
                operator.0.chars().map(spell).collect()
            }
            Term::Trap(text) => text.clone(),
        }
    }

    fn statements(&self, statements: &[(Name, Term)]) -> String {
        statements.iter().map(|(name, value)| format!("{} = {}; ", self.name(*name), self.term(value))).collect()
    }
}
