//! Random hierarchies of modes. All share one interface, so that any may be the submode of any other.

use crate::expression::{ARRAY_LENGTH, Dice, Scope};

/// The parameters of every mode and agent.
pub const PARAMETERS: &str = "real gain, int me";
/// The variables that modes define by equations. Each has its own kind of right side.
const DEFINABLE: [&str; 7] = ["x", "v", "clock", "y", "z", "level", "samples"];
const LABELS: &[&str] = &["", "call!", "call!", "call?", "call?", "news!", "news?", "alarm?", "meeting", "meeting"];

/// What every mode and atomic agent declares. `upstream` is another agent's `y`, `beside` is another's `x`,
/// and `pool` belongs to the whole group.
pub fn interface() -> String {
    format!(
        "  read real input, upstream, beside;
  write real pool, x, v, clock, y, z, samples[{ARRAY_LENGTH}];
  write int level, count, token, tally[{ARRAY_LENGTH}];
  write bool flag;
  read broadcast alarm; write channel call; write broadcast news; write rendezvous meeting;\n"
    )
}

/// What algebraic equations may read without making a loop.
fn state() -> Scope {
    Scope {
        reals: vec!["x", "v", "clock", "own", "beside", "pool", "input", "gain", "time"],
        ints: vec!["count", "token", "visits", "me"],
        bools: vec!["flag"],
    }
}

fn everything() -> Scope {
    let mut scope = state();
    scope.reals.extend(["y", "z", "upstream"]);
    scope.ints.push("level");
    scope
}

#[derive(Clone)]
pub struct Mode {
    pub name: String,
    /// Whether it has submodes, and with them the entry `side`.
    is_composite: bool,
    has_exit: bool,
}

/// Writes definitions of modes.
pub struct Modes<'a> {
    pub dice: &'a mut Dice,
    pub text: &'a mut String,
}

impl Modes<'_> {
    /// Defines the top mode of an agent, with at most `depth` levels below it.
    pub fn top(&mut self, name: String, depth: u32) -> Mode {
        self.define(name, depth, &DEFINABLE, false)
    }

    /// Defines a mode whose equations, and those of its submodes, are only for the `free` variables.
    fn define(&mut self, name: String, depth: u32, free: &[&'static str], may_exit: bool) -> Mode {
        let odds = if depth == 0 { 2 } else { 5 };
        let (defined, left): (Vec<&str>, Vec<&str>) = free.iter().partition(|_| self.dice.one_in(odds));
        let mode = Mode { name, is_composite: depth > 0, has_exit: depth > 0 && may_exit && self.dice.one_in(2) };
        let mut lines = vec!["private real own = gain; private int visits = 0;".to_owned()];
        lines.extend(self.equations(&defined));
        if !mode.is_composite && (0..4).any(|_| self.dice.dares()) {
            // Agents may hand this over to each other, or clash.
            lines.push(
                self.dice.pick(&["diff { d(pool) == 1; }", "diff { d(pool) == gain; }", "alge { pool == me; }"]).into(),
            );
        }
        if mode.is_composite {
            let submodes = self.submodes(&mode, depth, &left);
            lines.extend(self.machine(&mode, &submodes));
        }
        *self.text += &format!("mode {}({PARAMETERS}) {{\n{}  {}\n}}\n", mode.name, interface(), lines.join("\n  "));
        mode
    }

    fn equations(&mut self, defined: &[&str]) -> Vec<String> {
        // Whether `y` follows `z` or `z` follows `y` differs from mode to mode.
        let y_is_first = self.dice.one_in(2);
        let has_both = defined.contains(&"y") && defined.contains(&"z");
        let mut lines = Vec::new();
        for &variable in defined {
            let mut scope = state();
            scope.reals.push("upstream");
            lines.push(match variable {
                "clock" => "diff { d(clock) == 1; }".to_owned(),
                "level" => format!("alge {{ level == {}; }}", self.dice.bounded_int(&state())),
                "samples" => {
                    format!("diff {{ for i in 0..{ARRAY_LENGTH} {{ d(samples[i]) == i * x - samples[i]; }} }}")
                }
                "y" | "z" if !self.dice.one_in(8) => {
                    // Where another mode may define `z` from `y`, a `y` that reads `z` risks a loop.
                    let follows_the_other = match variable {
                        "y" if has_both => !y_is_first,
                        "y" => self.dice.dares(),
                        _ => y_is_first || !has_both,
                    };
                    if follows_the_other {
                        scope.reals.extend([if variable == "y" { "z" } else { "y" }; 4]);
                    }
                    format!("alge {{ {variable} == {}; }}", self.dice.bounded_real(&scope))
                }
                _ => self.differential(variable),
            });
        }
        if self.dice.one_in(3) {
            lines.push(if self.dice.one_in(2) { "diff { d(own) == 1; }".to_owned() } else { self.differential("own") });
        }
        if self.dice.one_in(4) {
            let bound = if self.dice.dares() { "0.5" } else { "1" };
            lines.push(format!("inv {{ sin({}) <= {bound} }}", self.dice.real(&everything(), 1)));
        }
        lines
    }

    /// Constant, affine and general rates, which a planner may each treat in its own way.
    fn differential(&mut self, variable: &str) -> String {
        let rate = match self.dice.below(4) {
            0 => self.dice.pick(&["gain", "2", "-0.5", "input", "count"]).to_owned(),
            1 => format!("{} - 0.5 * {variable}", self.dice.pick(&["gain", "x", "v", "y", "beside", "clock"])),
            _ => self.dice.bounded_real(&everything()),
        };
        format!("diff {{ d({variable}) == {rate}; }}")
    }

    fn submodes(&mut self, parent: &Mode, depth: u32, free: &[&'static str]) -> Vec<Mode> {
        let mut submodes: Vec<Mode> = Vec::new();
        for index in 0..1 + self.dice.below(3) {
            let submode = match submodes.last() {
                Some(sibling) if self.dice.one_in(3) => sibling.clone(),
                _ => {
                    let depth = self.dice.below(depth as usize) as u32;
                    self.define(format!("{}_{index}", parent.name), depth, free, true)
                }
            };
            submodes.push(submode);
        }
        submodes
    }

    /// The control points, submodes and transitions of a composite mode.
    fn machine(&mut self, mode: &Mode, submodes: &[Mode]) -> Vec<String> {
        let mut lines = vec![if mode.has_exit { "entry side; exit done;" } else { "entry side;" }.to_owned()];
        let entries: &[&str] = if self.dice.one_in(2) { &["default", "side"] } else { &["default", "side", "init"] };
        for entry in entries {
            lines.extend(self.choice(entry, mode, submodes));
        }
        for (index, submode) in submodes.iter().enumerate() {
            let gain = if self.dice.one_in(2) { "gain" } else { self.dice.literal() };
            lines.push(format!("mode m{index} = {}({gain}, me);", submode.name));
            for number in 0..2 + self.dice.below(2) {
                let may_leave = mode.has_exit && self.dice.one_in(3);
                let target = if may_leave { "done".to_owned() } else { self.target(submodes) };
                let label = if number == 1 { "" } else { self.dice.pick(LABELS) };
                let sync = if label.is_empty() { String::new() } else { format!(" sync {label}") };
                let guard = if !label.is_empty() && self.dice.one_in(2) { "true".to_owned() } else { self.guard() };
                let action = self.block(2);
                lines.push(format!("trans t{index}_{number} from m{index} to {target} when {guard}{sync} do {action}"));
            }
            if submode.has_exit {
                lines.extend(self.choice(&format!("m{index}.done"), mode, submodes));
            }
        }
        lines
    }

    /// The transitions from an entry or a named exit. The last one is always enabled, unless the model is rash.
    fn choice(&mut self, point: &str, mode: &Mode, submodes: &[Mode]) -> Vec<String> {
        let mut lines = Vec::new();
        let is_rash = self.dice.dares();
        if is_rash || self.dice.one_in(2) {
            // Going from an entry straight to an exit risks a cycle.
            let may_leave = mode.has_exit && (point.ends_with(".done") && self.dice.one_in(2) || self.dice.dares());
            let target = if may_leave { "done".to_owned() } else { self.target(submodes) };
            let guard = self.dice.boolean(&everything(), 1);
            lines.push(format!("trans from {point} to {target} when {guard} do {}", self.block(0)));
        }
        if !is_rash {
            lines.push(format!("trans from {point} to {} do {}", self.target(submodes), self.block(0)));
        }
        lines
    }

    fn target(&mut self, submodes: &[Mode]) -> String {
        let index = self.dice.below(submodes.len());
        let entries: &[&str] = if submodes[index].is_composite { &["", "", ".init", ".side"] } else { &["", ".init"] };
        format!("m{index}{}", self.dice.pick(entries))
    }

    fn guard(&mut self) -> String {
        let delay = self.dice.pick(&["0.1", "0.25", "0.3", "0.1 * me", "abs(gain)"]);
        match self.dice.below(7) {
            0 | 1 => format!("after({delay})"),
            2 => format!("after({delay}) && {}", self.dice.boolean(&everything(), 1)),
            3 => format!("clock >= {delay}"),
            4 => "token % 3 == me % 3".to_owned(),
            _ => self.dice.boolean(&everything(), 2),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        let statements: Vec<String> = (0..self.dice.below(3)).map(|_| self.statement(depth)).collect();
        format!("{{ {} }}", statements.join(" "))
    }

    fn statement(&mut self, depth: u32) -> String {
        let (dice, scope) = (&mut *self.dice, &everything());
        match dice.below(if depth == 0 { 9 } else { 12 }) {
            0 | 1 => format!("{} = {};", dice.pick(&["x", "v", "own", "y", "clock", "pool"]), dice.bounded_real(scope)),
            2 => format!("{} = {};", dice.pick(&["count", "visits", "token"]), dice.bounded_int(scope)),
            3 => "clock = 0;".to_owned(),
            4 => "token = (token + 1) % 5; visits = (visits + 1) % 5;".to_owned(),
            5 => format!("flag = {};", dice.boolean(scope, 2)),
            6 => format!("samples[{}] = {};", dice.index(scope), dice.bounded_real(scope)),
            7 => format!(
                "(count, tally[{}]) = (tally[{}], {});",
                dice.index(scope),
                dice.index(scope),
                dice.bounded_int(scope)
            ),
            8 => "(x, v) = (v, x);".to_owned(),
            9 => format!("for i in 1..{ARRAY_LENGTH} {{ tally[i] = (tally[i - 1] + i) % 4; }}"),
            _ => format!("if {} {} else {}", dice.boolean(scope, 1), self.block(depth - 1), self.block(depth - 1)),
        }
    }
}
