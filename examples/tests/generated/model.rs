//! Random models: groups of agents that share channels and a token, and read each other's variables.

use crate::{
    expression::{ARRAY_LENGTH, Dice},
    mode::{Modes, PARAMETERS, interface},
};

/// Sizes on both sides of any threshold at which instances begin to share code or fill vector lanes.
const CROWD_SIZES: &[usize] = &[1, 2, 3, 4, 9, 13];
const SCALARS: [&str; 8] = ["x", "v", "clock", "y", "z", "level", "count", "flag"];

/// Settings and the definitions down to `Group`, an agent whose only ports are the host's.
pub fn library(dice: &mut Dice, may_be_large: bool) -> String {
    let period = dice.pick(&["0.1", "0.125", "1/30", "50ms"]);
    let mut text = format!("settings {{ period = {period}; solver = {}; }}\n", dice.pick(&["euler", "rk4"]));
    text += "function real blend(real a, real b) = a < b ? 0.25 * a + 0.75 * b : a - b;\n";
    let kinds = 1 + dice.below(2);
    for kind in 0..kinds {
        let depth = 1 + dice.below(3) as u32;
        let top = Modes { dice, text: &mut text }.top(format!("Mode{kind}"), depth).name;
        // Arrays have one dimension, so each agent keeps its own `samples`.
        let interface = interface().replace(", samples[", "; private real samples[");
        let initial = dice.literal();
        text += &format!(
            "agent Kind{kind}({PARAMETERS}) {{
{interface}  init {{ x = gain + {initial}; count = me % 3; }}
  mode top = {top}(gain, me);
}}\n"
        );
    }
    let crowd = dice.pick(if may_be_large { CROWD_SIZES } else { &CROWD_SIZES[..2] });
    text + &group(dice, kinds, crowd)
}

/// A crowd of the first kind of agent, with one of each other kind before or after it.
fn group(dice: &mut Dice, kinds: usize, crowd: usize) -> String {
    let size = crowd + kinds - 1;
    let is_backward = dice.one_in(2);
    let mut members = vec![format!("for i in 0..{crowd} {{ {} }}", member(dice, 0, "i", size, is_backward))];
    members.extend((1..kinds).map(|kind| member(dice, kind, &(crowd + kind - 1).to_string(), size, is_backward)));
    dice.shuffle(&mut members);
    let (members, initial) = (members.join("\n  "), dice.literal());
    format!(
        "agent Group({PARAMETERS}) {{
  read real input; read broadcast alarm;
  private real pool = 1, x[{size}], v[{size}] = {initial}, clock[{size}], y[{size} + 2] = 0.5, z[{size}];
  private int level[{size}], count[{size}], token = me, tally[{ARRAY_LENGTH}] = 1;
  private bool flag[{size}];
  private channel call; private broadcast news; private rendezvous meeting;
  {members}
}}\n"
    )
}

/// One member, wired to its own elements of the group's arrays and to those of two others.
fn member(dice: &mut Dice, kind: usize, index: &str, size: usize, is_backward: bool) -> String {
    // `y` has a spare element at each end. All of a group look the same way along it, so they make no loop.
    let upstream = match dice.below(3) {
        _ if dice.dares() => format!("({index} + 1) % {size} + 1"),
        0 => "0".to_owned(),
        _ if is_backward => format!("{index} + 2"),
        1 => index.to_owned(),
        _ => format!("div({index}, 2)"),
    };
    let beside = dice.pick(&["@ + 1", "@ * @ + 1", "5 * @ + 2", "0"]).replace('@', index);
    let gain = dice.pick(&["gain", "gain + 0.1 * @", "@ % 3 == 1 ? -gain : 0.5"]).replace('@', index);
    let own = SCALARS.map(|name| format!("{name}[{index}{}]", if name == "y" { " + 1" } else { "" }));
    let inner = format!("{}, upstream, beside", SCALARS.join(", "));
    let outer = format!("{}, y[{upstream}], x[({beside}) % {size}]", own.join(", "));
    format!("agent kind{kind}[{index}] = Kind{kind}({gain}, me + {index})[{inner} := {outer}];")
}

/// A root with one group for each of the numbers in the range, which decides its parameters.
pub fn root(numbers: std::ops::Range<usize>) -> String {
    format!(
        "agent Main(real gain = 0.5) {{
  read real input; read broadcast alarm;
  for i in {numbers:?} {{ agent group[i] = Group(gain + 0.125 * i, i); }}
}}\n"
    )
}
