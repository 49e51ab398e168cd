//! The messages of the faults `zeno` and `solver`.

use core::fmt::{self, Arguments, Display, Formatter};

use super::{
    Cause,
    report::{Help, Report},
};
use crate::{
    support::{Id, display},
    system::*,
    value::Type,
};

const TRANSITIONS_HELP: &str = "add a mode for the limit, such as resting or sliding, and enter it once the motion is \
                                small; or separate the guards by a hysteresis";
const LIMIT_HELP: &str = "if that is meant, shorten the period or raise `step_limit`";

impl Report<'_> {
    pub(super) fn solving(self, output: &mut Formatter<'_>) -> Help {
        match self.cause {
            Cause::Accumulates => self.transitions(output, "instants accumulate at").map(|()| TRANSITIONS_HELP),
            Cause::LeadsBack => {
                self.transitions(output, "the flow keeps a guard true after the instant has led back to")?;
                Ok(TRANSITIONS_HELP)
            }
            Cause::InstantLimit => {
                self.transitions(output, "one tick has passed the step limit, mostly in instants of")?;
                Ok(LIMIT_HELP)
            }
            Cause::Chatters => {
                self.switch(output, "switches back and forth without end")?;
                Ok(
                    "the flow slides along this switch: smooth it, as with `tanh`, or give the sliding a mode of its own",
                )
            }
            Cause::SwitchLimit => self.switch(output, "switches more often than one tick may").map(|()| LIMIT_HELP),
            _ => self.solver(output, Id::from_number(self.subject)),
        }
    }

    fn transitions(self, output: &mut Formatter<'_>, cause: &str) -> fmt::Result {
        let (state, system, id) = (self.state, self.system(), TransitionId::from_number(self.subject));
        let transition = &system.transitions[id];
        let source = self.source_of_transition(transition);
        self.headline(output, source, format_args!("{cause} {}", self.transition_name(id)))?;
        let (formulas, guard) = (self.formulas(source.scope), transition.guard.value);
        write!(output, "\n  = its guard is `{}`{}", formulas.text(guard, Type::Bool), formulas.values(guard))?;
        let Some(other) =
            u32::try_from(self.detail()).ok().filter(|&other| (other as usize) < system.transitions.len())
        else {
            return Ok(());
        };
        let other = TransitionId::from_number(other);
        let place = state.names.place(self.source_of_transition(&system.transitions[other]));
        write!(output, "\n  = it takes turns with {} at {place}", self.transition_name(other))
    }

    fn transition_name(self, id: TransitionId) -> impl Display {
        let (names, system) = (self.state.names, self.system());
        display(move |output| match names.written(&system.transitions[id]).name {
            Some(name) => write!(output, "the transition `{}`", names.module.name(name)),
            None => {
                let source = system.modes[system.transitions[id].source.mode()].scope;
                write!(output, "the transition from `{}`", names.scope(source))
            }
        })
    }

    fn switch(self, output: &mut Formatter<'_>, cause: &str) -> fmt::Result {
        let node = NodeId::from_number(self.subject);
        let (source, term) = (self.system().source_of(node), Term::Node(node));
        let formulas = self.formulas(source.scope);
        self.headline(output, source, format_args!("`{}` {cause}", formulas.text(term, Type::Real)))?;
        write!(output, "{}", formulas.values(term))
    }

    fn solver(self, output: &mut Formatter<'_>, variable: VariableId) -> Help {
        let has_state = self.system().variables.get(variable.index()).is_some_and(|own| own.rate == Rate::Integrated);
        if !has_state {
            return output
                .write_str("one tick has passed the step limit in its search for events")
                .map(|()| LIMIT_HELP);
        }
        let name = self.state.names.variable(variable);
        let (cause, help) = match self.cause {
            Cause::LeavesDomain => (
                format_args!("the rate of `{name}` has no finite value, however short the step"),
                "leave the mode at the edge of the function's domain, by a guard with `<=` or `>=`, or limit its argument",
            ),
            Cause::StepVanishes => (
                format_args!("no step is short enough for the tolerance of `{name}`"),
                "look for a value that grows without bound or a division by almost zero; otherwise loosen `rtol` or `atol`",
            ),
            _ if self.detail() != 0 => (
                format_args!("one tick has passed the step limit, because `{name}` makes the model stiff"),
                "use `--solver stiff`",
            ),
            _ => (format_args!("one tick has passed the step limit, with steps that `{name}` keeps short"), LIMIT_HELP),
        };
        self.rate(output, variable, cause).map(|()| help)
    }

    fn rate(self, output: &mut Formatter<'_>, variable: VariableId, cause: Arguments<'_>) -> fmt::Result {
        let names = self.state.names;
        let Some(equation) = self.state.active_equations(variable).next_back() else {
            return self.headline(output, names.source_of_variable(variable), cause);
        };
        let source = names.source_of_equation(equation);
        self.headline(output, source, cause)?;
        self.equation(output, equation)?;
        let formulas = self.formulas(source.scope);
        write!(output, "{}", formulas.values(equation.value.value))?;
        self.blame(output, formulas.variables(equation.value.value).into_iter().flatten(), None)
    }
}
