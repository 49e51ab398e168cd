//! Constants, functions and externs, and the parameters that units have too.

use std::collections::HashMap;

use hybridvm::{
    Type,
    internal::{self as bytecode, Code, FunctionKind},
};

use super::{
    Lowering,
    interface::{self, Local, Table},
    scope::{Scope, Site},
};
use crate::{
    definitions::{Defined, Namespace},
    limits,
    link::{calls, function_code},
    order::{self, Use},
    problem::{Problem, Problems},
    source::{ROOT_FILE, Source},
    suggest,
    syntax::{
        self,
        tree::{Bounds, Expression, ExpressionKind, Function, Parameter},
    },
    text::decode_text,
};

impl<'a> Lowering<'a> {
    /// Lowers every function after those that it uses, since a call copies its callee's defaults.
    pub fn lower_functions(&mut self, replacements: &'a [(String, String)]) {
        let functions = &self.definitions.functions;
        let locals: Vec<_> = functions.iter().map(|function| self.locals_of(function)).collect();
        let mut precompiled = std::mem::take(&mut self.precompiled.functions);
        let uses_of = |(index, (function, locals)): (usize, (&&'a Function<'a>, _))| match precompiled.get_mut(&index) {
            Some(code) => calls(function_code(code)).map(|callee| (*callee as usize, function.path.span)).collect(),
            None => self.uses(function, locals),
        };
        let uses: Vec<_> = functions.iter().zip(&locals).enumerate().map(uses_of).collect();
        let order = order::dependencies_first(&uses, |index| &functions[index].path.text, "depends on", self.problems);
        let mut replaced: HashMap<_, _> =
            replacements.iter().filter_map(|(name, value)| self.replacement(name, value)).flatten().collect();
        for &index in &order {
            let mut lowered =
                precompiled.remove(&index).unwrap_or_else(|| self.lower_function(functions[index], &locals[index]));
            lowered.body = replaced.remove(&index).unwrap_or(lowered.body);
            self.functions.by_index[index] = Some(lowered);
        }
        self.functions.order = order;
    }

    fn locals_of(&self, function: &'a Function<'a>) -> Table<'a, Local<'a>> {
        let named = if function.kind == FunctionKind::Host { &[] } else { &function.parameters[..] };
        interface::locals(named, &[], self.problems)
    }

    fn uses(&self, function: &'a Function<'a>, locals: &Table<'a, Local<'a>>) -> Vec<Use> {
        let mut uses = Vec::new();
        for (visible, parameter) in (0..).zip(&function.parameters) {
            let bounds = parameter.range.iter().flat_map(|range| [&range.low, &range.high]);
            parameter.default.iter().chain(bounds).for_each(|part| self.find_uses(part, locals, visible, &mut uses));
        }
        function.body.iter().for_each(|body| self.find_uses(body, locals, u32::MAX, &mut uses));
        uses.sort();
        uses.dedup_by_key(|(used, _)| *used);
        uses
    }

    fn find_uses(
        &self,
        expression: &'a Expression<'a>,
        locals: &Table<'a, Local<'a>>,
        visible: u32,
        uses: &mut Vec<Use>,
    ) {
        let is_parameter = |name| matches!(locals.get(name), Some((_, Local::Parameter(index, _))) if index < visible);
        let named = match &expression.kind {
            ExpressionKind::Place(place) if !is_parameter(place.name.text) => Some((Namespace::Constant, place.name)),
            ExpressionKind::Call(call) => Some((Namespace::Function, call.path.name())),
            _ => None,
        };
        if let Some((namespace, name)) = named {
            uses.extend(self.definitions.candidates(namespace, name).first().map(|used| (used.index, name.span)));
        }
        expression.kind.for_each_operand(|operand| self.find_uses(operand, locals, visible, uses));
    }

    fn lower_function(&self, function: &'a Function<'a>, locals: &Table<'a, Local<'a>>) -> bytecode::Function {
        let (mut scope, name) = (Scope::new(self, locals), function.path.name());
        let parameters = scope.parameters(&function.parameters);
        self.check_host_parameters(function);
        let site = Site::Fixed(if function.kind == FunctionKind::Constant { "a constant" } else { "a function" });
        let body = (function.body.as_ref().zip(function.result))
            .and_then(|(body, result)| scope.value(body, result, site, format_args!("the value of `{}`", name.text)));
        bytecode::Function {
            name: self.intern(name),
            file: self.file_of(name),
            position: self.position(name.span),
            kind: function.kind,
            parameters,
            result: function.result,
            body: body.unwrap_or_default().into_vec(),
        }
    }

    fn check_host_parameters(&self, function: &Function<'_>) {
        let (limit, count) = (limits::SYSCALL_ARGUMENTS, function.parameters.len());
        if function.kind == FunctionKind::Host && count > limit {
            let name = &function.path.text;
            let message =
                format!("`{name}` has {count} parameters, which is beyond the limit of {limit} for an extern");
            let problem = Problem::error(function.parameters[limit].name.span, message).label("the first too many");
            self.problems.report(problem.help("pass the values in several calls"));
        }
    }

    /// The constant that `-D name=value` means, with its new code. Imported bytecode may hold more copies of it.
    fn replacement(&self, name: &str, value: &str) -> Option<Vec<(usize, Code)>> {
        let fail = |reason: &str| Problem::about_options(format!("-D {name}={value}: {reason}"));
        let composed = decode_text(name.as_bytes()).unwrap_or_default();
        let origin = |defined: &Defined<'_>| self.definitions.origin(defined.name);
        let copies = match self.definitions.anywhere(Namespace::Constant, &composed) {
            [own, ..] if own.name.span.file == ROOT_FILE => std::slice::from_ref(own),
            all @ [first, ..] if all.iter().all(|other| origin(other) == origin(first)) => all,
            [] if self.definitions.was_skipped(ROOT_FILE, name) => return None,
            [] => {
                let nearest = suggest::nearest(name, self.definitions.visible_names(Namespace::Constant, ROOT_FILE));
                let problem = fail(&format!("the model has no constant `{name}`"));
                return self
                    .problems
                    .fail(problem.help("a parameter or a variable is given with `--set`").suggest(nearest));
            }
            several => {
                let files =
                    suggest::list(several.iter().map(|defined| self.definitions.file_name(defined.name)), "and");
                return self.problems.fail(fail(&format!("`{name}` is ambiguous: {files} define it")));
            }
        };
        let lower =
            |copy: &Defined<'_>| match self.lower_text(value, self.definitions.functions[copy.index].result?, name) {
                Ok(code) => Some((copy.index, code)),
                Err(reason) => self.problems.fail(fail(&reason)),
            };
        copies.iter().map(lower).collect()
    }

    /// The code of an expression that names none of the model's definitions, or what is wrong with it.
    fn lower_text(&self, text: &str, wanted: Type, constant: &str) -> Result<Code, String> {
        if text.trim().is_empty() {
            return Err("the value is missing".to_owned());
        }
        let problems = Problems::default();
        let mut source = Source::new(ROOT_FILE, String::new(), String::new(), text.to_owned());
        source.tokens = syntax::tokenize(&source, limits::TOKENS).ok_or("the value is too long")?;
        let code = syntax::parse_expression(&source, &problems).and_then(|value| {
            let (lowering, locals) = (Lowering::new(self.sources, self.definitions, &problems), Table::default());
            let scope = Scope { sees_definitions: false, ..Scope::new(&lowering, &locals) };
            scope.value(&value, wanted, Site::Fixed("a constant"), format_args!("`{constant}`"))
        });
        problems.into_first().map_or_else(|| Ok(code.unwrap_or_default().into_vec()), |problem| Err(problem.message))
    }
}

impl<'a> Scope<'_, 'a> {
    pub(super) fn parameters(&mut self, parameters: &'a [Parameter<'a>]) -> Vec<bytecode::Parameter> {
        let lower = |(index, parameter): (u32, &'a Parameter<'a>)| {
            self.visible_parameters = index;
            let Parameter { name, value_type, .. } = *parameter;
            let default =
                parameter.default.as_ref().and_then(|value| self.fixed(value, value_type, Site::Fixed("a default")));
            bytecode::Parameter {
                name: self.lowering.intern(name),
                position: self.lowering.position(name.span),
                value_type,
                default: default.unwrap_or_default().into_vec(),
                range: self.range(parameter.range.as_deref(), value_type),
            }
        };
        let lowered = (0..).zip(parameters).map(lower).collect();
        self.visible_parameters = u32::MAX;
        lowered
    }

    pub(super) fn range(&self, range: Option<&'a Bounds<'a>>, value_type: Type) -> Code {
        let Some(Bounds { low, high }) = range else { return Code::new() };
        if value_type == Type::Bool {
            self.problems.report(Problem::error(low.span.to(high.span), "a `bool` cannot have a range"));
            return Code::new();
        }
        let bounds = [low, high].map(|bound| self.fixed(bound, Type::Real, Site::Fixed("the bound of a range")));
        bounds.into_iter().flatten().flatten().collect()
    }
}
