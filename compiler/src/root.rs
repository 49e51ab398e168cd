//! Chooses the root agent.

use std::collections::HashSet;

use hybridvm::internal::UnitKind;

use crate::{
    definitions::{Definitions, Namespace},
    problem::{Problem, Problems},
    source::ROOT_FILE,
    suggest,
    syntax::tree::items_of,
};

pub const DEFAULT_ROOT: &str = "Main";

/// The root's index among the units. If there is none and no error is reported, the file is a library.
pub fn choose(requested: Option<&str>, definitions: &Definitions<'_>, problems: &Problems) -> Option<usize> {
    let own = definitions.units.iter().enumerate().filter(|(_, unit)| unit.name.span.file == ROOT_FILE);
    let agents: Vec<_> = own.filter(|(_, unit)| unit.kind == UnitKind::Agent).collect();
    if let Some(&(index, _)) = agents.iter().find(|(_, agent)| agent.name.text == requested.unwrap_or(DEFAULT_ROOT)) {
        return Some(index);
    }
    if let Some(requested) = requested {
        let names: Vec<_> = agents.iter().map(|(_, agent)| agent.name.text).collect();
        problems.report_unless(
            || definitions.was_skipped(ROOT_FILE, requested),
            || unknown(requested, &names, definitions),
        );
        return None;
    }
    let instances = agents.iter().flat_map(|(_, agent)| items_of(&agent.members.instances));
    let instantiated: HashSet<_> = instances
        .filter(|instance| instance.kind == UnitKind::Agent)
        .map(|instance| instance.definition.text)
        .collect();
    let candidates: Vec<_> = agents.iter().filter(|(_, agent)| !instantiated.contains(agent.name.text)).collect();
    if let [&(only, _)] = candidates[..] { Some(only) } else { None }
}

fn unknown(requested: &str, agents: &[&str], definitions: &Definitions<'_>) -> Problem {
    let mut problem = Problem::about_options(format!("--agent: this file has no agent `{requested}`"));
    if !definitions.anywhere(Namespace::Agent, requested).is_empty() {
        problem = problem.note("an imported agent cannot be the root");
    }
    if !agents.is_empty() {
        problem = problem.help(format!("choose {}", suggest::list(agents.iter().copied(), "or")));
    }
    problem.suggest(suggest::nearest(requested, agents.iter().copied()))
}
