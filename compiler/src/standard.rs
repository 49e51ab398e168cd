//! The standard library, whose text is built in. A module's file name is its own: `std.filters`.

use hybridvm_std_modes::MODULES;

use crate::{definitions::Namespace, suggest};

pub const PREFIX: &str = "std.";
/// The module that holds what the others share. It is never suggested.
const SHARED_PARTS: &str = "internal";

pub fn text_of(file_name: &str) -> Option<&'static str> {
    let wanted = file_name.strip_prefix(PREFIX)?;
    MODULES.iter().find(|&&(name, _)| name == wanted).map(|&(_, text)| text)
}

/// What to say about a module that does not exist.
pub fn advice(file_name: &str) -> String {
    let names: Vec<_> =
        MODULES.iter().filter(|&&(name, _)| name != SHARED_PARTS).map(|(name, _)| format!("{PREFIX}{name}")).collect();
    match suggest::nearest(file_name, names.iter().map(String::as_str)) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("there are {}", suggest::list(names.iter().map(String::as_str), "and")),
    }
}

/// The module that has an agent or a mode of this name.
pub fn module_defining(namespace: Namespace, name: &str) -> Option<String> {
    let heading = format!("{} {name}(", namespace.noun());
    let (module, _) = MODULES
        .iter()
        .filter(|&&(name, _)| name != SHARED_PARTS)
        .find(|(_, text)| text.lines().any(|line| line.starts_with(&heading)))?;
    Some(format!("{PREFIX}{module}"))
}
