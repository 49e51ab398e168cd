//! How each kind of thing is written in a file. One declaration gives a type together with its reader and writer.
//!
//! Numbers are LEB128: seven bits a byte, lowest first. A list is its length and then its items.

use alloc::{string::String, vec::Vec};

use crate::{
    duration::Duration,
    error::{Error, ErrorKind, Result},
    settings::{Events, Settings, Solver},
    support::{self, TryGrow},
    value::{Type, Value},
};

const MORE_BYTES_FOLLOW: u8 = 0x80;
const BITS_PER_BYTE: usize = 7;

pub(crate) struct Reader<'a> {
    pub bytes: &'a [u8],
    pub position: usize,
    /// What kind of error invalid data is.
    pub error: ErrorKind,
}

impl<'a> Reader<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let rest = self.bytes.get(self.position..).and_then(|rest| rest.get(..count));
        let taken = rest.ok_or_else(|| self.invalid("length"))?;
        self.position += count;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    #[cold]
    pub fn invalid(&self, what: &str) -> Error {
        Error::new(self.error, format_args!("invalid {what} near byte {}", self.position))
    }
}

/// Bytes being written. If it may run out of memory, it says so when it is finished.
pub(crate) struct Output {
    bytes: Option<Vec<u8>>,
    is_fallible: bool,
}

impl Output {
    pub fn fallible() -> Output {
        Output { bytes: Some(Vec::new()), is_fallible: true }
    }

    /// For the compiler, which allocates as any other program does.
    pub fn infallible() -> Output {
        Output { is_fallible: false, ..Output::fallible() }
    }

    pub fn push(&mut self, byte: u8) {
        self.extend_from_slice(&[byte]);
    }

    pub fn extend_from_slice(&mut self, more: &[u8]) {
        self.bytes.take_if(|bytes| self.is_fallible && bytes.try_reserve(more.len()).is_err());
        self.bytes.iter_mut().for_each(|bytes| bytes.extend_from_slice(more));
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        self.bytes.ok_or_else(Error::out_of_memory)
    }
}

pub(crate) trait Wire: Sized {
    fn write(&self, output: &mut Output);
    fn read(reader: &mut Reader<'_>) -> Result<Self>;

    /// The bytes that it owns beyond its own size, once it has been read.
    fn heap_bytes(&self) -> usize {
        0
    }
}

impl Wire for u64 {
    fn write(&self, output: &mut Output) {
        let mut rest = *self;
        while rest >= u64::from(MORE_BYTES_FOLLOW) {
            output.push(rest as u8 | MORE_BYTES_FOLLOW);
            rest >>= BITS_PER_BYTE;
        }
        output.push(rest as u8);
    }

    fn read(reader: &mut Reader<'_>) -> Result<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(BITS_PER_BYTE) {
            let byte = reader.byte()?;
            let bits = u64::from(byte & !MORE_BYTES_FOLLOW);
            if bits.leading_zeros() < shift {
                break;
            }
            number |= bits << shift;
            if byte & MORE_BYTES_FOLLOW == 0 {
                return Ok(number);
            }
        }
        Err(reader.invalid("number"))
    }
}

impl Wire for u8 {
    fn write(&self, output: &mut Output) {
        output.push(*self);
    }

    fn read(reader: &mut Reader<'_>) -> Result<u8> {
        reader.byte()
    }
}

/// Implements [`Wire`] for types that are written as one number.
macro_rules! wire_as_number {
    ($($type:ty: $to:expr, $from:expr;)*) => {$(
        impl Wire for $type {
            fn write(&self, output: &mut Output) {
                let number: u64 = $to(*self);
                number.write(output);
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self> {
                $from(u64::read(reader)?).ok_or_else(|| reader.invalid("number"))
            }
        }
    )*};
}

wire_as_number! {
    u32: u64::from, |number| u32::try_from(number).ok();
    bool: u64::from, |number| (number <= 1).then_some(number == 1);
    // The sign goes in the lowest bit, so that small negative numbers are short too.
    i32: |int: i32| u64::from(((int << 1) ^ (int >> 31)).cast_unsigned()),
        |number| u32::try_from(number).ok().map(|bits| (bits >> 1).cast_signed() ^ -(bits & 1).cast_signed());
    // The bytes are reversed, so that the trailing zeros of a round number take no room.
    f64: |real: f64| real.to_bits().swap_bytes(), |number: u64| Some(f64::from_bits(number.swap_bytes()));
}

impl<T: Wire> Wire for Vec<T> {
    fn write(&self, output: &mut Output) {
        (self.len() as u64).write(output);
        self.iter().for_each(|item| item.write(output));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Vec<T>> {
        // A length is only a claim, so a long list gets its memory as its items arrive.
        const TRUSTED_LENGTH: u32 = 1024;
        let length = u32::read(reader)?;
        let mut items = Vec::new();
        items.try_reserve_exact(length.min(TRUSTED_LENGTH) as usize)?;
        for _ in 0..length {
            items.try_push(T::read(reader)?)?;
        }
        Ok(items)
    }

    fn heap_bytes(&self) -> usize {
        support::heap_bytes(self) + self.iter().map(T::heap_bytes).sum::<usize>()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn write(&self, output: &mut Output) {
        self.is_some().write(output);
        self.iter().for_each(|item| item.write(output));
    }

    fn read(reader: &mut Reader<'_>) -> Result<Option<T>> {
        bool::read(reader)?.then(|| T::read(reader)).transpose()
    }
}

impl Wire for String {
    fn write(&self, output: &mut Output) {
        (self.len() as u64).write(output);
        output.extend_from_slice(self.as_bytes());
    }

    fn read(reader: &mut Reader<'_>) -> Result<String> {
        let length = u32::read(reader)? as usize;
        let text = str::from_utf8(reader.take(length)?).map_err(|_| reader.invalid("UTF-8"))?;
        support::format(format_args!("{text}"))
    }

    fn heap_bytes(&self) -> usize {
        self.capacity()
    }
}

impl Wire for Duration {
    fn write(&self, output: &mut Output) {
        self.numerator().write(output);
        self.denominator().write(output);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Duration> {
        Duration::new(u64::read(reader)?, u64::read(reader)?).ok_or_else(|| reader.invalid("duration"))
    }
}

/// Declares structs that are written as their fields in order, or implements that for an existing struct.
macro_rules! wire_struct {
    (impl $name:ident { $($field:ident),* }) => {
        impl $crate::bytecode::wire::Wire for $name {
            fn write(&self, output: &mut $crate::bytecode::wire::Output) {
                $($crate::bytecode::wire::Wire::write(&self.$field, output);)*
            }

            fn read(reader: &mut $crate::bytecode::wire::Reader<'_>) -> $crate::error::Result<Self> {
                Ok($name { $($field: $crate::bytecode::wire::Wire::read(reader)?,)* })
            }

            fn heap_bytes(&self) -> usize {
                0 $(+ $crate::bytecode::wire::Wire::heap_bytes(&self.$field))*
            }
        }
    };
    ($($(#[$meta:meta])* pub struct $name:ident { $($(#[$doc:meta])* pub $field:ident: $type:ty,)* })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $name {
            $($(#[$doc])* pub $field: $type,)*
        }

        wire_struct!(impl $name { $($field),* });
    )*};
}

/// Declares enums that are written as a byte and then the variant's fields, or implements that for an existing enum.
macro_rules! wire_enum {
    (impl $name:ident { $($code:literal $variant:ident $(($($field:ident),*))?),* }) => {
        impl $crate::bytecode::wire::Wire for $name {
            fn write(&self, output: &mut $crate::bytecode::wire::Output) {
                match self {
                    $($name::$variant $(($($field),*))? => {
                        output.push($code);
                        $($($crate::bytecode::wire::Wire::write($field, output);)*)?
                    })*
                }
            }

            fn read(reader: &mut $crate::bytecode::wire::Reader<'_>) -> $crate::error::Result<Self> {
                match reader.byte()? {
                    $($code => {
                        $($(let $field = $crate::bytecode::wire::Wire::read(reader)?;)*)?
                        Ok($name::$variant $(($($field),*))?)
                    })*
                    _ => Err(reader.invalid(stringify!($name))),
                }
            }
        }
    };
    ($($(#[$meta:meta])* pub enum $name:ident {
        $($(#[$doc:meta])* $code:literal $variant:ident $(($($field:ident: $type:ty),*))?,)*
    })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $name {
            $($(#[$doc])* $variant $(($($type),*))?,)*
        }

        wire_enum!(impl $name { $($code $variant $(($($field),*))?),* });
    )*};
}

pub(crate) use {wire_enum, wire_struct};

wire_enum!(impl Type { 0 Real, 1 Int, 2 Bool });
wire_enum!(impl Value { 0 Real(real), 1 Int(int), 2 Bool(boolean) });
wire_enum!(impl Solver { 0 Euler, 1 Rk4, 2 Adaptive, 3 Stiff });
wire_enum!(impl Events { 0 Tick, 1 Exact });
wire_struct!(impl Settings { period, until, solver, events, rtol, atol, step_limit });
