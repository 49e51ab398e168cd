//! Every function of `hvm.h` that gives a status, and what must hold after any call.

use std::{
    ffi::{CStr, c_int, c_void},
    ptr,
};

use crate::{arguments::*, options::*, session::Session};

const OK: c_int = 0;
const ERROR_INTERNAL: c_int = 13;
const MESSAGE_CAPACITY: usize = 2048;
const INFO_BYTES: usize = 248;
const STATISTICS_BYTES: usize = 128;

type Program = Handle<PROGRAM>;
type Instance = Handle<INSTANCE>;
type Changes = Handle<CHANGES>;
type FindVariable = Find<VARIABLE, 8>;
type FindMode = Find<MODE, 4>;
type FindChannel = Find<CHANNEL, 6>;

#[repr(C)]
struct Error {
    status: c_int,
    message: [u8; MESSAGE_CAPACITY],
}

fn check(status: c_int, error: Option<Box<Error>>) {
    assert_ne!(status, ERROR_INTERNAL);
    let Some(error) = error else { return };
    assert_eq!(error.status, status);
    if status != OK {
        assert!(!CStr::from_bytes_until_nul(&error.message).unwrap().to_str().unwrap().is_empty());
    }
}

/// Declares each function in `raw`, and defines one of the same name that calls it with what the input chooses.
macro_rules! calls {
    ($($function:ident($($argument:ident: $type:ty),*);)*) => {
        mod raw {
            use super::*;

            unsafe extern "C" {
                $(pub fn $function($($argument: <$type as Argument>::Raw,)* error: *mut c_void) -> c_int;)*
            }
        }

        $(pub fn $function(session: &Session<'_>) {
            $(let mut $argument = <$type>::choose(session);)*
            let mut error = boxed(session, Error { status: OK, message: [u8::MAX; _] });
            // SAFETY: each pointer is null, or is alive and as large as its type and its size say.
            let status = unsafe { raw::$function($($argument.raw(),)* address(&mut error)) };
            assert!(status != OK || !($($argument.must_be_refused())||*), stringify!($function));
            check(status, error);
            $($argument.conclude(session, status == OK);)*
        })*

        const CALLS: &[fn(&Session<'_>)] = &[$($function,)* save_for_later, use_lent_program];
    };
}

calls! {
    hvm_options_init(options: Out<[u8; LOAD_OPTIONS_BYTES]>);
    hvm_load(bytecode: Bytecode, size: Size, options: ToLoad, program: New<PROGRAM>);
    hvm_program_free(program: Handle<PROGRAM, true>);
    hvm_program_info(program: Program, info: Out<[u8; INFO_BYTES]>);
    hvm_program_name(program: Program, text: Text, capacity: Size, length: Out<usize>);
    hvm_syscall_at(program: Program, index: Index, text: Text, capacity: Size, length: Out<usize>);
    hvm_find_variable(program: Program, path: Name, variable: FindVariable);
    hvm_variable_at(program: Program, index: Index, variable: FindVariable);
    hvm_variable_name(program: Program, variable: Found<VARIABLE>, text: Text, capacity: Size, length: Out<usize>);
    hvm_variable_paths(program: Program, text: Text, capacity: Size, length: Out<usize>);
    hvm_find_mode(program: Program, path: Name, mode: FindMode);
    hvm_mode_at(program: Program, index: Index, mode: FindMode);
    hvm_mode_name(program: Program, mode: Found<MODE>, text: Text, capacity: Size, length: Out<usize>);
    hvm_find_channel(program: Program, name: Name, channel: FindChannel);
    hvm_channel_at(program: Program, index: Index, channel: FindChannel);
    hvm_channel_name(program: Program, channel: Found<CHANNEL>, text: Text, capacity: Size, length: Out<usize>);
    hvm_instance_new(program: Program, instance: New<INSTANCE>);
    hvm_instance_free(instance: Handle<INSTANCE, true>);
    hvm_instance_program(instance: Instance, program: Out<usize>);
    hvm_set_real(instance: Instance, variable: Found<VARIABLE>, value: Real);
    hvm_set_int(instance: Instance, variable: Found<VARIABLE>, value: Int);
    hvm_set_bool(instance: Instance, variable: Found<VARIABLE>, value: Int);
    hvm_set_value(instance: Instance, variable: Found<VARIABLE>, value: Value);
    hvm_get_real(instance: Instance, variable: Found<VARIABLE>, value: Out<f64>);
    hvm_get_int(instance: Instance, variable: Found<VARIABLE>, value: Out<c_int>);
    hvm_get_bool(instance: Instance, variable: Found<VARIABLE>, value: Out<c_int>);
    hvm_get_value(instance: Instance, variable: Found<VARIABLE>, value: Out<[u64; 2]>);
    hvm_get_range(instance: Instance, variable: Found<VARIABLE>, low: Out<f64>, high: Out<f64>);
    hvm_post(instance: Instance, channel: Found<CHANNEL>);
    hvm_has_fired(instance: Instance, channel: Found<CHANNEL>, has_fired: Out<c_int>);
    hvm_prepare(instance: Instance);
    hvm_start(instance: Instance);
    hvm_start_at(instance: Instance, time: Time);
    hvm_tick(instance: Instance);
    hvm_run(instance: Instance, ticks: Ticks);
    hvm_run_to_step(instance: Instance, ticks: Ticks);
    hvm_react(instance: Instance);
    hvm_reset(instance: Instance);
    hvm_get_ticks(instance: Instance, ticks: Out<u64>);
    hvm_get_time(instance: Instance, seconds: Out<f64>);
    hvm_get_statistics(instance: Instance, statistics: Out<[u8; STATISTICS_BYTES]>);
    hvm_is_active(instance: Instance, mode: Found<MODE>, is_active: Out<c_int>);
    hvm_active_path(instance: Instance, mode: Found<MODE>, text: Text, capacity: Size, length: Out<usize>);
    hvm_step_count(instance: Instance, count: Out<usize>);
    hvm_step_at(instance: Instance, index: Index, from: FindMode, to: FindMode);
    hvm_step_text(instance: Instance, index: Index, part: Int, text: Text, capacity: Size, length: Out<usize>);
    hvm_snapshot_new(instance: Instance, snapshot: New<SNAPSHOT>);
    hvm_snapshot_free(snapshot: Handle<SNAPSHOT, true>);
    hvm_snapshot_into(instance: Instance, snapshot: Handle<SNAPSHOT>);
    hvm_restore(instance: Instance, snapshot: Handle<SNAPSHOT>);
    hvm_save(instance: Instance, bytes: Saved, capacity: Size, size: Out<usize>);
    hvm_restore_saved(instance: Instance, bytes: Saved, size: Size);
    hvm_swap(instance: Instance, program: Program, changes: New<CHANGES>);
    hvm_changes_free(changes: Handle<CHANGES, true>);
    hvm_change_count(changes: Changes, count: Out<usize>);
    hvm_change_at(changes: Changes, index: Index, kind: Out<c_int>, text: Text, capacity: Size, length: Out<usize>);
    hvm_change_message(changes: Changes, index: Index, text: Text, capacity: Size, length: Out<usize>);
    hvm_compile_options_init(options: Out<[u8; COMPILE_OPTIONS_BYTES]>);
    hvm_compile(name: Name, source: Source, size: Size, options: ToCompile, compilation: New<COMPILATION>);
    hvm_compilation_free(compilation: Handle<COMPILATION, true>);
    hvm_compilation_bytecode(compilation: Handle<COMPILATION>, bytecode: Out<usize>, size: Out<usize>);
    hvm_compilation_messages(compilation: Handle<COMPILATION>, text: Text, capacity: Size, length: Out<usize>);
}

pub fn any(session: &Session<'_>) {
    session.pick(CALLS).unwrap()(session);
}

/// Asks for the size and then for the bytes, which `hvm_restore_saved` will be given.
fn save_for_later(session: &Session<'_>) {
    let (instance, mut size) = (Instance::choose(session).raw(), 0usize);
    // SAFETY: the handle is null or alive, and the buffer has the size that goes with it.
    unsafe {
        if raw::hvm_save(instance, ptr::null_mut(), 0, (&raw mut size).cast(), ptr::null_mut()) == OK {
            let mut bytes = vec![0u8; size];
            let buffer = bytes.as_mut_ptr().cast();
            assert_eq!(raw::hvm_save(instance, buffer, size, (&raw mut size).cast(), ptr::null_mut()), OK);
            session.saved.replace(bytes);
        }
    }
}

/// Swaps to the program of an instance, or frees it. The host may have freed it already.
fn use_lent_program(session: &Session<'_>) {
    let [lender, borrower] = [(); 2].map(|()| Instance::choose(session).raw());
    let mut program: *mut c_void = ptr::null_mut();
    // SAFETY: the handles are null or alive, and the program is used while its lender is.
    unsafe {
        raw::hvm_instance_program(lender, (&raw mut program).cast(), ptr::null_mut());
        if session.any() {
            check(raw::hvm_swap(borrower, program, ptr::null_mut(), ptr::null_mut()), None);
        } else if raw::hvm_program_free(program, ptr::null_mut()) == OK {
            session.handles.borrow_mut().retain(|&(_, handle)| handle != program);
        }
    }
}

/// Whatever is allocated after this is a leak.
pub fn free_all(session: &Session<'_>) {
    for (kind, handle) in session.handles.take() {
        let free = match kind {
            PROGRAM => raw::hvm_program_free,
            INSTANCE => raw::hvm_instance_free,
            SNAPSHOT => raw::hvm_snapshot_free,
            CHANGES => raw::hvm_changes_free,
            _ => raw::hvm_compilation_free,
        };
        // SAFETY: the handle is alive, and is not used again.
        assert_eq!(unsafe { free(handle, ptr::null_mut()) }, OK);
    }
}
