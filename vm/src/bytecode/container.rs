//! The header of a `.hbc` file or a snapshot: a magic number, the format version and a checksum of the rest.

use alloc::vec::Vec;

use super::{
    module::Module,
    wire::{Output, Reader, Wire},
};
use crate::{
    error::{Error, ErrorKind, Result, error},
    limits,
};

/// The first bytes of every `.hbc` file. No UTF-8 text begins like this.
pub const MAGIC: [u8; 4] = *b"\x89HBC";
/// The format that this release writes.
pub const FORMAT_VERSION: u16 = 1;

const BYTECODE: Container =
    Container { magic: MAGIC, version: FORMAT_VERSION, noun: "bytecode", error: ErrorKind::Bytecode };
const CHECKSUM_OFFSET: usize = MAGIC.len() + size_of::<u16>();
const HEADER_BYTES: usize = CHECKSUM_OFFSET + size_of::<u32>();

/// Writes a module as a `.hbc` file.
pub fn encode(module: &Module) -> Vec<u8> {
    BYTECODE.write(module, Output::infallible()).unwrap_or_default()
}

/// Reads a `.hbc` file. The module is not verified yet.
#[inline(never)]
pub fn decode(bytes: &[u8]) -> Result<Module> {
    if bytes.len() > limits::BYTECODE_BYTES {
        return Err(error!(Limit, "the bytecode is beyond the limit of {} bytes", limits::BYTECODE_BYTES));
    }
    BYTECODE.read(bytes)
}

/// Sets the checksum in a header to match the contents.
pub fn seal(bytes: &mut [u8]) {
    if let Some((header, contents)) = bytes.split_at_mut_checked(HEADER_BYTES) {
        header[CHECKSUM_OFFSET..].copy_from_slice(&checksum(contents).to_le_bytes());
    }
}

/// A kind of file.
pub(crate) struct Container {
    pub magic: [u8; 4],
    pub version: u16,
    pub noun: &'static str,
    pub error: ErrorKind,
}

impl Container {
    pub fn write(&self, contents: &impl Wire, mut output: Output) -> Result<Vec<u8>> {
        [&self.magic[..], &self.version.to_le_bytes(), &0u32.to_le_bytes()]
            .into_iter()
            .for_each(|part| output.extend_from_slice(part));
        contents.write(&mut output);
        let mut bytes = output.finish()?;
        seal(&mut bytes);
        Ok(bytes)
    }

    pub fn read<T: Wire>(&self, bytes: &[u8]) -> Result<T> {
        self.check_header(bytes)?;
        let mut reader = Reader { bytes, position: HEADER_BYTES, error: self.error };
        let contents = T::read(&mut reader)?;
        if reader.position == bytes.len() { Ok(contents) } else { Err(reader.invalid("data after the end")) }
    }

    fn check_header(&self, bytes: &[u8]) -> Result<()> {
        let Container { noun, version: known, .. } = *self;
        let refuse = |reason: core::fmt::Arguments<'_>| Err(Error::new(self.error, reason));
        if !bytes.starts_with(&self.magic) {
            return refuse(format_args!("this is no hvm {noun}: it does not begin with the magic number"));
        }
        let Some((header, contents)) = bytes.split_at_checked(HEADER_BYTES) else {
            return refuse(format_args!("the {noun} is cut short inside its header"));
        };
        let version = u16::from_le_bytes([header[MAGIC.len()], header[MAGIC.len() + 1]]);
        if version != known {
            let advice = if version > known { "it needs a newer hvm" } else { "the file is damaged" };
            return refuse(format_args!("the {noun} has format version {version}, not {known}: {advice}"));
        }
        if header[CHECKSUM_OFFSET..] != checksum(contents).to_le_bytes() {
            return refuse(format_args!("the checksum does not match: the {noun} is damaged or cut short"));
        }
        Ok(())
    }
}

/// Tells one program from another. It is FNV-1a, and no defence against forgery.
pub(crate) fn fingerprint(bytecode: &[u8]) -> u64 {
    const OFFSET_BASIS: u64 = 0xCBF2_9CE4_8422_2325;
    const PRIME: u64 = 0x0000_0100_0000_01B3;
    bytecode.iter().fold(OFFSET_BASIS, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME))
}

/// CRC-32 as in zlib. It goes bit by bit, since files are small and a table would cost a small target 1 KiB.
fn checksum(bytes: &[u8]) -> u32 {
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
