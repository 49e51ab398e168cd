//! Reads a file line by line, whatever its encoding and its line ends.

use std::{
    collections::VecDeque,
    io::{self, BufRead, BufReader, Cursor, Read},
    ops::Range,
};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::message::{self, Message, Place};

/// Bytes in one row. A trace of a million variables fits.
pub const LONGEST_ROW: usize = 32 << 20;
/// How much of the file's start decides its encoding.
const SAMPLE_BYTES: u64 = 256;
/// The first bytes of `.xlsx` or `.ods`, and of `.xls`.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xD0\xCF\x11\xE0"];

#[derive(Clone, Default)]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    pub text: String,
}

pub struct Lines<'a> {
    pub file: String,
    reader: BufReader<Box<dyn Read + 'a>>,
    count: usize,
    follows_carriage_return: bool,
    given_back: VecDeque<Line>,
}

impl<'a> Lines<'a> {
    pub fn new(file: &str, mut source: impl Read + 'a) -> Result<Lines<'a>, Message> {
        let mut sample = Vec::new();
        source.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample).map_err(|error| unreadable(file, &error))?;
        if WORKBOOK_SIGNATURES.iter().any(|signature| sample.starts_with(signature)) {
            return Err(not_text(file));
        }
        // Only UTF-16 must be decoded before lines can be found. The other encodings agree on ASCII.
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_utf16(&sample))
            .bom_override(true)
            .strip_bom(true)
            .utf8_passthru(true)
            .build(Cursor::new(sample).chain(source));
        let reader = BufReader::new(Box::new(decoder) as Box<dyn Read>);
        Ok(Lines { file: file.into(), reader, count: 0, follows_carriage_return: false, given_back: VecDeque::new() })
    }

    pub fn next(&mut self) -> Result<Option<Line>, Message> {
        if let Some(line) = self.given_back.pop_front() {
            return Ok(Some(line));
        }
        let Some(bytes) = self.next_bytes().map_err(|error| unreadable(&self.file, &error))? else { return Ok(None) };
        self.count += 1;
        if bytes.contains(&0) {
            return Err(not_text(&self.file));
        }
        if bytes.len() > LONGEST_ROW {
            let (file, row) = (&self.file, self.count);
            return Err(Message::error(format!("row {row} of `{file}` is beyond the limit of {LONGEST_ROW} bytes")));
        }
        let text =
            if bytes.is_ascii() { String::from_utf8(bytes).ok() } else { hybridvm_compiler::decode_text(&bytes).ok() };
        Ok(Some(Line { number: self.count, text: text.ok_or_else(|| not_text(&self.file))? }))
    }

    /// Has these lines read again before any others.
    pub fn give_back(&mut self, lines: Vec<Line>) {
        lines.into_iter().rev().for_each(|line| self.given_back.push_front(line));
    }

    pub fn place(&self, line: &Line, span: Range<usize>) -> Place {
        Place { file: self.file.clone(), line_number: line.number, line: line.text.clone(), span }
    }

    /// Stops soon after the limit on a row, even if the line goes on.
    fn next_bytes(&mut self) -> io::Result<Option<Vec<u8>>> {
        if std::mem::take(&mut self.follows_carriage_return) && self.reader.fill_buf()?.starts_with(b"\n") {
            self.reader.consume(1);
        }
        let mut bytes = Vec::new();
        while bytes.len() <= LONGEST_ROW {
            let available = self.reader.fill_buf()?;
            if available.is_empty() {
                return Ok((!bytes.is_empty()).then_some(bytes));
            }
            let end = available.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(available.len());
            bytes.extend_from_slice(&available[..length]);
            self.follows_carriage_return = available.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                break;
            }
        }
        Ok(Some(bytes))
    }
}

/// Without a byte-order mark, UTF-16 shows in the zero byte beside each ASCII character.
fn unmarked_utf16(sample: &[u8]) -> Option<&'static Encoding> {
    let zeros_from = |first| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let half_the_characters = sample.len() / 4;
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(first, encoding)| (zeros_from(first) > half_the_characters).then_some(encoding))
}

pub fn unreadable(file: &str, error: &io::Error) -> Message {
    Message::error(format!("cannot read `{file}`: {}", message::reason(error)))
}

fn not_text(file: &str) -> Message {
    Message::error(format!("`{file}` is not a text file")).help("save the table as CSV")
}
