//! The root file's settings.

mod exact;
mod rounded;

use std::collections::HashMap;

use hybridvm::{
    Duration, Events, Settings, Solver, Type,
    internal::{self, Instruction},
};

use self::exact::Fraction;
use crate::{
    lower::{Lowering, Scope, Site},
    problem::Problem,
    suggest,
    syntax::tree::{ExpressionKind, Place, Setting},
};

const NAMES: [&str; 7] = ["period", "until", "solver", "events", "rtol", "atol", "step_limit"];
const SOLVERS: [(&str, Solver); 4] =
    [("euler", Solver::Euler), ("rk4", Solver::Rk4), ("adaptive", Solver::Adaptive), ("stiff", Solver::Stiff)];
const EVENTS: [(&str, Events); 2] = [("tick", Events::Tick), ("exact", Events::Exact)];

/// The defaults, changed by each setting that is sound.
pub fn evaluate<'a>(written: &'a [Setting<'a>], lowering: &Lowering<'a>) -> Settings {
    let (mut settings, mut seen) = (Settings::default(), HashMap::new());
    for setting in written {
        let name = setting.name;
        if let Some(first) = seen.insert(name.text, name.span) {
            lowering.problems.report(Problem::repeated(first, name.span, format!("`{}` is set twice", name.text)));
        } else {
            Evaluation { setting, lowering }.apply(&mut settings);
        }
    }
    settings
}

struct Evaluation<'l, 'a> {
    setting: &'a Setting<'a>,
    lowering: &'l Lowering<'a>,
}

/// The value of a setting.
#[derive(Clone, Copy)]
enum Number {
    Exact(Fraction),
    Rounded(f64),
}

impl Number {
    fn rounded(self) -> f64 {
        match self {
            Number::Exact(fraction) => fraction.rounded(),
            Number::Rounded(number) => number,
        }
    }
}

impl Evaluation<'_, '_> {
    fn apply(&self, settings: &mut Settings) -> Option<()> {
        const ABOVE_ZERO: (&str, fn(f64) -> bool) = ("above zero", |number| number > 0.0);
        const NOT_NEGATIVE: (&str, fn(f64) -> bool) = ("zero or more", |number| number >= 0.0);
        const COUNT: (&str, fn(f64) -> bool) =
            ("a whole number above zero", |number| number >= 1.0 && number.fract() == 0.0);
        let name = self.setting.name;
        match name.text {
            "period" => settings.period = self.duration(self.number(ABOVE_ZERO)?)?,
            "until" => settings.until = self.duration(self.number(NOT_NEGATIVE)?)?,
            "solver" => settings.solver = self.word(&SOLVERS)?,
            "events" => settings.events = self.word(&EVENTS)?,
            "rtol" => settings.rtol = self.number(NOT_NEGATIVE)?.rounded(),
            "atol" => settings.atol = self.number(NOT_NEGATIVE)?.rounded(),
            "step_limit" => settings.step_limit = self.number(COUNT)?.rounded() as u64,
            _ => self.lowering.problems.report(
                Problem::error(name.span, format!("unknown setting `{}`", name.text))
                    .help(format!("the settings are {}", suggest::list(NAMES, "and")))
                    .suggest(suggest::nearest(name.text, NAMES)),
            ),
        }
        Some(())
    }

    fn word<T: Copy>(&self, choices: &[(&str, T)]) -> Option<T> {
        let value = &self.setting.value;
        let word = match &value.kind {
            ExpressionKind::Place(Place { name, index: None }) => name.text,
            _ => "",
        };
        let words = || choices.iter().map(|&(word, _)| word);
        let unknown = || self.must_be(&suggest::list(words(), "or")).suggest(suggest::nearest(word, words()));
        let choice = choices.iter().find(|&&(known, _)| known == word).map(|&(_, choice)| choice);
        choice.or_else(|| self.lowering.problems.fail(unknown()))
    }

    fn number(&self, (requirement, holds): (&str, fn(f64) -> bool)) -> Option<Number> {
        let code = Scope::at_top_level(self.lowering, &self.setting.value, Type::Real, Site::Fixed("a setting"))?;
        let number = match (exact::evaluate(&code, &self.lowering.functions), &code[..]) {
            (_, &[Instruction::Real(number)]) => Number::Rounded(number),
            (Some(fraction), _) => Number::Exact(fraction),
            // The constant that it names may be what is wrong.
            (None, _) if self.lowering.problems.has_errors() => return None,
            (None, _) => match rounded::evaluate(code, self.lowering) {
                Ok(number) => Number::Rounded(number),
                Err(error) => {
                    let reason = internal::reason(&error).lines().next().unwrap_or_default();
                    return self.lowering.problems.fail(self.must_be("a number").note(reason));
                }
            },
        };
        if !number.rounded().is_finite() {
            return self.lowering.problems.fail(self.must_be("finite"));
        }
        if holds(number.rounded()) { Some(number) } else { self.lowering.problems.fail(self.must_be(requirement)) }
    }

    fn duration(&self, number: Number) -> Option<Duration> {
        /// A double has at most 17 digits. Those that do not fit in the fraction are dropped, down to 10.
        const DECIMALS: std::ops::Range<usize> = 9..16;
        let exact = match number {
            Number::Exact(fraction) => Some(fraction),
            Number::Rounded(number) => Fraction::of_decimal(number),
        };
        let shortened = || DECIMALS.rev().find_map(|decimals| format!("{:.decimals$e}", number.rounded()).parse().ok());
        exact
            .and_then(Fraction::duration)
            .or_else(shortened)
            .or_else(|| self.lowering.problems.fail(self.must_be("a fraction of two numbers of at most 64 bits")))
    }

    fn must_be(&self, requirement: &str) -> Problem {
        Problem::error(self.setting.value.span, format!("`{}` must be {requirement}", self.setting.name.text))
    }
}
