//! The report for scripts. Every element of an array has its own entry.

use hybridvm::{
    Value,
    internal::{Access, Binding, Literal, Module},
};
use serde_json::{Value as Json, json};

use super::{Entry, Report, SECTIONS};
use crate::model::root_unit;

pub fn render(report: &Report<'_>) -> String {
    let (settings, memory) = (report.settings, report.program.memory());
    let mut object = json!({ "agent": report.program.name() });
    for (key, role) in SECTIONS {
        object[key] = report.entries(role).map(entry).collect();
    }
    object["private"] = report.private_variables().map(|variable| variable.name().to_string()).collect();
    object["modes"] = report.program.modes().map(|mode| mode.name().to_string()).collect();
    object["channels"] =
        report.channels().map(|[name, kind, access]| json!({ "name": name, "kind": kind, "access": access })).collect();
    object["syscalls"] = report.syscalls().collect();
    object["bindings"] = report.module.bindings.iter().filter_map(|one| binding(report.module, one)).collect();
    object["settings"] = json!({
        "period": settings.period.seconds(),
        "until": settings.until.seconds(),
        "solver": settings.solver.to_string(),
        "events": settings.events.to_string(),
        "rtol": settings.rtol,
        "atol": settings.atol,
        "step_limit": settings.step_limit,
        "backend": report.backend(),
    });
    object["memory"] =
        json!({ "bytecode": report.bytecode_bytes, "program": memory.program, "instance": memory.instance });
    object["work_per_tick"] = json!(report.program.work_per_tick());
    if let Some(code) = &report.code {
        object["code"] = json!(code);
    }
    format!("{object:#}\n")
}

pub fn library(offers: &str, code: Option<&str>) -> String {
    format!("{:#}\n", json!({ "agent": null, "offers": offers, "code": code }))
}

fn binding(module: &Module, binding: &Binding) -> Option<Json> {
    let variable = root_unit(module)?.declarations.get(binding.declaration as usize)?;
    let index = if variable.is_array() { format!("[{}]", binding.element) } else { String::new() };
    let arguments = binding.arguments.iter().map(|&argument| match argument {
        Literal::Value(constant) => value(constant),
        Literal::Text(text) => json!(module.name(text)),
    });
    Some(json!({
        "name": format!("{}{index}", module.name(variable.name)),
        "direction": if variable.access == Access::Read { "input" } else { "output" },
        "syscall": module.name(binding.syscall),
        "arguments": arguments.collect::<Json>(),
        "type": binding.crosses_as.to_string(),
        "scale": binding.scale,
        "offset": binding.offset,
        "range": binding.range.map(|range| [range.low, range.high]),
    }))
}

fn value(value: Value) -> Json {
    match value {
        Value::Real(real) => json!(real),
        Value::Int(int) => json!(int),
        Value::Bool(boolean) => json!(boolean),
    }
}

fn entry(entry: Entry) -> Json {
    let initial = entry.initial.map(value);
    json!({ "name": entry.name, "type": entry.value_type.to_string(), "initial": initial, "range": entry.range })
}
