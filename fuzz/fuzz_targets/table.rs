//! An input table is refused with a message, or gives finite values of the right types in the order of time. A
//! table of cases gives one for each of its columns in every row.
//!
//! The command has no library, so its reader is included as source.
#![no_main]
#![allow(dead_code, reason = "the command's modules hold more than the reader needs")]

#[path = "../../cli/src/literal.rs"]
mod literal;
#[path = "../../cli/src/message.rs"]
mod message;
#[path = "../../cli/src/names.rs"]
mod names;
#[path = "../../cli/src/table/mod.rs"]
#[allow(unused_imports)]
mod table;

mod files {
    pub const STANDARD_STREAM: &str = "-";
}

use hybridvm::{Duration, Type, Value};
use hybridvm_fuzz::models;
use libfuzzer_sys::fuzz_target;

use crate::{
    message::Message,
    table::{CaseTable, Input, Schedule, Schema, Ticks},
};

/// The name, the type, and whether it needs no column.
const INPUTS: [(&str, Option<Type>, bool); 5] = [
    ("u", Some(Type::Real), false),
    ("größe[1]", Some(Type::Real), true),
    ("n", Some(Type::Int), true),
    ("on", Some(Type::Bool), true),
    ("go", None, false),
];
const PERIODS: [(u64, u64); 4] = [(1, 10), (1, 60), (1, u64::MAX), (u64::MAX, 1)];
/// This bit of the first byte makes the table one of cases.
const OF_CASES: u8 = 0x40;

fn seeds() -> Vec<Vec<u8>> {
    let tables = [
        "time,u,n,on,go\n0,1.5,1,true,\n0.3,-2e3,,off,1\n",
        "sep=;\r\nA title\r\n;Time (ms);\"U\";größe[1];\r\n0;0;1,5;1.234,5;\r\n\r\n# note\r\n1;250;\"2\";1/3;\r\n",
        "time [min]\tu\tON\r0\t1,234\t1\r1/3\t8ms\t0",
    ];
    let utf16 = |table: &str| format!("\u{FEFF}{table}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let encoded = tables.into_iter().flat_map(|table| [Vec::from(table), utf16(table)]);
    let cases = [&[OF_CASES], &b"u,n,on\n1.5,1,true\n# note\n1/3,-2,0\n"[..]].concat();
    encoded.map(|table| [&[0], &table[..]].concat()).chain([cases]).collect()
}

fn assert_harmless(message: &Message) {
    let text = message.render(false);
    assert!(!text.contains(|letter: char| letter.is_control() && letter != '\n'), "{text:?}");
}

fuzz_target!(init: models::sow(seeds), |input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let (numerator, denominator) = PERIODS[usize::from(choice) % PERIODS.len()];
    let ticks = Ticks { period: Duration::new(numerator, denominator).unwrap(), last: 1_000_000 };
    let may_be_constant = choice <= u8::MAX / 2;
    let inputs = INPUTS.map(|(name, value_type, is_optional)| {
        Input { name: name.into(), value_type, is_constant: is_optional && may_be_constant && !has(bytes, name) }
    });
    let ticks = (choice & OF_CASES == 0).then_some(ticks);
    // A table of cases has no channels.
    let inputs = &inputs[..inputs.len() - usize::from(ticks.is_none())];
    let schema = Schema { inputs, is_variable: &|name| name == "ON", ticks };
    match table::read("table.csv", bytes, &schema, &mut |warning| assert_harmless(&warning)) {
        Ok(table) if schema.ticks.is_some() => check_schedule(table.schedule, inputs),
        Ok(table) => check_cases(table.into_cases(), inputs),
        Err(error) => assert_harmless(&error),
    }
});

fn check_schedule(mut schedule: Schedule, inputs: &[Input]) {
    let mut tick = 0;
    while let Some(change) = schedule.take_due(u64::MAX).expect("the schedule reads back") {
        assert!(change.tick >= tick, "{change:?} comes after tick {tick}");
        assert_suits(change.value, &inputs[change.input]);
        tick = change.tick;
    }
}

fn check_cases(mut cases: CaseTable, inputs: &[Input]) {
    let mut values = Vec::new();
    for _ in 0..cases.rows() {
        cases.read_row(&mut values).expect("the cases read back");
        assert_eq!(values.len(), cases.inputs().len(), "{values:?}");
        values.iter().zip(cases.inputs()).for_each(|(&value, &input)| assert_suits(value, &inputs[input]));
    }
}

fn assert_suits(value: Value, input: &Input) {
    assert_eq!(value.value_type(), input.value_type.unwrap_or(Type::Bool));
    assert!(!matches!(value, Value::Real(real) if !real.is_finite()), "{value:?}");
}

/// Whether a table seems to have a column for an input.
fn has(table: &[u8], name: &str) -> bool {
    table.windows(name.len() + 1).any(|window| b",;\t".contains(&window[0]) && &window[1..] == name.as_bytes())
}
