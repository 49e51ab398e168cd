//! `hvm inspect`

mod json;
mod text;

use hybridvm::{
    Backend, Instance, Program, Role, Settings, Type, Value, Variable,
    internal::{self, Module},
};

use crate::{
    arguments::InspectArguments,
    assignments,
    failure::Result,
    files,
    message::{self, Message},
    model::Model,
    names,
};

/// The root's variables are listed in these sections.
const SECTIONS: [(&str, Role); 3] =
    [("inputs", Role::Input), ("outputs", Role::Output), ("parameters", Role::Parameter)];

/// What both formats show.
struct Report<'a> {
    program: &'a Program,
    module: &'a Module,
    settings: Settings,
    /// `None` if initial values cannot be computed, as when a parameter has no value.
    prepared: Option<Instance<&'a Program>>,
    bytecode_bytes: usize,
    code: Option<String>,
}

struct Entry {
    name: String,
    value_type: Type,
    initial: Option<Value>,
    range: Option<(f64, f64)>,
}

pub fn inspect(arguments: &InspectArguments) -> Result<()> {
    let model = Model::open(&arguments.model)?;
    let module = model.module()?;
    let code =
        if arguments.code { Some(model.verify().map(|()| internal::disassemble(&module).to_string())?) } else { None };
    if internal::is_library(&module) {
        let offers =
            hybridvm_compiler::outline(model.bytecode()).map_err(|reason| Message::error(reason.to_string()))?;
        let text = || {
            message::harmless_lines(&format!("a library, which offers:\n\n{offers}{}", code.as_deref().unwrap_or("")))
        };
        return files::print(&if arguments.json { json::library(&offers, code.as_deref()) } else { text() });
    }
    let (program, settings) = model.load_to_inspect(&arguments.settings)?;
    let mut instance = Instance::new(&program)?;
    let assigned = assignments::apply(&arguments.settings.set, &model, &program, &mut instance)?;
    let prepared = prepare(instance, &model.unset_parameters(&assigned)?);
    let report =
        Report { program: &program, module: &module, settings, prepared, bytecode_bytes: model.bytecode().len(), code };
    files::print(&if arguments.json { json::render(&report) } else { message::harmless_lines(&text::render(&report)) })
}

/// Computes initial values and ranges, or says why it cannot.
fn prepare<'a>(mut instance: Instance<&'a Program>, unset: &[String]) -> Option<Instance<&'a Program>> {
    let obstacle = if unset.is_empty() {
        instance.prepare().err().map(|error| error.to_string())
    } else {
        Some(format!("there is no default and no --set for {}", message::listed(unset)))
    };
    let Some(obstacle) = obstacle else { return Some(instance) };
    Message::warning(format!("initial values and ranges are not shown: {obstacle}")).print();
    None
}

impl Report<'_> {
    fn entries(&self, role: Role) -> impl Iterator<Item = Entry> {
        names::root_variables(self.program).filter(move |variable| variable.role() == role).map(|variable| Entry {
            name: variable.name().to_string(),
            value_type: variable.value_type(),
            initial: self.prepared.as_ref().and_then(|instance| instance.value(variable).ok()),
            range: self.prepared.as_ref().and_then(|instance| instance.range(variable)),
        })
    }

    /// The other variables that `--vars` and `--set` can name, each once.
    fn private_variables(&self) -> impl Iterator<Item = Variable<'_>> {
        let is_listed = |variable: &Variable<'_>| variable.is_root() && variable.role() != Role::Private;
        names::declared_variables(self.program).filter(move |variable| !is_listed(variable))
    }

    /// The name, the kind and the access of each of the root's channels.
    fn channels(&self) -> impl Iterator<Item = [String; 3]> {
        self.program.channels().map(|channel| {
            let access = match channel.role() {
                Role::Input => "read",
                Role::Output => "write",
                _ => "private",
            };
            [channel.name().to_string(), channel.kind().to_string(), access.into()]
        })
    }

    fn syscalls(&self) -> impl Iterator<Item = String> {
        self.program.syscalls().map(|signature| signature.to_string())
    }

    /// As `--backend` spells it.
    fn backend(&self) -> &'static str {
        if self.program.backend() == Backend::Jit { "jit" } else { "interp" }
    }
}
