//! The message of a fault: the time, the cause, the place, the agent and its mode, the values, and what to try.

use core::fmt::{self, Arguments, Display, Formatter};

use super::{Cause, blame::find_origin, formula::Formulas, point_from_code};
use crate::{
    bytecode::describe_binding,
    host::{HostFunction, Outcome},
    state::State,
    support::{Id, display},
    system::*,
    value::{Type, Value},
};

/// The equations or guards that a message lists.
const LISTED: usize = 4;

const NOT_FINITE_HELP: &str =
    "look for a division by zero or a function outside its domain; if a value grew, shorten the period";

/// Displays a fault from the state that it left. It does not allocate.
#[derive(Clone, Copy)]
pub(crate) struct Report<'a> {
    pub state: State<'a>,
    pub cause: Cause,
    pub subject: u32,
}

impl Display for Report<'_> {
    fn fmt(&self, output: &mut Formatter<'_>) -> fmt::Result {
        write!(output, "fault[{}] at t={}: ", self.cause.kind(), Value::Real(self.state.time()))?;
        let subject = self.subject;
        let help = match self.cause {
            Cause::Invariant => self.invariant(output, Id::from_number(subject)),
            Cause::Blocked => self.blocked(output, point_from_code(Id::from_number(subject), self.detail())),
            Cause::Cycle => self.cycle(output, Id::from_number(subject)),
            Cause::NotFinite => self.not_finite(output, Id::from_number(subject)),
            Cause::ComparesNan | Cause::Overflow | Cause::NoWholePart | Cause::ZeroDivisor | Cause::Index => {
                self.operation(output, Id::from_number(subject))
            }
            Cause::DefinedTwice => self.defined_twice(output, Id::from_number(subject)),
            Cause::Loop => self.algebraic_loop(output),
            Cause::Input => self.input(output, Id::from_number(subject)),
            Cause::Syscall => self.syscall(output, Id::from_number(subject)),
            Cause::BoundSyscall | Cause::BoundValue => self.binding(output, &self.system().bound[subject as usize]),
            _ if cfg!(feature = "exact-events") => self.solving(output),
            _ => Ok(""),
        }?;
        write!(output, "\n  = help: {help}")
    }
}

/// Each part of a report returns what to try.
pub(super) type Help = Result<&'static str, fmt::Error>;

impl<'a> Report<'a> {
    pub(super) fn system(self) -> &'a System {
        self.state.names.system
    }

    pub(super) fn detail(self) -> i64 {
        self.state.cell(self.state.layout.fault_detail).cast_signed()
    }

    pub(super) fn formulas(self, scope: ScopeId) -> Formulas<'a> {
        Formulas { state: self.state, scope }
    }

    pub(super) fn source_of_transition(self, transition: &Transition) -> Source {
        Source {
            scope: self.system().modes[transition.mode].scope,
            position: self.state.names.written(transition).position,
        }
    }

    /// The cause, the place, and the agent with its active modes.
    pub(super) fn headline(self, output: &mut Formatter<'_>, source: Source, cause: Arguments<'_>) -> fmt::Result {
        let (names, system) = (self.state.names, self.system());
        write!(output, "{cause}\n  --> {}\n  = in agent ", names.place(source))?;
        let Some(mode) = system.scopes[source.scope].mode else {
            return write!(output, "`{}`", names.scope(source.scope));
        };
        let agent = system.modes[mode].agent;
        let (agent_scope, innermost) = (system.agents[agent].scope, self.state.innermost_mode(agent).unwrap_or(mode));
        write!(
            output,
            "`{}`, mode `{}`",
            names.scope(agent_scope),
            names.path(agent_scope, system.modes[innermost].scope)
        )
    }

    fn invariant(self, output: &mut Formatter<'_>, id: InvariantId) -> Help {
        let Invariant { mode, position, condition } = self.system().invariants[id];
        let scope = self.system().modes[mode].scope;
        let (formulas, name) = (self.formulas(scope), self.state.names.module.name(self.state.names.unit(scope).name));
        let text = formulas.text(condition.value, Type::Bool);
        self.headline(output, Source { scope, position }, format_args!("the invariant `{text}` of `{name}` is false"))?;
        write!(output, "{}", formulas.values(condition.value))?;
        if self.state.layout.driver.get().is_some_and(|cells| cells.has_exact_events) {
            return Ok(
                "no transition left the mode before the flow crossed this bound: add one, or widen the invariant",
            );
        }
        Ok("no transition left the mode in time: add one, widen its guard or the invariant, or shorten the period")
    }

    fn blocked(self, output: &mut Formatter<'_>, point: Point) -> Help {
        let (names, system) = (self.state.names, self.system());
        let (scope, transitions) =
            (system.modes[point.mode()].scope, system.transitions.slice(system.transitions_from(point)));
        let unit = names.unit(scope);
        let (kind, name) = match point {
            Point::Entry(_, entry) => ("entry", names.module.entry_name(unit, entry)),
            Point::Exit(_, exit) => ("exit", names.module.exit_name(unit, exit)),
            Point::DefaultExit(_) => ("exit", "default"),
        };
        let first = transitions.first().map(|first| self.source_of_transition(first));
        let problem = if first.is_some() { "no transition is enabled at" } else { "no transition leaves" };
        let cause = format_args!("{problem} the {kind} `{name}` of `{}`", names.scope(scope));
        self.headline(output, first.unwrap_or(Source { scope, position: unit.position }), cause)?;
        for transition in transitions.iter().take(LISTED) {
            let (source, guard) = (self.source_of_transition(transition), transition.guard.value);
            let formulas = self.formulas(source.scope);
            let (line, text) = (source.position.line, formulas.text(guard, Type::Bool));
            write!(output, "\n  = the guard `{text}` on line {line} is false{}", formulas.values(guard))?;
        }
        Ok(match point {
            Point::Exit(mode, _) if system.modes[mode].parent.is_none() => {
                "an agent's top mode has nowhere to exit to: go to a submode that does nothing instead"
            }
            _ => "control cannot rest at an entry or an exit: give the point a last transition without a guard",
        })
    }

    fn cycle(self, output: &mut Formatter<'_>, id: TransitionId) -> Help {
        let cause = format_args!("entry and exit transitions cycle: one step has come to this transition twice");
        self.headline(output, self.source_of_transition(&self.system().transitions[id]), cause)?;
        Ok("change the guards so that control comes to rest in a mode without submodes")
    }

    fn not_finite(self, output: &mut Formatter<'_>, variable: VariableId) -> Help {
        let (names, system) = (self.state.names, self.system());
        let cause = format_args!("`{}` is {}", names.variable(variable), self.state.value(variable));
        let equation = self.state.active_equations(variable).next_back();
        if let Some(node) = self.recent_assignment(variable).filter(|_| equation.is_none_or(|own| !own.is_algebraic()))
        {
            self.headline(output, system.source_of(node), cause)?;
            if let Node::Assign(_, value) = system.nodes[node] {
                let formulas = self.formulas(system.source_of(node).scope);
                write!(
                    output,
                    "\n  = it was assigned `{}`{}",
                    formulas.text(value, Type::Real),
                    formulas.values(value)
                )?;
            }
        } else if let Some(equation) = equation {
            self.headline(output, names.source_of_equation(equation), cause)?;
            self.equation(output, equation)?;
            write!(output, "{}", self.formulas(system.modes[equation.mode].scope).values(equation.value.value))?;
            self.blame(output, [variable].into_iter(), Some(variable))?;
        } else {
            self.headline(output, names.source_of_variable(variable), cause)?;
        }
        Ok(NOT_FINITE_HELP)
    }

    /// Shows the equation from which values that are not finite most likely spread, unless it has been shown.
    pub(super) fn blame(
        self,
        output: &mut Formatter<'_>,
        variables: impl Iterator<Item = VariableId>,
        shown: Option<VariableId>,
    ) -> fmt::Result {
        let Some(equation) = find_origin(self.state, variables).filter(|origin| Some(origin.variable) != shown) else {
            return Ok(());
        };
        write!(output, "\n  = it seems to begin with `{}`", self.state.names.variable(equation.variable))?;
        self.equation(output, equation)?;
        self.formulas(self.system().modes[equation.mode].scope).values(equation.value.value).fmt(output)
    }

    /// A statement that assigns the variable in a transition that began a step of this instant, or else in any
    /// statement if the variable has no active equation.
    fn recent_assignment(self, variable: VariableId) -> Option<NodeId> {
        let system = self.system();
        let assigns = |&node: &NodeId| system.assigned_by(node).is_some_and(|assigned| assigned.contains(variable));
        let stepped = self.state.steps().flat_map(|step| system.transitions[step.transition].action.iter());
        let anywhere =
            || system.nodes.ids().rfind(assigns).filter(|_| self.state.active_equations(variable).next().is_none());
        stepped.filter(assigns).last().or_else(anywhere)
    }

    pub(super) fn equation(self, output: &mut Formatter<'_>, equation: &Equation) -> fmt::Result {
        let (names, source) = (self.state.names, self.state.names.source_of_equation(equation));
        let (open, close) = if equation.is_algebraic() { ("", "") } else { ("d(", ")") };
        let value = self
            .formulas(source.scope)
            .text(equation.value.value, self.system().variables[equation.variable].value_type);
        let (variable, mode, place) =
            (names.local(source.scope, equation.variable), names.scope(source.scope), names.place(source));
        write!(output, "\n  = `{mode}` has `{open}{variable}{close} == {value}` at {place}")
    }

    fn operation(self, output: &mut Formatter<'_>, node: NodeId) -> Help {
        let source = self.system().source_of(node);
        let formulas = self.formulas(source.scope);
        let text = formulas.text(Term::Node(node), Type::Int);
        let cause = display(|output| match (self.cause, self.system().nodes[node]) {
            (Cause::ComparesNan, _) => write!(output, "`{text}` compares a NaN"),
            (Cause::NoWholePart, _) => write!(output, "`{text}` takes the whole part of a NaN"),
            (Cause::ZeroDivisor, _) => write!(output, "`{text}` divides by zero"),
            (_, Node::Element(array, _) | Node::Index(array, _)) => {
                let (index, length) = (self.detail(), array.len());
                write!(output, "the index {index} in `{text}` is out of range: the array has {length} elements")
            }
            _ => write!(output, "integer overflow: `{text}` does not fit in an `int`"),
        });
        self.headline(output, source, format_args!("{cause}"))?;
        write!(output, "{}", formulas.values(Term::Node(node)))?;
        if matches!(self.cause, Cause::ComparesNan | Cause::NoWholePart) {
            self.blame(output, formulas.variables(Term::Node(node)).into_iter().flatten(), None)?;
        }
        Ok(match self.cause {
            Cause::ComparesNan | Cause::NoWholePart => NOT_FINITE_HELP,
            Cause::ZeroDivisor => "test the divisor first, with `if` or `?:`",
            Cause::Index => "indices start at 0; test the index first, or wrap it with `%`",
            _ => "an `int` has 32 bits: wrap the value with `%`, limit it with `clamp`, or use a `real`",
        })
    }

    fn list_equations(
        self,
        output: &mut Formatter<'_>,
        equations: &mut dyn Iterator<Item = &Equation>,
        cause: Arguments<'_>,
    ) -> fmt::Result {
        for (index, equation) in equations.take(LISTED).enumerate() {
            if index == 0 {
                self.headline(output, self.state.names.source_of_equation(equation), cause)?;
            }
            self.equation(output, equation)?;
        }
        Ok(())
    }

    fn defined_twice(self, output: &mut Formatter<'_>, variable: VariableId) -> Help {
        let cause = format_args!("two active equations define `{}`", self.state.names.variable(variable));
        self.list_equations(output, &mut self.state.active_equations(variable).rev(), cause)?;
        Ok("one agent must leave its mode in the instant in which the other enters; a channel can tie the two steps")
    }

    fn algebraic_loop(self, output: &mut Formatter<'_>) -> Help {
        let (layout, names) = (self.state.layout, self.state.names);
        let waits =
            |&variable: &VariableId| layout.may_wait(variable) && self.state.cell(layout.is_waiting.of(variable)) != 0;
        let members = self.system().variables.ids().filter(waits);
        let listed = display(|output| {
            members.clone().take(2 * LISTED).enumerate().try_for_each(|(index, variable)| {
                write!(output, "{}`{}`", if index == 0 { "" } else { ", " }, names.variable(variable))
            })
        });
        let mut equations = members.clone().filter_map(|variable| self.state.active_equations(variable).next_back());
        self.list_equations(output, &mut equations, format_args!("active equations form a loop through {listed}"))?;
        Ok("solve the equations for one of the variables, or keep these modes from being active together, \
             even between two steps of an instant")
    }

    /// How the last call of the host ended.
    fn outcome(self) -> impl Display {
        let cell = move |offset| self.state.cell(self.state.layout.call.plus(offset));
        display(move |output| match Outcome::from_cell(cell(0)) {
            Outcome::Success | Outcome::Failed => {
                write!(output, "failed with code {}", cell(HostFunction::RESULT) as i32)
            }
            Outcome::WrongType => output.write_str("returned a value that does not fit its signature"),
            Outcome::Panicked => output.write_str("panicked"),
            Outcome::Missing => output.write_str("is not in the host's table"),
        })
    }

    fn syscall(self, output: &mut Formatter<'_>, node: NodeId) -> Help {
        let source = self.system().source_of(node);
        let (formulas, call) = (self.formulas(source.scope), Term::Node(node));
        self.headline(
            output,
            source,
            format_args!("the syscall `{}` {}", formulas.text(call, Type::Real), self.outcome()),
        )?;
        write!(output, "{}", formulas.values(call))?;
        Ok("see what the host means by that, and check the arguments")
    }

    fn binding(self, output: &mut Formatter<'_>, bound: &Bound) -> Help {
        let (names, variable) = (self.state.names, bound.variable);
        let (binding, name) = (names.binding(bound), names.variable(variable));
        let cause = display(|output| match self.cause {
            Cause::BoundSyscall => {
                write!(output, "the syscall `{}` for `{name}` {}", names.module.name(binding.syscall), self.outcome())
            }
            _ => {
                let number = Value::Real(f64::from_bits(self.detail().cast_unsigned()));
                write!(output, "`{name}` would cross its binding as {number}, which is out of range")
            }
        });
        self.headline(output, names.source_of_variable(variable), format_args!("{cause}"))?;
        write!(output, "\n  = bound as {}", describe_binding(names.module, binding))?;
        if !bound.is_input {
            write!(output, "\n  = with {name} = {}", self.state.value(variable))?;
        }
        Ok("check the binding against the platform, and keep the value within what the platform takes")
    }

    fn input(self, output: &mut Formatter<'_>, input: VariableId) -> Help {
        let names = self.state.names;
        let range = display(|output| match self.state.range(input) {
            Some((low, high)) => {
                write!(output, ", which is outside its range [{}, {}]", Value::Real(low), Value::Real(high))
            }
            None => Ok(()),
        });
        let cause = format_args!("the input `{}` is {}{range}", names.variable(input), self.state.value(input));
        self.headline(output, names.source_of_variable(input), cause)?;
        Ok("check what the host or the input table gives it; until then an input has its initial value")
    }
}
