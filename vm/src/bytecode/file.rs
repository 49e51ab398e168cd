//! The header of a `.hbc` file: a magic number, the format version and a checksum of the rest.

use alloc::vec::Vec;

use super::{
    module::Module,
    wire::{Reader, Wire},
};
use crate::{
    error::{Result, error},
    limits,
};

/// The first bytes of every `.hbc` file. No UTF-8 text begins like this.
pub const MAGIC: [u8; 4] = *b"\x89HBC";
/// The format that this release writes.
pub const FORMAT_VERSION: u16 = 1;

const CHECKSUM_OFFSET: usize = MAGIC.len() + size_of::<u16>();
const HEADER_BYTES: usize = CHECKSUM_OFFSET + size_of::<u32>();

/// Writes a module as a `.hbc` file.
pub fn encode(module: &Module) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &0u32.to_le_bytes()].concat();
    module.write(&mut bytes);
    seal(&mut bytes);
    bytes
}

/// Sets the checksum in a file's header to match its contents.
pub fn seal(bytes: &mut [u8]) {
    if let Some((header, contents)) = bytes.split_at_mut_checked(HEADER_BYTES) {
        header[CHECKSUM_OFFSET..].copy_from_slice(&checksum(contents).to_le_bytes());
    }
}

/// Reads a `.hbc` file. The module is not verified yet.
pub fn decode(bytes: &[u8]) -> Result<Module> {
    if !bytes.starts_with(&MAGIC) {
        return Err(error!(Bytecode, "this is not hvm bytecode: it does not begin with the magic number"));
    }
    if bytes.len() > limits::BYTECODE_BYTES {
        return Err(error!(Limit, "the bytecode is beyond the limit of {} bytes", limits::BYTECODE_BYTES));
    }
    let Some((header, contents)) = bytes.split_at_checked(HEADER_BYTES) else {
        return Err(error!(Bytecode, "the bytecode is cut short inside its header"));
    };
    let version = u16::from_le_bytes([header[MAGIC.len()], header[MAGIC.len() + 1]]);
    if version != FORMAT_VERSION {
        let advice = if version > FORMAT_VERSION { "it needs a newer hvm" } else { "the file is damaged" };
        return Err(error!(Bytecode, "the bytecode has format version {version}, not {FORMAT_VERSION}: {advice}"));
    }
    if header[CHECKSUM_OFFSET..] != checksum(contents).to_le_bytes() {
        return Err(error!(Bytecode, "the checksum does not match: the bytecode is damaged or cut short"));
    }
    let mut reader = Reader { bytes, position: HEADER_BYTES };
    let module = Module::read(&mut reader)?;
    if reader.position == bytes.len() { Ok(module) } else { Err(reader.invalid("data after the end")) }
}

/// CRC-32 as in zlib. It goes bit by bit, since files are small and a table would cost a small target 1 KiB.
pub(crate) fn checksum(bytes: &[u8]) -> u32 {
    const REVERSED_POLYNOMIAL: u32 = 0xEDB8_8320;
    let shift = |remainder: u32, _| (remainder >> 1) ^ ((remainder & 1) * REVERSED_POLYNOMIAL);
    !bytes.iter().fold(!0, |remainder, &byte| (0..u8::BITS).fold(remainder ^ u32::from(byte), shift))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_has_the_published_check_value() {
        assert_eq!(super::checksum(b"123456789"), 0xCBF4_3926);
    }
}
