//! `hvm build`

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use crate::{
    arguments::BuildArguments,
    failure::{Failure, Result},
    files::{self, Destination},
    message::Message,
    model::{BYTECODE_ENDING, Model},
};

pub fn build(arguments: &BuildArguments) -> Result<()> {
    let mut model = Model::open(&arguments.model)?;
    model.verify()?;
    if let Some(file) = &arguments.bind {
        model.bind(file)?;
    }
    let path = arguments.output.clone().unwrap_or_else(|| default_output(&arguments.model.path));
    let destination = Destination::new(&path);
    let inputs: Vec<_> = model.paths().chain(arguments.bind.as_deref()).collect();
    files::refuse_overlap(&[("bytecode", &destination)], &inputs)?;
    if destination == Destination::StandardOutput && io::stdout().is_terminal() {
        return Err(Failure::Usage(Message::error("bytecode is not text").help("write it to a file or a pipe")));
    }
    files::replace(&destination, model.bytecode())
}

fn default_output(model: &Path) -> PathBuf {
    Path::new(model.file_name().unwrap_or_default()).with_extension(BYTECODE_ENDING)
}
