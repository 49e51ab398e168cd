//! Advancing an instance, and observing its time, its cost, its active modes and its steps.

use core::ffi::c_int;

use hybridvm::{Error, Instance, Statistics, Step};

use crate::{
    instance::{InstanceHandle, Machine},
    items::{CMode, Found},
    pointer::{In, Out},
    share::Share,
    status::{FAULT, Failure, OK, Report, Result, Status, status_of},
    text::OutText,
    value::CDuration,
};

const STEP_AGENT: c_int = 1;
const STEP_TRANSITION: c_int = 2;
const STEP_FROM: c_int = 3;
const STEP_TO: c_int = 4;

#[inline(always)]
fn advance(
    instance: InstanceHandle,
    report: Report,
    run: impl FnOnce(&mut Instance<Share>) -> core::result::Result<(), Error>,
) -> Status {
    report.of_status(|| {
        let mut machine = instance.write()?;
        Ok(match run(&mut machine.instance) {
            Ok(()) => OK,
            Err(error) => stop(&mut machine, error, report),
        })
    })
}

#[cold]
fn stop(machine: &mut Machine, error: Error, report: Report) -> Status {
    let status = status_of(&error);
    report.tell(status, if status >= FAULT { machine.fault.get_or_insert(error) } else { &error })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_prepare(instance: InstanceHandle, report: Report) -> Status {
    advance(instance, report, Instance::prepare)
}

#[unsafe(no_mangle)]
extern "C" fn hvm_start(instance: InstanceHandle, report: Report) -> Status {
    advance(instance, report, Instance::start)
}

#[unsafe(no_mangle)]
extern "C" fn hvm_start_at(instance: InstanceHandle, time: In<CDuration>, report: Report) -> Status {
    report.of_status(|| {
        let time = time.read("time")?.to_duration()?;
        Ok(advance(instance, report, |instance| instance.start_at(time)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_tick(instance: InstanceHandle, report: Report) -> Status {
    advance(instance, report, Instance::tick)
}

#[unsafe(no_mangle)]
extern "C" fn hvm_run(instance: InstanceHandle, ticks: u64, report: Report) -> Status {
    advance(instance, report, |instance| instance.run(ticks))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_run_to_step(instance: InstanceHandle, at_most_ticks: u64, report: Report) -> Status {
    advance(instance, report, |instance| instance.run_to_step(at_most_ticks))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_react(instance: InstanceHandle, report: Report) -> Status {
    advance(instance, report, Instance::react)
}

#[unsafe(no_mangle)]
extern "C" fn hvm_reset(instance: InstanceHandle, report: Report) -> Status {
    report.of(|| {
        instance.replace_state(|instance| {
            instance.reset();
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_get_ticks(instance: InstanceHandle, ticks: Out<u64>, report: Report) -> Status {
    report.of(|| ticks.write("ticks", instance.read()?.ticks()))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_get_time(instance: InstanceHandle, seconds: Out<f64>, report: Report) -> Status {
    report.of(|| seconds.write("seconds", instance.read()?.time()))
}

#[derive(Clone, Copy)]
#[repr(C)]
struct CStatistics {
    steps: u64,
    rejections: u64,
    evaluations: u64,
    jacobians: u64,
    events: u64,
    extra_instants: u64,
    restarts: u64,
    seems_stiff: c_int,
    reserved: [c_int; 17],
}

impl From<Statistics> for CStatistics {
    fn from(statistics: Statistics) -> CStatistics {
        CStatistics {
            steps: statistics.steps,
            rejections: statistics.rejections,
            evaluations: statistics.evaluations,
            jacobians: statistics.jacobians,
            events: statistics.events,
            extra_instants: statistics.extra_instants,
            restarts: statistics.restarts,
            seems_stiff: statistics.seems_stiff.into(),
            reserved: [0; _],
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn hvm_get_statistics(instance: InstanceHandle, statistics: Out<CStatistics>, report: Report) -> Status {
    report.of(|| statistics.write("statistics", instance.read()?.statistics().into()))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_is_active(
    instance: InstanceHandle,
    mode: Found<CMode>,
    is_active: Out<c_int>,
    report: Report,
) -> Status {
    report.of(|| {
        let instance = instance.read()?;
        is_active.write("is_active", instance.is_active(mode.within(instance.program())?)?.into())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_active_path(
    instance: InstanceHandle,
    mode: Found<CMode>,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| {
        let instance = instance.read()?;
        OutText(text, capacity, length).write(&instance.active_path(mode.within(instance.program())?)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_step_count(instance: InstanceHandle, count: Out<usize>, report: Report) -> Status {
    report.of(|| count.write("count", instance.read()?.steps().count()))
}

fn step_at(instance: &Instance<Share>, index: usize) -> Result<Step<'_>> {
    instance.step_at(index).ok_or_else(|| Failure::Index { index, count: instance.steps().count() })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_step_at(
    instance: InstanceHandle,
    index: usize,
    from: Out<CMode>,
    to: Out<CMode>,
    report: Report,
) -> Status {
    report.of(|| {
        let instance = instance.read()?;
        let step = step_at(&instance, index)?;
        from.write("from", CMode::new(instance.program(), step.from_mode()))?;
        to.write("to", CMode::new(instance.program(), step.to_mode()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_step_text(
    instance: InstanceHandle,
    index: usize,
    part: c_int,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| {
        let instance = instance.read()?;
        let (step, text) = (step_at(&instance, index)?, OutText(text, capacity, length));
        match part {
            STEP_AGENT => text.write(&step.agent()),
            STEP_TRANSITION => text.write(&step.transition()),
            STEP_FROM => text.write(&step.from()),
            STEP_TO => text.write(&step.to()),
            number => Err(Failure::UnknownConstant { argument: "part", number }),
        }
    })
}
