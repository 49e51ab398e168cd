//! What names mean at one point of a definition, and what may be used there.

use std::{f64::consts::PI, fmt};

use hybridvm::{
    Type,
    internal::{Code, Instruction},
};

use super::{
    Lowering,
    interface::{Local, Table},
    typed::{Fragment, Typed},
};
use crate::{
    definitions::{Namespace, refuse_truth_value},
    problem::{Problem, Problems},
    source::Span,
    syntax::tree::{Declaration, Expression, Looped, Name, Place},
};

const BUILT_IN_VALUES: [&str; 4] = ["time", "pi", "true", "false"];

/// Where an expression stands, which decides what it may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    /// Something that is fixed before the run, as it is called in messages.
    Fixed(&'static str),
    /// A declaration's initial value, which is fixed but may use `any`.
    InitialValue,
    InitBlock,
    /// The guard of a transition that leaves a submode, which may use `after`.
    ExitGuard,
    /// Any other equation, invariant, guard or action.
    Running,
}

/// The names of one definition.
pub struct Scope<'s, 'a> {
    pub(super) lowering: &'s Lowering<'a>,
    pub(super) problems: &'s Problems,
    pub(super) locals: &'s Table<'a, Local<'a>>,
    /// A parameter's default and range see only the parameters before it.
    pub(super) visible_parameters: u32,
    /// Whether the definitions of the file can be named.
    pub(super) sees_definitions: bool,
    /// The indices of the open loops, from the outermost.
    pub(super) loops: Vec<&'a str>,
}

impl<'s, 'a> Scope<'s, 'a> {
    pub(super) fn new(lowering: &'s Lowering<'a>, locals: &'s Table<'a, Local<'a>>) -> Scope<'s, 'a> {
        let problems = lowering.problems;
        Scope { lowering, problems, locals, visible_parameters: u32::MAX, sees_definitions: true, loops: Vec::new() }
    }

    /// The code of an expression that stands outside every definition.
    pub fn at_top_level(lowering: &Lowering<'a>, value: &'a Expression<'a>, wanted: Type, site: Site) -> Option<Code> {
        Some(Scope::new(lowering, &Table::default()).fixed(value, wanted, site)?.into_vec())
    }

    /// The code of an expression as a `wanted`. `subject` is what needs that type.
    pub(super) fn value(
        &self,
        expression: &'a Expression<'a>,
        wanted: Type,
        site: Site,
        subject: impl fmt::Display,
    ) -> Option<Fragment> {
        self.coerce(self.expression(expression, site)?, wanted, subject)
    }

    /// Like [`Scope::value`], where the site itself is the subject.
    pub(super) fn fixed(&self, expression: &'a Expression<'a>, wanted: Type, site: Site) -> Option<Fragment> {
        self.value(expression, wanted, site, site.fixed_subject().unwrap_or("this value"))
    }

    pub(super) fn coerce(&self, value: Typed, wanted: Type, subject: impl fmt::Display) -> Option<Fragment> {
        if value.fits(wanted) {
            Some(value.widened(wanted))
        } else {
            self.problems.fail(value.mismatch(wanted, &subject.to_string()))
        }
    }

    /// Lowers a block and its loops into `code`.
    pub(super) fn block<T>(
        &mut self,
        block: &'a [Looped<'a, T>],
        code: &mut Code,
        lower: &mut dyn FnMut(&mut Self, &'a T, &mut Code),
    ) {
        for looped in block {
            match looped {
                Looped::Item(item) => lower(self, item, code),
                Looped::Loop(each) => {
                    refuse_truth_value(each.index, self.problems);
                    code.push(self.lowering.at(each.span));
                    for bound in [&each.bounds.low, &each.bounds.high] {
                        code.extend(self.fixed(bound, Type::Int, Site::Fixed("a loop bound")).unwrap_or_default());
                    }
                    code.push(Instruction::For);
                    self.loops.push(each.index.text);
                    self.block(&each.body, code, lower);
                    self.loops.pop();
                    code.push(Instruction::EndFor);
                }
            }
        }
    }

    /// The value of a name, or of an element of it.
    pub(super) fn read(&self, place: &'a Place<'a>, span: Span, site: Site) -> Option<Typed> {
        if let Some((index, declaration)) = self.declared(place.name.text) {
            self.require_running(site, place.name.span, format_args!("the variable `{}`", place.name.text))?;
            let value_type = self.variable_type(place.name, declaration)?;
            let mut code = self.element(place, declaration, site)?;
            code.push(Instruction::Load(index));
            return Some(Typed { code, value_type, span });
        }
        let (instruction, value_type) = self.scalar(place.name, site)?;
        if place.index.is_some() {
            return self.problems.fail(not_an_array(place.name));
        }
        Some(Typed::new(instruction, value_type, span))
    }

    /// A loop index, a parameter, a constant or a built-in value, in that order.
    fn scalar(&self, name: Name<'a>, site: Site) -> Option<(Instruction, Type)> {
        if let Some(depth) = self.loops.iter().rposition(|&index| index == name.text) {
            return Some((Instruction::LoopIndex(depth as u32), Type::Int));
        }
        let local = self.locals.get(name.text);
        if let Some((_, Local::Parameter(index, parameter))) = local
            && index < self.visible_parameters
        {
            return Some((Instruction::Parameter(index), parameter.value_type));
        }
        if let Some(index) = self.definition(Namespace::Constant, name) {
            return Some((Instruction::Call(index as u32), self.lowering.definitions.functions[index].result?));
        }
        match (name.text, local) {
            (_, Some((later, _))) => self.problems.fail(
                Problem::error(name.span, format!("`{}` is not known yet here", name.text))
                    .also(later.span, "declared here")
                    .note("a default or a range may use only the parameters before it"),
            ),
            ("pi", _) => Some((Instruction::Real(PI), Type::Real)),
            ("time", _) => self.require_running(site, name.span, "`time`").map(|()| (Instruction::Time, Type::Real)),
            _ => {
                let locals = self.loops.iter().copied().chain(self.locals.names_where(|_| true));
                self.report_unknown(Namespace::Constant, name, locals.chain(BUILT_IN_VALUES))
            }
        }
    }

    pub(super) fn definition(&self, namespace: Namespace, name: Name<'a>) -> Option<usize> {
        self.sees_definitions.then(|| self.lowering.definitions.find(namespace, name)).flatten()
    }

    pub(super) fn report_unknown<T>(
        &self,
        namespace: Namespace,
        name: Name<'a>,
        others: impl Iterator<Item = &'a str>,
    ) -> Option<T> {
        if self.sees_definitions {
            self.lowering.definitions.report_unknown(namespace, name, others);
            return None;
        }
        self.problems.fail(Problem::error(name.span, format!("`{}` is not a number, `true` or `false`", name.text)))
    }

    /// The variable or channel of this name, unless a loop index hides it.
    pub(super) fn declared(&self, name: &str) -> Option<(u32, &'a Declaration<'a>)> {
        match self.locals.get(name) {
            Some((_, Local::Declared(index, declaration))) if !self.loops.contains(&name) => Some((index, declaration)),
            _ => None,
        }
    }

    /// Like [`Scope::declared`], where nothing else will do. `wanted` is "a variable" or "a channel".
    pub(super) fn require_declared(&self, name: Name<'a>, wanted: &str) -> Option<(u32, &'a Declaration<'a>)> {
        self.declared(name.text).or_else(|| {
            let found = match self.scalar(name, Site::Running)?.0 {
                Instruction::LoopIndex(_) => "a loop index",
                Instruction::Parameter(_) => "a parameter",
                Instruction::Call(_) => "a constant",
                _ => "built in",
            };
            self.problems.fail(Problem::error(name.span, format!("`{}` is {found}, not {wanted}", name.text)))
        })
    }

    pub(super) fn variable_type(&self, name: Name<'a>, declaration: &Declaration<'a>) -> Option<Type> {
        declaration.kind.value_type().or_else(|| {
            let problem = Problem::error(name.span, format!("`{}` is a channel, which holds no value", name.text));
            self.problems.fail(problem.also(declaration.name.span, "declared here").help("use it after `sync`"))
        })
    }

    /// The code of a place's index, which it has exactly if it names an array.
    pub(super) fn element(&self, place: &'a Place<'a>, declaration: &Declaration<'a>, site: Site) -> Option<Fragment> {
        let name = place.name;
        match (&place.index, &declaration.length) {
            (Some(index), Some(_)) => self.value(index, Type::Int, site, "an index"),
            (None, None) => Some(Fragment::new()),
            (Some(_), None) => self.problems.fail(not_an_array(name).also(declaration.name.span, "declared here")),
            (None, Some(_)) => self.problems.fail(
                Problem::error(name.span, format!("`{}` is an array, so it needs an index", name.text))
                    .also(declaration.name.span, "declared here")
                    .help(format!("name one element, as in `{}[0]`, or use a `for` loop", name.text)),
            ),
        }
    }

    /// Refuses something that has a value only during the run, if the site is fixed before it.
    pub(super) fn require_running(&self, site: Site, span: Span, thing: impl fmt::Display) -> Option<()> {
        let Some(subject) = site.fixed_subject() else { return Some(()) };
        let problem = Problem::error(span, format!("{subject} cannot use {thing}"))
            .label("this is known only during the run")
            .note("only constants, parameters and loop indices can be used here");
        self.problems.fail(match site {
            Site::InitialValue => problem.help("assign it in an `init` block or in an action"),
            _ => problem,
        })
    }
}

impl Site {
    fn fixed_subject(self) -> Option<&'static str> {
        match self {
            Site::Fixed(subject) => Some(subject),
            Site::InitialValue => Some("an initial value"),
            Site::InitBlock | Site::ExitGuard | Site::Running => None,
        }
    }
}

fn not_an_array(name: Name<'_>) -> Problem {
    Problem::error(name.span, format!("`{}` is not an array, so it takes no index", name.text))
}
