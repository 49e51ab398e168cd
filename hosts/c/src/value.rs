//! Values and durations as C lays them out, and calls to the host's functions.

use core::ffi::{c_char, c_int, c_void};

use hybridvm::{Argument, Arguments, Duration, Syscalls, Type, Value, internal::limits::SYSCALL_ARGUMENTS};

use crate::{
    pointer::InText,
    status::{ERROR_ARGUMENT, Failure, Result},
};

const VOID: c_int = 0;
const REAL: c_int = 1;
const INT: c_int = 2;
const BOOL: c_int = 3;
const TEXT: c_int = 4;

pub fn type_number(value_type: Type) -> c_int {
    match value_type {
        Type::Real => REAL,
        Type::Int => INT,
        Type::Bool => BOOL,
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
union Payload {
    real: f64,
    integer: c_int,
    text: *const c_char,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct CValue {
    payload: Payload,
    value_type: c_int,
    /// The caller need not initialise it.
    reserved: core::mem::MaybeUninit<c_int>,
}

impl CValue {
    const fn zero(value_type: c_int) -> CValue {
        CValue { payload: Payload { real: 0.0 }, value_type, reserved: core::mem::MaybeUninit::new(0) }
    }

    pub fn to_value(self) -> Result<Value> {
        // SAFETY: the member that the type names has been set, and any bits are valid for it.
        unsafe {
            match self.value_type {
                REAL => Ok(Value::Real(self.payload.real)),
                INT => Ok(Value::Int(self.payload.integer)),
                BOOL => Ok(Value::Bool(self.payload.integer != 0)),
                number => Err(Failure::UnknownConstant { argument: "value->type", number }),
            }
        }
    }
}

impl From<Value> for CValue {
    fn from(value: Value) -> CValue {
        let mut converted = CValue::zero(type_number(value.value_type()));
        match value {
            Value::Real(real) => converted.payload.real = real,
            Value::Int(int) => converted.payload.integer = int,
            Value::Bool(boolean) => converted.payload.integer = boolean.into(),
        }
        converted
    }
}

impl From<Argument<'_>> for CValue {
    fn from(argument: Argument<'_>) -> CValue {
        match argument {
            Argument::Value(value) => value.into(),
            Argument::Text(text) => CValue { payload: Payload { text: text.as_ptr() }, ..CValue::zero(TEXT) },
            _ => CValue::zero(VOID),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct CDuration {
    numerator: u64,
    denominator: u64,
}

impl CDuration {
    pub const UNSET: CDuration = CDuration { numerator: 0, denominator: 0 };

    pub fn to_duration(self) -> Result<Duration> {
        Duration::new(self.numerator, self.denominator)
            .ok_or(Failure::Plain(ERROR_ARGUMENT, "the denominator of a duration is zero"))
    }
}

impl From<Duration> for CDuration {
    fn from(duration: Duration) -> CDuration {
        CDuration { numerator: duration.numerator(), denominator: duration.denominator() }
    }
}

type Function = unsafe extern "C" fn(*mut c_void, *const CValue, usize, *mut CValue) -> c_int;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Syscall {
    signature: InText,
    function: Option<Function>,
    user: *mut c_void,
}

impl Syscall {
    pub fn add_to(&self, syscalls: &mut Syscalls) -> Result {
        let signature = self.signature.read("syscall.signature")?;
        let function = self.function.ok_or(Failure::Null { argument: "syscall.function" })?;
        // `add` refuses a signature that begins with any other word.
        let result_type = match signature.trim_start().split_once(' ') {
            Some(("real", _)) => REAL,
            Some(("int", _)) => INT,
            Some(("bool", _)) => BOOL,
            _ => VOID,
        };
        let callback = Callback { function, user: self.user, result_type };
        Ok(syscalls.add(signature, move |arguments| callback.call(arguments))?)
    }
}

struct Callback {
    function: Function,
    user: *mut c_void,
    result_type: c_int,
}

// SAFETY: the header tells the host that its function runs on every thread that ticks.
unsafe impl Send for Callback {}
// SAFETY: the same.
unsafe impl Sync for Callback {}

impl Callback {
    fn call(&self, arguments: Arguments<'_>) -> core::result::Result<Option<Value>, i32> {
        let mut values = [CValue::zero(VOID); SYSCALL_ARGUMENTS];
        let mut count = 0;
        for (value, argument) in values.iter_mut().zip(arguments.iter()) {
            *value = argument.into();
            count += 1;
        }
        let mut result = CValue::zero(self.result_type);
        // SAFETY: the host gave this function with this user pointer, and the other pointers outlive the call.
        match unsafe { (self.function)(self.user, values.as_ptr(), count, &raw mut result) } {
            // If the host has changed the type, the VM reports that as a fault.
            0 => Ok(result.to_value().ok()),
            code => Err(code),
        }
    }
}
