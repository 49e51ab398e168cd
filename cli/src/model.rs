//! Turns the MODEL argument into bytecode, by compiling it if it is source, and bytecode into a program.

use std::{
    collections::HashSet,
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Mutex,
};

use hybridvm::{
    Options, Program, Settings, Syscalls,
    internal::{self, Elaboration, FunctionKind, Module, Unit},
};
use hybridvm_compiler::{Diagnostic, Loader};

use crate::{
    arguments::{ModelArguments, SettingsArguments},
    failure::{Failure, Result},
    message::{self, Message, quoted},
};

pub const BYTECODE_ENDING: &str = "hbc";
const SOURCE_ENDING: &str = "cn";
/// Reading stops here, so that an endless file is an error. Source has a lower limit, which the compiler reports.
const LARGEST_FILE: usize = internal::limits::BYTECODE_BYTES;
/// A longer line of source is not quoted under a fault.
const LONGEST_QUOTED_LINE: usize = 200;

pub struct Model {
    path: PathBuf,
    bytecode: Vec<u8>,
    /// Empty if the model came as bytecode.
    sources: Sources,
    /// What the compiler made of the bytecode, until it is loaded or changed.
    elaboration: Mutex<Option<Elaboration>>,
}

/// The files that the compiler has read.
#[derive(Default)]
struct Sources(Vec<(PathBuf, Vec<u8>)>);

impl Loader for Sources {
    fn load(&mut self, path: &str) -> Result<Vec<u8>, String> {
        let bytes = read(Path::new(path)).map_err(|error| message::reason(&error))?;
        self.0.push((path.into(), bytes.clone()));
        Ok(bytes)
    }
}

impl Model {
    /// Prints the compiler's errors and warnings.
    pub fn open(arguments: &ModelArguments) -> Result<Model> {
        Model::open_collecting(arguments, &mut Vec::new())
    }

    /// Also hands out what it has printed.
    pub fn open_collecting(arguments: &ModelArguments, diagnostics: &mut Vec<Diagnostic>) -> Result<Model> {
        let path = arguments.path.clone();
        let bytes = read(&path).map_err(|error| unreadable(&path, &error))?;
        if bytes.starts_with(&internal::MAGIC) || has_ending(&path, BYTECODE_ENDING) {
            let model = Model { path, bytecode: bytes, sources: Sources::default(), elaboration: Mutex::default() };
            return model.refuse_compiler_flags(arguments).map(|()| model);
        }
        if has_ending(&path, "xml") {
            return Err(Message::error(format!("{}: XML models are not supported yet", path.display())).into());
        }
        let mut options = hybridvm_compiler::Options::default();
        options.agent.clone_from(&arguments.agent);
        options.constants.clone_from(&arguments.constants);
        let mut sources = Sources::default();
        let (compilation, elaboration) =
            hybridvm_compiler::compile_and_elaborate(&path.to_string_lossy(), &bytes, &options, &mut sources);
        sources.0.push((path.clone(), bytes));
        *diagnostics = compilation.diagnostics;
        print_diagnostics(diagnostics);
        let by_flags = diagnostics.iter().any(Diagnostic::is_about_options);
        let bytecode = compilation.bytecode.ok_or(Failure::Rejected { by_flags })?;
        Ok(Model { path, bytecode, sources, elaboration: Mutex::new(elaboration) })
    }

    /// Naming the agent that is the root anyway is allowed, so one set of flags can serve source and bytecode.
    fn refuse_compiler_flags(&self, arguments: &ModelArguments) -> Result<()> {
        let flag = match &arguments.agent {
            _ if !arguments.constants.is_empty() => "-D",
            Some(agent) if root_name(&self.module()?) != Some(agent) => "--agent",
            _ => return Ok(()),
        };
        let message = Message::error(format!("{flag} needs source, but `{}` is bytecode", self.path.display()));
        Err(Failure::Usage(message.help(format!("give {flag} to `hvm build`, or use the .{SOURCE_ENDING} file"))))
    }

    /// Replaces the bytecode's bindings with those of a file, and prints its errors and warnings.
    pub fn bind(&mut self, path: &Path) -> Result<()> {
        let bytes = read(path).map_err(|error| cannot_read(path, &error))?;
        self.elaboration = Mutex::default();
        let compilation = hybridvm_compiler::bind(&self.bytecode, &path.to_string_lossy(), &bytes);
        print_diagnostics(&compilation.diagnostics);
        self.bytecode = compilation.bytecode.ok_or(Failure::Rejected { by_flags: false })?;
        Ok(())
    }

    pub fn bytecode(&self) -> &[u8] {
        &self.bytecode
    }

    /// The model's file and its imports.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.0.iter().map(|(path, _)| path).chain([&self.path]).map(PathBuf::as_path)
    }

    pub fn module(&self) -> Result<Module> {
        internal::decode(&self.bytecode).map_err(|error| self.refusal(&error))
    }

    /// Checks bytecode as the compiler has checked what it compiled.
    pub fn verify(&self) -> Result<()> {
        if self.sources.0.is_empty() {
            internal::check(&self.module()?).map_err(|error| self.refusal(&error))?;
        }
        Ok(())
    }

    pub fn has_constant(&self, name: &str) -> bool {
        self.module().is_ok_and(|module| {
            let mut constants = module.functions.iter().filter(|function| function.kind == FunctionKind::Constant);
            constants.any(|constant| module.name(constant.name) == name)
        })
    }

    /// The root's parameters that have no default and are not among the assigned names.
    pub fn unset_parameters(&self, assigned: &HashSet<String>) -> Result<Vec<String>> {
        let module = self.module()?;
        let parameters = root_unit(&module).into_iter().flat_map(|root| &root.parameters);
        let required = parameters.filter(|parameter| parameter.default.is_empty());
        let names = required.map(|parameter| module.name(parameter.name).to_owned());
        Ok(names.filter(|name| !assigned.contains(name)).collect())
    }

    /// Leaves out the bindings, since the command sets the inputs and reads the outputs itself.
    pub fn load_to_run(&self, flags: &SettingsArguments, syscalls: Syscalls) -> Result<(Program, Settings)> {
        let mut options = Options::default();
        options.ignores_bindings = true;
        self.load(flags, options, syscalls)
    }

    /// Keeps the bindings and needs no syscalls, so that the program is the one that a host would have.
    pub fn load_to_inspect(&self, flags: &SettingsArguments) -> Result<(Program, Settings)> {
        let mut options = Options::default();
        options.allows_missing_syscalls = true;
        self.load(flags, options, Syscalls::default())
    }

    /// The program, and its settings as the flags leave them.
    fn load(&self, flags: &SettingsArguments, mut options: Options, syscalls: Syscalls) -> Result<(Program, Settings)> {
        (options.period, options.solver, options.backend) = (flags.period, flags.solver, flags.backend.into());
        (options.events, options.rtol, options.atol) = (flags.events, flags.rtol, flags.atol);
        (options.step_limit, options.vectors) = (flags.step_limit, flags.vectors.into());
        let elaboration = self.elaboration.lock().ok().and_then(|mut elaboration| elaboration.take());
        let program = Program::load_elaborated(&self.bytecode, elaboration, &options, syscalls)
            .map_err(|error| self.refusal(&error))?;
        let mut settings = program.settings();
        settings.until = flags.until.unwrap_or(settings.until);
        Ok((program, settings))
    }

    fn refusal(&self, error: &hybridvm::Error) -> Failure {
        Message::error(format!("{}: {error}", self.path.display())).into()
    }

    /// Adds the line of source below each place that the VM names, if the source is at hand.
    pub fn quote_source(&self, mut failure: Failure) -> Failure {
        if let Failure::Fault(text) | Failure::Invalid(Message { text, .. }) = &mut failure {
            *text = self.with_source(text);
        }
        failure
    }

    /// The same for the text of a message.
    pub fn with_source(&self, text: &str) -> String {
        let with_excerpt = |line: &str| format!("{line}{}", self.excerpt(line).unwrap_or_default());
        text.lines().map(with_excerpt).collect::<Vec<_>>().join("\n")
    }

    /// The source at a `--> FILE:LINE:COLUMN` line, with a caret.
    fn excerpt(&self, pointer: &str) -> Option<String> {
        let (rest, column) = pointer.trim_start().strip_prefix("--> ")?.rsplit_once(':')?;
        let (file, line) = rest.rsplit_once(':')?;
        let [line, column] = [line, column].map(|number| number.parse::<usize>().ok()?.checked_sub(1));
        let path = self.path.with_file_name(file);
        let (_, bytes) = self.sources.0.iter().find(|(known, _)| *known == path)?;
        let source = hybridvm_compiler::decode_text(bytes).ok()?;
        let text = source.lines().nth(line?).filter(|text| text.len() <= LONGEST_QUOTED_LINE)?;
        let blank = |character| if character == '\t' { '\t' } else { ' ' };
        Some(format!("\n   | {text}\n   | {}^", text.chars().take(column?).map(blank).collect::<String>()))
    }
}

fn print_diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        message::print(&format!("{}\n", diagnostic.render(message::wants_colour()).trim_end()));
    }
}

pub fn root_unit(module: &Module) -> Option<&Unit> {
    module.units.get(module.root? as usize)
}

fn root_name(module: &Module) -> Option<&str> {
    Some(module.name(root_unit(module)?.name))
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending))
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > LARGEST_FILE {
        return Err(io::Error::other(format!("it is beyond the limit of {LARGEST_FILE} bytes")));
    }
    Ok(bytes)
}

fn cannot_read(path: &Path, error: &io::Error) -> Message {
    Message::error(format!("cannot read `{}`: {}", path.display(), message::reason(error)))
}

fn unreadable(path: &Path, error: &io::Error) -> Message {
    let message = cannot_read(path, error);
    let others = [SOURCE_ENDING, BYTECODE_ENDING].map(|ending| path.with_extension(ending));
    match others.iter().find(|other| *other != path && other.is_file()) {
        Some(other) => message.help(format!("did you mean {}?", quoted(&other.to_string_lossy()))),
        None => message,
    }
}
