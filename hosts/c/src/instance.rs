//! Instances: making and freeing them, and setting and reading their variables and channels.

use core::{
    cell::{Ref, RefCell, RefMut},
    ffi::c_int,
};

use hybridvm::{Instance, Type, Value};

use crate::{
    handle::{Handle, kind},
    items::{CChannel, CVariable, Found},
    pointer::{In, Out},
    share::{ProgramHandle, Share},
    status::{ERROR_BUSY, Failure, Report, Result, Status},
    value::CValue,
};

pub struct Machine {
    pub instance: Instance<Share>,
    /// The fault that stopped the run. It is kept so that a tick frees nothing, and later ticks repeat its message.
    pub fault: Option<hybridvm::Error>,
}

kind!(RefCell<Machine>, b"hvIn", "instance");

/// The cell is borrowed while the VM runs, which is how a syscall's call back into it is noticed.
pub type InstanceHandle = Handle<RefCell<Machine>>;

#[cold]
fn busy() -> Failure {
    Failure::Plain(ERROR_BUSY, "the instance is waiting for a syscall, which must not call back into it")
}

impl InstanceHandle {
    #[inline]
    pub fn read(&self) -> Result<Ref<'_, Instance<Share>>> {
        Ok(Ref::map(self.get()?.try_borrow().map_err(|_| busy())?, |machine| &machine.instance))
    }

    #[inline]
    pub fn write(&self) -> Result<RefMut<'_, Machine>> {
        self.get()?.try_borrow_mut().map_err(|_| busy())
    }

    /// Gives the instance another state, which ends any fault.
    pub fn replace_state<T>(
        &self,
        replace: impl FnOnce(&mut Instance<Share>) -> core::result::Result<T, hybridvm::Error>,
    ) -> Result<T> {
        let mut machine = self.write()?;
        let result = replace(&mut machine.instance)?;
        machine.fault = None;
        Ok(result)
    }

    #[inline(always)]
    fn set(&self, variable: Found<CVariable>, value: Value) -> Result {
        let instance = &mut self.write()?.instance;
        // SAFETY: setting a variable leaves the instance with its program.
        let variable = variable.within(unsafe { instance.program().detached() })?;
        Ok(instance.set_value(variable, value)?)
    }

    #[inline(always)]
    fn value(&self, variable: Found<CVariable>) -> Result<Value> {
        let instance = self.read()?;
        Ok(instance.value(variable.within(instance.program())?)?)
    }
}

#[unsafe(no_mangle)]
extern "C" fn hvm_instance_new(program: ProgramHandle, instance: Out<InstanceHandle>, report: Report) -> Status {
    let make = || Ok(RefCell::new(Machine { instance: Instance::new(program.share()?)?, fault: None }));
    report.of(|| instance.create(make))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_instance_free(instance: InstanceHandle, report: Report) -> Status {
    report.of(|| {
        if !instance.is_null() {
            drop(instance.write()?);
            // SAFETY: the caller has given the handle up, and no call on it is under way.
            unsafe { instance.destroy() };
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_instance_program(instance: InstanceHandle, program: Out<ProgramHandle>, report: Report) -> Status {
    report.of(|| {
        program.write("program", ProgramHandle::NULL)?;
        program.write("program", instance.read()?.program().handle())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_set_real(
    instance: InstanceHandle,
    variable: Found<CVariable>,
    value: In<f64>,
    report: Report,
) -> Status {
    report.of(|| instance.set(variable, Value::Real(value.read("value")?)))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_set_int(
    instance: InstanceHandle,
    variable: Found<CVariable>,
    value: c_int,
    report: Report,
) -> Status {
    report.of(|| instance.set(variable, Value::Int(value)))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_set_bool(
    instance: InstanceHandle,
    variable: Found<CVariable>,
    value: c_int,
    report: Report,
) -> Status {
    report.of(|| instance.set(variable, Value::Bool(value != 0)))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_set_value(
    instance: InstanceHandle,
    variable: Found<CVariable>,
    value: In<CValue>,
    report: Report,
) -> Status {
    report.of(|| instance.set(variable, value.read("value")?.to_value()?))
}

macro_rules! getters {
    ($($name:ident: $variant:ident as $c_type:ty;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(
            instance: InstanceHandle,
            variable: Found<CVariable>,
            value: Out<$c_type>,
            report: Report,
        ) -> Status {
            report.of(|| match instance.value(variable)? {
                Value::$variant(found) => value.write("value", found.into()),
                other => Err(Failure::Type { wanted: Type::$variant, found: other.value_type() }),
            })
        }
    )*};
}

getters! {
    hvm_get_real: Real as f64;
    hvm_get_int: Int as c_int;
    hvm_get_bool: Bool as c_int;
}

#[unsafe(no_mangle)]
extern "C" fn hvm_get_value(
    instance: InstanceHandle,
    variable: Found<CVariable>,
    value: Out<CValue>,
    report: Report,
) -> Status {
    report.of(|| value.write("value", instance.value(variable)?.into()))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_get_range(
    instance: InstanceHandle,
    variable: Found<CVariable>,
    low: Out<f64>,
    high: Out<f64>,
    report: Report,
) -> Status {
    report.of(|| {
        let instance = instance.read()?;
        let range = instance.range(variable.within(instance.program())?);
        let range = range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        low.write("low", range.0)?;
        high.write("high", range.1)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_post(instance: InstanceHandle, channel: Found<CChannel>, report: Report) -> Status {
    report.of(|| {
        let instance = &mut instance.write()?.instance;
        // SAFETY: posting leaves the instance with its program.
        let channel = channel.within(unsafe { instance.program().detached() })?;
        Ok(instance.post(channel)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_has_fired(
    instance: InstanceHandle,
    channel: Found<CChannel>,
    has_fired: Out<c_int>,
    report: Report,
) -> Status {
    report.of(|| {
        let instance = instance.read()?;
        has_fired.write("has_fired", instance.has_fired(channel.within(instance.program())?)?.into())
    })
}
