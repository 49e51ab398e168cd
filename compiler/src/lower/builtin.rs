//! The built-in functions. Most are simply the VM's operations, found by their spelling.

use hybridvm::{
    Type,
    internal::{Instruction, Operation},
};
use smallvec::{SmallVec, smallvec};

use super::{
    scope::{Scope, Site},
    typed::{Fragment, Typed, join},
};
use crate::{
    problem::{Problem, Problems},
    source::Span,
    suggest,
    syntax::tree::{Function, Name},
};

/// Published models call Java's library.
const PREFIXES: [&str; 2] = ["Math.", "java.lang.Math."];
/// The functions that are not one operation, with how many arguments each takes.
const COMPOSITES: [(&str, usize); 3] = [("clamp", 3), ("after", 1), ("any", 2)];

/// Every built-in function with how many arguments it takes.
pub(super) fn all<'a>() -> impl Iterator<Item = (&'a str, usize)> {
    let operations = Operation::ALL.iter().filter(|&&operation| operation != Operation::Unordered);
    let functions = operations.map(|operation| (operation.spelling(), operation.operands().len()));
    functions.filter(|(spelling, _)| spelling.starts_with(char::is_alphabetic)).chain(COMPOSITES)
}

/// The built-in function that a path names, with how many arguments it takes.
pub fn find(path: &str) -> Option<(&'static str, usize)> {
    let name = PREFIXES.iter().find_map(|prefix| path.strip_prefix(prefix)).unwrap_or(path);
    all().find(|&(spelling, _)| spelling == name)
}

/// Whether an extern only announces a built-in function. If so, its signature is checked.
pub fn check_extern(function: &Function<'_>, problems: &Problems) -> bool {
    let name = function.path.name();
    let Some((spelling, arity)) = find(name.text).filter(|&(spelling, _)| spelling != name.text) else { return false };
    let mut types = function.parameters.iter().map(|parameter| Some(parameter.value_type)).chain([function.result]);
    if function.parameters.len() != arity || types.any(|one| !matches!(one, Some(Type::Real | Type::Int))) {
        let message = format!("this does not match the built-in function `{spelling}`");
        let note = format!("`{spelling}` takes {} and gives a number", suggest::count(arity, "number"));
        problems.report(Problem::error(name.span, message).note(note).help("a built-in function needs no `extern`"));
    }
    true
}

impl<'a> Scope<'_, 'a> {
    /// Calls a built-in function with the right number of arguments.
    pub(super) fn built_in(
        &self,
        name: Name<'_>,
        mut arguments: SmallVec<[Typed; 2]>,
        span: Span,
        site: Site,
    ) -> Option<Typed> {
        match name.text {
            "after" if site == Site::ExitGuard => {
                let duration = Typed { code: self.reals(name, arguments)?, value_type: Type::Real, span };
                self.apply(">=", smallvec![Typed::new(Instruction::Elapsed, Type::Real, span), duration], span)
            }
            "after" => self.problems.fail(
                Problem::error(name.span, "`after` can be used only in the guard of a transition from a submode")
                    .note("it measures how long that submode has been active"),
            ),
            "any" if matches!(site, Site::InitialValue | Site::InitBlock) => {
                let mut code = self.reals(name, arguments)?;
                code.push(Instruction::Any);
                Some(Typed { code, value_type: Type::Real, span })
            }
            "any" => self.problems.fail(
                Problem::error(name.span, "`any` can be used only in an initial value or an `init` block")
                    .help("for a value that varies during the run, use an input with a range: `in [lo, hi]`"),
            ),
            "clamp" => {
                if let Some(odd) = arguments.iter().find(|argument| !argument.fits(Type::Real)) {
                    return self.problems.fail(odd.mismatch(Type::Real, "an argument of `clamp`"));
                }
                let high = arguments.pop()?;
                self.apply("min", smallvec![self.apply("max", arguments, span)?, high], span)
            }
            "int" if arguments[0].value_type == Type::Int => arguments.pop(),
            "real" => Some(Typed { code: self.reals(name, arguments)?, value_type: Type::Real, span }),
            spelling => self.apply(spelling, arguments, span),
        }
    }

    fn reals(&self, function: Name<'_>, arguments: SmallVec<[Typed; 2]>) -> Option<Fragment> {
        let mut code = Fragment::new();
        for argument in arguments {
            code = join(code, self.coerce(argument, Type::Real, format_args!("an argument of `{}`", function.text))?);
        }
        Some(code)
    }
}
