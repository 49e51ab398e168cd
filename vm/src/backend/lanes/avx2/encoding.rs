//! The bytes of the few x86-64 instructions that wide code needs, as volume 2 of Intel's manual gives them.

use alloc::vec::Vec;

/// The number of a general register, or of a vector register.
pub(super) type Register = u8;

pub(super) const RAX: Register = 0;
pub(super) const RCX: Register = 1;
pub(super) const RDX: Register = 2;
pub(super) const RBX: Register = 3;
pub(super) const RSP: Register = 4;
pub(super) const RBP: Register = 5;
pub(super) const RSI: Register = 6;
pub(super) const RDI: Register = 7;
pub(super) const R12: Register = 12;
pub(super) const R13: Register = 13;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operand {
    Register(Register),
    /// At `base + index * scale + offset`, where the scale is 1, 2, 4 or 8.
    Memory {
        base: Register,
        index: Option<(Register, u8)>,
        offset: i32,
    },
}

impl Operand {
    pub fn at(base: Register, offset: i32) -> Operand {
        Operand::Memory { base, index: None, offset }
    }

    /// The highest bits of the index's and the base's numbers, which a prefix holds.
    fn extension(self) -> u8 {
        match self {
            Operand::Register(register) => register >> 3,
            Operand::Memory { base, index, .. } => index.map_or(0, |(index, _)| index >> 3 << 1) | base >> 3,
        }
    }
}

/// A vector instruction with a VEX prefix.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Opcode {
    /// The opcode map: 1 for `0F`, 2 for `0F 38` and 3 for `0F 3A`. All have the prefix `66`.
    map: u8,
    byte: u8,
    is_wide: bool,
    immediate: Option<u8>,
}

const fn wide(map: u8, byte: u8) -> Opcode {
    Opcode { map, byte, is_wide: true, immediate: None }
}

impl Opcode {
    pub const fn with(self, immediate: u8) -> Opcode {
        Opcode { immediate: Some(immediate), ..self }
    }
}

pub(super) const LOAD: Opcode = wide(1, 0x10);
pub(super) const STORE: Opcode = wide(1, 0x11);
pub(super) const STORE_FIRST: Opcode = Opcode { is_wide: false, ..wide(1, 0x13) };
pub(super) const STORE_SECOND: Opcode = Opcode { is_wide: false, ..wide(1, 0x17) };
pub(super) const BROADCAST: Opcode = wide(2, 0x19);
pub(super) const EXTRACT_UPPER_HALF: Opcode = wide(3, 0x19).with(1);
/// Its immediate has a bit for each lane that comes from the second operand.
pub(super) const BLEND: Opcode = wide(3, 0x0D);
/// The upper half of its immediate is the register of a mask, which chooses the second operand.
pub(super) const BLEND_BY_MASK: Opcode = wide(3, 0x4B);
pub(super) const SIGN_BITS: Opcode = wide(1, 0x50);

pub(super) const SQRT: Opcode = wide(1, 0x51);
pub(super) const AND: Opcode = wide(1, 0x54);
pub(super) const NOT_AND: Opcode = wide(1, 0x55);
pub(super) const OR: Opcode = wide(1, 0x56);
pub(super) const XOR: Opcode = wide(1, 0x57);
pub(super) const ADD: Opcode = wide(1, 0x58);
pub(super) const MULTIPLY: Opcode = wide(1, 0x59);
pub(super) const SUBTRACT: Opcode = wide(1, 0x5C);
/// The first operand if it is less, and otherwise the second.
pub(super) const LESSER: Opcode = wide(1, 0x5D);
pub(super) const DIVIDE: Opcode = wide(1, 0x5E);
pub(super) const FLOOR: Opcode = wide(3, 0x09).with(0x09);
pub(super) const CEIL: Opcode = wide(3, 0x09).with(0x0A);

const COMPARE: Opcode = wide(1, 0xC2);
pub(super) const EQUAL: Opcode = COMPARE.with(0x00);
pub(super) const UNORDERED: Opcode = COMPARE.with(0x03);
pub(super) const LESS: Opcode = COMPARE.with(0x11);
pub(super) const AT_MOST: Opcode = COMPARE.with(0x12);
const AT_LEAST: Opcode = COMPARE.with(0x1D);
const GREATER: Opcode = COMPARE.with(0x1E);

pub(super) const INT_ADD: Opcode = wide(1, 0xD4);
pub(super) const INT_SUBTRACT: Opcode = wide(1, 0xFB);
/// Of the lower 32 bits of each lane, with their signs.
pub(super) const INT_MULTIPLY: Opcode = wide(2, 0x28);
pub(super) const INT_EQUAL: Opcode = wide(2, 0x29);
pub(super) const INT_GREATER: Opcode = wide(2, 0x37);

impl Opcode {
    /// What gives the same from exchanged operands.
    pub fn mirrored(self) -> Option<Opcode> {
        match self {
            AND | OR | XOR | ADD | MULTIPLY | EQUAL | INT_ADD | INT_MULTIPLY | INT_EQUAL => Some(self),
            LESS => Some(GREATER),
            AT_MOST => Some(AT_LEAST),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Condition {
    Below = 0x82,
    Zero = 0x84,
    NotZero = 0x85,
}

/// The end of an instruction whose last four bytes are yet to be given a distance.
#[derive(Clone, Copy)]
pub(super) struct Reference(usize);

#[derive(Default)]
pub(super) struct Encoder {
    pub bytes: Vec<u8>,
}

impl Encoder {
    /// `middle` is 0 for an instruction that has only two operands.
    pub fn vector(&mut self, opcode: Opcode, register: Register, middle: Register, last: Operand) {
        const THREE_BYTE_PREFIX: u8 = 0xC4;
        const IMPLIES_66: u8 = 1;
        let extensions = register >> 3 << 2 | last.extension();
        let details = (!middle & 0xF) << 3 | u8::from(opcode.is_wide) << 2 | IMPLIES_66;
        self.bytes.extend([THREE_BYTE_PREFIX, !extensions << 5 | opcode.map, details, opcode.byte]);
        self.operands(register, last);
        self.bytes.extend(opcode.immediate);
    }

    /// An instruction on 64 bits, or else on 32.
    fn general(&mut self, is_long: bool, opcode: u8, register: Register, other: Operand) {
        const REX: u8 = 0x40;
        self.bytes.extend([REX | u8::from(is_long) << 3 | register >> 3 << 2 | other.extension(), opcode]);
        self.operands(register, other);
    }

    /// The ModR/M byte, and for memory always a SIB byte and an offset, so that no base is a special case.
    fn operands(&mut self, register: Register, other: Operand) {
        const DIRECT: u8 = 0xC0;
        const SHORT_OFFSET: u8 = 0x44;
        const LONG_OFFSET: u8 = 0x84;
        const NO_INDEX: (Register, u8) = (RSP, 1);
        let fields = |upper: u8, middle: Register, lower: Register| upper | (middle & 7) << 3 | lower & 7;
        match other {
            Operand::Register(other) => self.bytes.push(fields(DIRECT, register, other)),
            Operand::Memory { base, index, offset } => {
                let (index, scale) = index.unwrap_or(NO_INDEX);
                let (mode, length) = if i8::try_from(offset).is_ok() { (SHORT_OFFSET, 1) } else { (LONG_OFFSET, 4) };
                self.bytes.extend([fields(mode, register, 0), fields((scale.ilog2() as u8) << 6, index, base)]);
                self.bytes.extend(&offset.to_le_bytes()[..length]);
            }
        }
    }

    /// In these, a part of the opcode stands where a register would.
    fn with_number(&mut self, opcode: u8, rest_of_opcode: u8, register: Register, number: i32) {
        self.general(true, opcode, rest_of_opcode, Operand::Register(register));
        self.bytes.extend(number.to_le_bytes());
    }

    /// An instruction whose opcode holds the register.
    fn short(&mut self, is_long: bool, opcode: u8, register: Register) {
        self.bytes.extend([0x40 | u8::from(is_long) << 3 | register >> 3, opcode | register & 7]);
    }

    pub fn add(&mut self, register: Register, number: i32) {
        self.with_number(0x81, 0, register, number);
    }

    pub fn and(&mut self, register: Register, number: i32) {
        self.with_number(0x81, 4, register, number);
    }

    pub fn compare(&mut self, register: Register, number: i32) {
        self.with_number(0x81, 7, register, number);
    }

    pub fn test(&mut self, register: Register, bits: i32) {
        self.with_number(0xF7, 0, register, bits);
    }

    pub fn multiply(&mut self, target: Register, source: Register, factor: i32) {
        self.with_number(0x69, target, source, factor);
    }

    pub fn set(&mut self, register: Register, bits: u64) {
        let is_long = u32::try_from(bits).is_err();
        self.short(is_long, 0xB8, register);
        self.bytes.extend(&bits.to_le_bytes()[..if is_long { 8 } else { 4 }]);
    }

    pub fn load(&mut self, target: Register, source: Operand) {
        self.general(true, 0x8B, target, source);
    }

    pub fn load_32_bits(&mut self, target: Register, source: Operand) {
        self.general(false, 0x8B, target, source);
    }

    pub fn load_address(&mut self, target: Register, source: Operand) {
        self.general(true, 0x8D, target, source);
    }

    /// Loads the address of something in the same bytes.
    pub fn load_own_address(&mut self, target: Register) -> Reference {
        const RELATIVE: u8 = 5;
        self.reference(&[0x48 | target >> 3 << 2, 0x8D, (target & 7) << 3 | RELATIVE])
    }

    pub fn store(&mut self, target: Operand, source: Register) {
        self.general(true, 0x89, source, target);
    }

    pub fn push(&mut self, register: Register) {
        self.short(false, 0x50, register);
    }

    pub fn pop(&mut self, register: Register) {
        self.short(false, 0x58, register);
    }

    pub fn call(&mut self, address: Register) {
        self.general(false, 0xFF, 2, Operand::Register(address));
    }

    pub fn return_to_caller(&mut self) {
        self.bytes.push(0xC3);
    }

    /// Code that does not know AVX is slow on some CPUs until this is done.
    pub fn clear_upper_halves(&mut self) {
        self.bytes.extend([0xC5, 0xF8, 0x77]);
    }

    pub fn jump(&mut self) -> Reference {
        self.reference(&[0xE9])
    }

    pub fn jump_if(&mut self, condition: Condition) -> Reference {
        self.reference(&[0x0F, condition as u8])
    }

    fn reference(&mut self, opcode: &[u8]) -> Reference {
        self.bytes.extend(opcode.iter().chain(&[0; 4]));
        Reference(self.position())
    }

    pub fn position(&self) -> usize {
        self.bytes.len()
    }

    pub fn aim(&mut self, Reference(end): Reference, position: usize) {
        self.bytes[end - 4..end].copy_from_slice(&(position as i32 - end as i32).to_le_bytes());
    }

    pub fn aim_here(&mut self, reference: Reference) {
        self.aim(reference, self.position());
    }
}
