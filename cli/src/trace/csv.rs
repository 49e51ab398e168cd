//! Writes CSV through one buffer, in whole rows.

use std::fmt::{Display, Write};

use hybridvm::Value;

use crate::{failure::Result, files::Output, message::harmless};

/// The capacity of a pipe on Linux.
const BUFFER_BYTES: usize = 64 << 10;
/// A spreadsheet evaluates a cell that begins with one of these.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

pub struct CsvWriter {
    output: Output,
    /// Each cell is followed by a comma, and the end of a row replaces the last one.
    buffer: Vec<u8>,
    name: String,
}

impl CsvWriter {
    pub fn new(output: Output) -> CsvWriter {
        CsvWriter { output, buffer: Vec::with_capacity(2 * BUFFER_BYTES), name: String::new() }
    }

    #[inline]
    pub fn value(&mut self, value: Value) {
        push_value(&mut self.buffer, value);
        self.buffer.push(b',');
    }

    pub fn empty(&mut self) {
        self.buffer.push(b',');
    }

    pub fn name(&mut self, name: impl Display) {
        self.name.clear();
        // Writing to a string cannot fail.
        let _ = write!(self.name, "{name}");
        push_name(&mut self.buffer, &self.name);
        self.buffer.push(b',');
    }

    pub fn end_row(&mut self) -> Result<()> {
        self.buffer.pop();
        self.buffer.push(b'\n');
        if self.buffer.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn output(&self) -> &Output {
        &self.output
    }

    pub fn flush(&mut self) -> Result<()> {
        let written = if self.buffer.is_empty() { Ok(()) } else { self.output.write(&self.buffer) };
        self.buffer.clear();
        written
    }
}

/// The same forms as `Value`'s `Display`, several times faster.
#[inline]
fn push_value(buffer: &mut Vec<u8>, value: Value) {
    match value {
        Value::Real(real) => match zmij::Buffer::new().format(real).as_bytes() {
            [whole @ .., b'.', b'0'] => buffer.extend_from_slice(whole),
            digits @ ([.., b'+', _, _] | [.., b'+', _, _, _]) => {
                buffer.extend(digits.iter().filter(|&&byte| byte != b'+'))
            }
            digits => buffer.extend_from_slice(digits),
        },
        Value::Int(int) => buffer.extend_from_slice(itoa::Buffer::new().format(int).as_bytes()),
        Value::Bool(boolean) => buffer.extend_from_slice(if boolean { b"true" } else { b"false" }),
    }
}

/// Names can come from bytecode that no compiler wrote, so any but the plainest are made inert.
fn push_name(buffer: &mut Vec<u8>, name: &str) {
    if name.chars().all(|character| character.is_alphanumeric() || matches!(character, '_' | '.' | '[' | ']')) {
        return buffer.extend_from_slice(name.as_bytes());
    }
    // A spreadsheet in another locale splits at semicolons, and does not honour quotes that begin mid-cell.
    let inert = |part: &str| format!("{}{part}", if part.trim_start().starts_with(FORMULA_STARTS) { "'" } else { "" });
    let text = harmless(name).split(';').map(inert).collect::<Vec<_>>().join(";");
    buffer.extend_from_slice(format!("\"{}\"", text.replace('"', "\"\"")).as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(push: impl FnOnce(&mut Vec<u8>)) -> String {
        let mut buffer = Vec::new();
        push(&mut buffer);
        String::from_utf8(buffer).unwrap()
    }

    #[test]
    fn reals_are_as_short_as_the_standard_library_makes_them_and_read_back() {
        let mut random = fastrand::Rng::with_seed(2);
        let edges = [0.0, -0.0, 1.0, 0.3, 1e-5, 9e-6, 1e15, 1e16, 1e100, f64::MAX, 5e-324];
        let samples = std::iter::repeat_with(|| f64::from_bits(random.u64(..))).filter(|real| real.is_finite());
        for real in samples.take(20_000).chain(edges) {
            let text = written(|buffer| push_value(buffer, Value::Real(real)));
            assert_eq!(text.parse::<f64>().unwrap().to_bits(), real.to_bits());
            assert_eq!(text.len(), Value::Real(real).to_string().len(), "{text}");
        }
    }

    #[test]
    fn a_name_cannot_be_a_formula_an_escape_or_another_cell() {
        for (name, cell) in [
            ("größe[2].x", "größe[2].x"),
            ("=1+1", "\"'=1+1\""),
            (" @x;-y", "\"' @x;'-y\""),
            ("a,\"b\"", "\"a,\"\"b\"\"\""),
            ("\x1b[2J\n", "\"\u{FFFD}[2J\u{FFFD}\""),
        ] {
            assert_eq!(written(|buffer| push_name(buffer, name)), cell);
        }
    }
}
