//! Variables, modes and channels. C holds each as a number and the fingerprint of its program, so none can dangle.

use core::{
    ffi::{c_int, c_uint},
    fmt,
    marker::PhantomData,
};

use hybridvm::{Channel, ChannelKind, Mode, Program, Role, Variable};

use crate::{
    handle::{Kind, Tag, kind, require_kind},
    pointer::{InText, Out},
    program::to_number,
    share::ProgramHandle,
    status::{ERROR_NAME, Failure, Report, Result, Status},
    text::OutText,
    value::type_number,
};

const ROLES: [(c_int, Role); 4] = [(1, Role::Parameter), (2, Role::Input), (3, Role::Output), (4, Role::Private)];
const CHANNEL_KINDS: [(c_int, ChannelKind); 3] =
    [(1, ChannelKind::Channel), (2, ChannelKind::Broadcast), (3, ChannelKind::Rendezvous)];

pub fn nth<T>(items: impl IntoIterator<Item = T>, index: usize) -> Result<T> {
    let mut count = 0;
    let item = items.into_iter().inspect(|_| count += 1).nth(index);
    item.ok_or(Failure::Index { index, count })
}

/// The members `key` and `index`, with which each structure begins.
#[derive(Clone, Copy)]
#[repr(C)]
struct Key {
    tag: Tag,
    fingerprint: [u8; 8],
    index: c_uint,
}

impl Key {
    /// hvm's limits keep every index within 32 bits.
    fn new<K: Kind>(program: &Program, index: usize) -> Key {
        Key { tag: K::TAG, fingerprint: program.fingerprint().to_ne_bytes(), index: index as c_uint }
    }
}

/// A pointer to what a lookup has filled in.
#[repr(transparent)]
pub struct Found<K>(*const Key, PhantomData<K>);

impl<K: Kind> Found<K> {
    #[inline]
    fn index_in(&self, program: &Program) -> Result<usize> {
        // SAFETY: the caller has given one of hvm's structures, and one with this tag begins with a key.
        let key = unsafe { require_kind::<K, _>(self.0)?.read_unaligned() };
        if u64::from_ne_bytes(key.fingerprint) == program.fingerprint() {
            Ok(key.index as usize)
        } else {
            Err(Failure::Plain(ERROR_NAME, "that name belongs to another program: look it up again"))
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct CVariable {
    key: Key,
    value_type: c_int,
    role: c_int,
    is_root: c_int,
    is_port: c_int,
}

kind!(CVariable, b"hvVa", "variable");

impl CVariable {
    fn new(program: &Program, variable: Variable<'_>) -> CVariable {
        CVariable {
            key: Key::new::<CVariable>(program, variable.index()),
            value_type: type_number(variable.value_type()),
            role: to_number(&ROLES, variable.role()),
            is_root: variable.is_root().into(),
            is_port: variable.is_port().into(),
        }
    }
}

#[inline]
fn variable_at(program: &Program, index: usize) -> Result<Variable<'_>> {
    program.variable_at(index).ok_or_else(|| Failure::Index { index, count: program.variable_count() })
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct CMode {
    key: Key,
}

kind!(CMode, b"hvMo", "mode");

impl CMode {
    pub fn new(program: &Program, mode: Mode<'_>) -> CMode {
        CMode { key: Key::new::<CMode>(program, mode.index()) }
    }
}

fn mode_at(program: &Program, index: usize) -> Result<Mode<'_>> {
    program.mode_at(index).ok_or_else(|| Failure::Index { index, count: program.modes().len() })
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct CChannel {
    key: Key,
    kind: c_int,
    role: c_int,
}

kind!(CChannel, b"hvCh", "channel");

impl CChannel {
    fn new(program: &Program, channel: Channel<'_>) -> CChannel {
        let (kind, role) = (to_number(&CHANNEL_KINDS, channel.kind()), to_number(&ROLES, channel.role()));
        CChannel { key: Key::new::<CChannel>(program, channel.index()), kind, role }
    }
}

fn channel_at(program: &Program, index: usize) -> Result<Channel<'_>> {
    nth(program.channels(), index)
}

/// The functions that find an item by name, find it by index, and give its name.
macro_rules! lookups {
    ($structure:ident, $item:ident, $by_name:ident, $by_index:ident: $find:ident, $at:ident, $name:ident) => {
        impl Found<$structure> {
            #[inline]
            pub fn within<'a>(&self, program: &'a Program) -> Result<$item<'a>> {
                $by_index(program, self.index_in(program)?)
            }
        }

        #[unsafe(no_mangle)]
        extern "C" fn $find(program: ProgramHandle, path: InText, item: Out<$structure>, report: Report) -> Status {
            report.of(|| {
                let program = program.program()?;
                item.write($structure::ARGUMENT, $structure::new(program, program.$by_name(path.read("path")?)?))
            })
        }

        #[unsafe(no_mangle)]
        extern "C" fn $at(program: ProgramHandle, index: usize, item: Out<$structure>, report: Report) -> Status {
            report.of(|| {
                let program = program.program()?;
                item.write($structure::ARGUMENT, $structure::new(program, $by_index(program, index)?))
            })
        }

        #[unsafe(no_mangle)]
        extern "C" fn $name(
            program: ProgramHandle,
            item: Found<$structure>,
            text: Out<u8>,
            capacity: usize,
            length: Out<usize>,
            report: Report,
        ) -> Status {
            report.of(|| OutText(text, capacity, length).write(&item.within(program.program()?)?.name()))
        }
    };
}

lookups!(CVariable, Variable, variable, variable_at: hvm_find_variable, hvm_variable_at, hvm_variable_name);
lookups!(CMode, Mode, mode, mode_at: hvm_find_mode, hvm_mode_at, hvm_mode_name);
lookups!(CChannel, Channel, channel, channel_at: hvm_find_channel, hvm_channel_at, hvm_channel_name);

#[unsafe(no_mangle)]
extern "C" fn hvm_variable_paths(
    program: ProgramHandle,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| {
        let program = program.program()?;
        let paths = fmt::from_fn(|output| program.variables().try_for_each(|item| writeln!(output, "{}", item.name())));
        OutText(text, capacity, length).write(&paths)
    })
}
