//! Transitions: their control points, guards, labels and actions.

use hybridvm::internal::{self as bytecode, Code, Direction, Entry, Kind, Label, Source, Target, UnitKind};

use super::{
    interface::{DEFAULT, INIT, Interface, Part},
    scope::{Scope, Site},
};
use crate::{
    problem::Problem,
    suggest,
    syntax::tree::{ExpressionKind, Name, Point, Transition, items_of},
};

/// A control point as the mode that owns it sees it.
#[derive(Clone, Copy)]
enum Resolved<'i, 'a> {
    Entry(Entry),
    Exit(u32),
    /// A submode, with its interface unless its definition is unknown.
    Child(u32, Option<&'i Interface<'a>>),
}

impl<'a> Scope<'_, 'a> {
    pub(super) fn transitions(
        &mut self,
        own: &Interface<'a>,
        interfaces: &[Interface<'a>],
    ) -> Vec<bytecode::Transition> {
        let (unit, written) = (own.unit, &own.unit.members.transitions);
        let lowered: Vec<_> = written.iter().filter_map(|one| self.transition(one, own, interfaces)).collect();
        if unit.kind == UnitKind::Agent || unit.is_damaged || lowered.len() < written.len() {
            return lowered;
        }
        let Some(submode) = items_of(&unit.members.instances).next() else {
            for transition in written {
                let message = format!("this transition is never taken, because `{}` has no submodes", unit.name.text);
                let note = "a mode without submodes simply becomes active when it is entered";
                self.problems.report(Problem::warning(transition.span, message).note(note));
            }
            return Vec::new();
        };
        if !lowered.iter().any(|transition| matches!(transition.source, Source::Entry(_))) {
            self.problems.report(
                Problem::error(unit.name.span, format!("`{}` has submodes, but no way into them", unit.name.text))
                    .label("it has no transition from `default`, `init` or a named entry")
                    .help(format!("add `trans from default to {}`", submode.place.name.text)),
            );
        }
        lowered
    }

    fn transition(
        &mut self,
        transition: &'a Transition<'a>,
        own: &Interface<'a>,
        interfaces: &[Interface<'a>],
    ) -> Option<bytecode::Transition> {
        let source = self.source(transition.source, own, interfaces);
        let target = self.target(transition.target, own, interfaces);
        let (mut guard, mut action) = (Code::new(), Code::new());
        if let Some(condition) = transition.guard.as_ref().filter(|one| !matches!(one.kind, ExpressionKind::Bool(true)))
        {
            let site = if matches!(source, Some(Source::Entry(_))) { Site::Running } else { Site::ExitGuard };
            self.condition(condition, site, "a guard", &mut guard);
        }
        let sync = transition.sync.and_then(|(channel, direction)| self.label(channel, direction, source));
        self.statements(&transition.action, Site::Running, &mut action);
        let (name, position) =
            (transition.name.map(|name| self.lowering.intern(name)), self.lowering.position(transition.span));
        Some(bytecode::Transition { name, position, source: source?, target: target?, guard, sync, action })
    }

    fn source(&self, point: Point<'a>, own: &Interface<'a>, interfaces: &[Interface<'a>]) -> Option<Source> {
        match (self.resolve(point.name, own, interfaces)?, point.inner) {
            (Resolved::Entry(entry), None) => Some(Source::Entry(entry)),
            (Resolved::Exit(_), None) => self.wrong_way(point.name, "start at an exit of its own mode"),
            (Resolved::Child(child, _), None) => Some(Source::DefaultExit(child)),
            (Resolved::Child(child, submode), Some(inner)) => match self.resolve_inside(inner, submode?)? {
                Resolved::Entry(Entry::Default) => Some(Source::DefaultExit(child)),
                Resolved::Exit(exit) => Some(Source::NamedExit(child, exit)),
                _ => self.wrong_way(inner, "start at an entry of a submode"),
            },
            (_, Some(_)) => self.not_a_submode(point.name),
        }
    }

    fn target(&self, point: Point<'a>, own: &Interface<'a>, interfaces: &[Interface<'a>]) -> Option<Target> {
        match (self.resolve(point.name, own, interfaces)?, point.inner) {
            (Resolved::Exit(exit), None) => Some(Target::Exit(exit)),
            (Resolved::Entry(Entry::Default), None) => self.problems.fail(
                Problem::error(point.name.span, "a transition cannot end at `default`")
                    .note("a mode is left through its default exit only by a transition of its parent")
                    .help("to leave from inside, declare an exit, as in `exit done;`, and go to that"),
            ),
            (Resolved::Entry(_), None) => self.wrong_way(point.name, "end at an entry of its own mode"),
            (Resolved::Child(child, _), None) => Some(Target::Child(child, Entry::Default)),
            (Resolved::Child(child, submode), Some(inner)) => match self.resolve_inside(inner, submode?)? {
                Resolved::Entry(entry) => Some(Target::Child(child, entry)),
                _ => self.wrong_way(inner, "end at an exit of a submode"),
            },
            (_, Some(_)) => self.not_a_submode(point.name),
        }
    }

    fn resolve<'i>(
        &self,
        name: Name<'a>,
        own: &Interface<'a>,
        interfaces: &'i [Interface<'a>],
    ) -> Option<Resolved<'i, 'a>> {
        if let Some((_, Part::Child(index, instance))) = own.parts.get(name.text) {
            return Some(Resolved::Child(index, self.lowering.unit_of(instance).map(|unit| &interfaces[unit])));
        }
        control_point(name, own).or_else(|| self.unknown_point(name, own, "submode, entry or exit", |_| true))
    }

    /// The part after the dot.
    fn resolve_inside(&self, name: Name<'a>, submode: &Interface<'a>) -> Option<Resolved<'a, 'a>> {
        let is_point = |part| !matches!(part, Part::Child(..));
        control_point(name, submode).or_else(|| self.unknown_point(name, submode, "entry or exit", is_point))
    }

    fn unknown_point<T>(
        &self,
        name: Name<'a>,
        mode: &Interface<'a>,
        noun: &str,
        fits: fn(Part<'a>) -> bool,
    ) -> Option<T> {
        let owner = mode.unit.name;
        let describe = || {
            let problem = Problem::error(name.span, format!("`{}` has no {noun} `{}`", owner.text, name.text));
            let instance_of_it =
                |part| matches!(part, Part::Child(_, one) if one.definition.text == name.text) && fits(part);
            let known = || mode.parts.names_where(fits).chain([DEFAULT, INIT]);
            if mode.parts.get(name.text).is_some() {
                return problem
                    .note("a transition cannot reach inside a submode")
                    .help("give the submode an `entry` or `exit`");
            }
            let nearest =
                mode.parts.names_where(instance_of_it).next().or_else(|| suggest::nearest(name.text, known()));
            problem.help(format!("it has {}", suggest::list(known(), "and"))).suggest(nearest)
        };
        self.problems.report_unless(|| self.lowering.definitions.was_skipped(owner.span.file, name.text), describe);
        None
    }

    fn wrong_way<T>(&self, name: Name<'_>, deed: &str) -> Option<T> {
        self.problems.fail(
            Problem::error(name.span, format!("a transition cannot {deed}, as `{}` is", name.text))
                .note("it goes from the mode's entry or a submode's exit, to a submode's entry or the mode's exit"),
        )
    }

    fn not_a_submode<T>(&self, name: Name<'_>) -> Option<T> {
        self.problems
            .fail(Problem::error(name.span, format!("`{}` is not a submode, so no dot can follow it", name.text)))
    }

    fn label(&self, name: Name<'a>, direction: Direction, source: Option<Source>) -> Option<Label> {
        let (declaration, channel) = self.require_declared(name, "a channel")?;
        let text = name.text;
        let problem = |message| Problem::error(name.span, message).also(channel.name.span, "declared here");
        let problem = match (channel.kind, direction) {
            (Kind::Analog | Kind::Discrete(_), _) => problem(format!("`{text}` is a variable, not a channel")),
            (Kind::Rendezvous, Direction::Send | Direction::Receive) => {
                problem(format!("`{text}` is a rendezvous, which has no sender or receiver"))
                    .help(format!("write `sync {text}`"))
            }
            (Kind::Channel | Kind::Broadcast, Direction::Meet) => problem(format!("`sync {text}` needs a direction"))
                .help(format!("write `{text}!` to send or `{text}?` to receive")),
            _ if matches!(source, Some(Source::Entry(_) | Source::NamedExit(..))) => {
                Problem::error(name.span, "only a transition from a submode's default exit can have `sync`")
                    .note("control cannot wait for a partner at an entry or a named exit")
            }
            _ => {
                if direction == Direction::Send {
                    self.require_write_access(name, channel, "send on");
                }
                return Some(Label { declaration, direction });
            }
        };
        self.problems.fail(problem)
    }
}

fn control_point<'i, 'a>(name: Name<'_>, mode: &Interface<'_>) -> Option<Resolved<'i, 'a>> {
    match (name.text, mode.parts.get(name.text)) {
        (_, Some((_, Part::Entry(index)))) => Some(Resolved::Entry(Entry::Named(index))),
        (_, Some((_, Part::Exit(index)))) => Some(Resolved::Exit(index)),
        (DEFAULT, _) => Some(Resolved::Entry(Entry::Default)),
        (INIT, _) => Some(Resolved::Entry(Entry::Init)),
        _ => None,
    }
}
