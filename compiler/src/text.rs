//! Turns a file, as an editor or a spreadsheet saved it, into plain text.

use std::{borrow::Cow, fmt};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

const UTF_32_MARKS: [&[u8]; 2] = [b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"];

/// Why some bytes are not text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodeError {
    /// They begin as text in the named encoding, but break its rules.
    Damaged(&'static str),
    /// They are UTF-32.
    Utf32,
    /// They are in no encoding of text.
    Binary,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            DecodeError::Damaged(encoding) => write!(formatter, "it begins as {encoding} text, but is damaged"),
            DecodeError::Utf32 => formatter.write_str("it is UTF-32; save it as UTF-8"),
            DecodeError::Binary => formatter.write_str("it is not a text file"),
        }
    }
}

impl std::error::Error for DecodeError {}

/// Decodes UTF-8 or UTF-16, each with or without a byte-order mark, and takes any other line for Windows-1252.
///
/// In the result every line ends in `\n` alone, and accents are composed (NFC).
pub fn decode_text(bytes: &[u8]) -> Result<String, DecodeError> {
    let mut text = decode(bytes)?.into_owned();
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() })
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, DecodeError> {
    if UTF_32_MARKS.iter().any(|mark| bytes.starts_with(mark)) {
        return Err(DecodeError::Utf32);
    }
    if let Some((encoding, mark_length)) = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf_16(bytes)?, 0))) {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]);
        return text.ok_or(if mark_length == 0 { DecodeError::Binary } else { DecodeError::Damaged(encoding.name()) });
    }
    match str::from_utf8(bytes) {
        Ok(text) => Ok(text.into()),
        Err(_) if bytes.contains(&0) => Err(DecodeError::Binary),
        Err(_) => {
            Ok(bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')).map(decode_line).collect::<String>().into())
        }
    }
}

/// Each line is judged alone, since one that was pasted in Windows-1252 must not garble the UTF-8 around it.
fn decode_line(line: &[u8]) -> Cow<'_, str> {
    str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
}

/// Models and tables are largely ASCII, which in UTF-16 has a zero on the same side of every pair of bytes.
fn unmarked_utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    const PAIRS_PER_ZERO: usize = 8;
    const MAJORITY: usize = 4;
    if !bytes.contains(&0) {
        return None;
    }
    let zeros = |side: usize| bytes.chunks_exact(2).filter(|pair| pair[side] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    let (most, fewest) = (first.max(second), first.min(second));
    let is_utf_16 = most * PAIRS_PER_ZERO >= bytes.len() / 2 && most > fewest * MAJORITY;
    is_utf_16.then_some(if first > second { UTF_16BE } else { UTF_16LE })
}
