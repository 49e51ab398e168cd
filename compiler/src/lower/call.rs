//! Calls of functions, host functions and built-in functions.

use std::ops::RangeInclusive;

use hybridvm::internal::{FunctionKind, Instruction};
use smallvec::SmallVec;

use super::{
    builtin,
    interface::required_arguments,
    scope::{Scope, Site},
    typed::{Fragment, Typed, join},
};
use crate::{
    definitions::Namespace,
    problem::Problem,
    source::Span,
    suggest,
    syntax::tree::{Call, Name},
};

type Arguments = SmallVec<[Option<Typed>; 2]>;

impl<'a> Scope<'_, 'a> {
    pub(super) fn call_for_value(&self, call: &'a Call<'a>, span: Span, site: Site) -> Option<Typed> {
        self.resolve_call(call.path.name(), self.arguments(call, site), span, site)
    }

    /// A call that is a statement, which only a `void` host function can be.
    pub(super) fn call_for_effect(&self, call: &'a Call<'a>, site: Site) -> Option<Fragment> {
        let (name, arguments) = (call.path.name(), self.arguments(call, site));
        match self.definition(Namespace::Function, name) {
            Some(index) if self.lowering.definitions.functions[index].result.is_none() => {
                self.call_defined(name, index, arguments, site)
            }
            _ => {
                self.resolve_call(name, arguments, name.span, site)?;
                let problem = Problem::error(name.span, format!("the result of `{}` is not used", name.text));
                self.problems
                    .fail(problem.note("only a `void` extern can be a statement").help("assign it to a variable"))
            }
        }
    }

    fn arguments(&self, call: &'a Call<'a>, site: Site) -> Arguments {
        let mut arguments = Arguments::new();
        for argument in &call.arguments {
            arguments.push(self.expression(argument, site));
        }
        arguments
    }

    fn resolve_call(&self, name: Name<'a>, arguments: Arguments, span: Span, site: Site) -> Option<Typed> {
        if let Some(index) = self.definition(Namespace::Function, name) {
            let Some(value_type) = self.lowering.definitions.functions[index].result else {
                let problem = Problem::error(name.span, format!("`{}` is `void`, so it gives no value", name.text));
                return self.problems.fail(problem.help("call it as a statement of an action"));
            };
            return Some(Typed { code: self.call_defined(name, index, arguments, site)?, value_type, span });
        }
        let Some((text, arity)) = builtin::find(name.text) else { return self.unknown_function(name) };
        self.check_arity(name, arguments.len(), arity..=arity, None)?;
        self.built_in(Name { text, ..name }, arguments.into_iter().collect::<Option<_>>()?, span, site)
    }

    fn unknown_function(&self, name: Name<'a>) -> Option<Typed> {
        let problem = |message: String| Problem::error(name.span, message);
        match (name.text, self.locals.get(name.text)) {
            ("d", _) => self.problems.fail(
                problem("a derivative can stand only on the left of an equation in `diff`".to_owned())
                    .help("give the rate a variable of its own, and use that"),
            ),
            ("ln", None) => self.problems.fail(problem("unknown function `ln`".to_owned()).suggest(Some("log"))),
            (_, Some((local, _))) => self.problems.fail(
                problem(format!("`{}` is not a function", name.text))
                    .also(local.span, "declared here")
                    .help("a product needs a `*`, and an index stands in `[]`"),
            ),
            _ => self.report_unknown(Namespace::Function, name, builtin::all().map(|(spelling, _)| spelling)),
        }
    }

    fn call_defined(&self, name: Name<'a>, index: usize, arguments: Arguments, site: Site) -> Option<Fragment> {
        let function = self.lowering.definitions.functions[index];
        if function.kind == FunctionKind::Host {
            self.require_running(site, name.span, format_args!("the host function `{}`", name.text))?;
        }
        let parameters = &function.parameters;
        self.lowering.imply(parameters.len().saturating_sub(arguments.len()), name.span)?;
        let allowed = required_arguments(parameters)..=parameters.len();
        self.check_arity(name, arguments.len(), allowed, Some(function.path.span))?;
        let coerced = arguments.into_iter().zip(parameters).map(|(argument, parameter)| {
            self.coerce(argument?, parameter.value_type, format_args!("an argument of `{}`", name.text))
        });
        let mut arguments = coerced.collect::<Vec<_>>().into_iter().collect::<Option<Vec<_>>>()?;
        while arguments.len() < parameters.len() {
            // The function is missing only if it is part of a cycle, which has been reported.
            let default = &self.lowering.functions.by_index[index].as_ref()?.parameters[arguments.len()].default;
            arguments.push(self.substitute(default, &arguments, name.span)?);
        }
        let mut code = arguments.into_iter().fold(Fragment::new(), join);
        code.push(Instruction::Call(index as u32));
        Some(code)
    }

    /// A parameter's default, with the caller's arguments in place of the earlier parameters.
    fn substitute(&self, default: &[Instruction], arguments: &[Fragment], span: Span) -> Option<Fragment> {
        let mut code = Fragment::new();
        for instruction in default {
            let replacement = match instruction {
                Instruction::Parameter(index) => &arguments[*index as usize],
                other => std::slice::from_ref(other),
            };
            self.lowering.imply(replacement.len(), span)?;
            code.extend_from_slice(replacement);
        }
        Some(code)
    }

    pub(super) fn check_arity(
        &self,
        name: Name<'_>,
        given: usize,
        allowed: RangeInclusive<usize>,
        definition: Option<Span>,
    ) -> Option<()> {
        if allowed.contains(&given) {
            return Some(());
        }
        let (fewest, most) = allowed.into_inner();

        let takes =
            if fewest == most { suggest::count(most, "argument") } else { format!("{fewest} to {most} arguments") };
        let verb = if given == 1 { "is" } else { "are" };
        let problem = Problem::error(name.span, format!("`{}` takes {takes}, but {given} {verb} given", name.text));
        self.problems.fail(definition.into_iter().fold(problem, |problem, span| problem.also(span, "defined here")))
    }
}
