//! Guesses where a NaN or an infinity began. By the end of a tick it has usually spread to other variables.

use crate::{
    operation::Operation,
    state::State,
    system::{Equation, Node, Term, VariableId},
};

/// The search looks at no more variables than this, since it may not allocate.
const SEARCHED: usize = 32;

/// Follows values that are not finite back through the active equations. The culprit is one whose operands are all
/// finite. Where they feed each other, as states do, it is one with an operation that has a limited domain.
pub(super) fn find_origin<'a>(state: State<'a>, start: impl Iterator<Item = VariableId>) -> Option<&'a Equation> {
    let system = state.names.system;
    let is_bad = |variable: &VariableId| !state.value(*variable).number().is_finite();
    let (mut queue, mut suspect) = ([None; SEARCHED], None);
    start.filter(is_bad).for_each(|variable| enqueue(&mut queue, variable));
    for next in 0..SEARCHED {
        let Some(equation) = queue[next].and_then(|variable| state.active_equations(variable).next_back()) else {
            continue;
        };
        let nodes = system.nodes.slice(equation.value.nodes);
        let terms = nodes.iter().flat_map(|node| node.terms()).chain([equation.value.value]);
        let mut bad_operands = terms.filter_map(|term| term.variable()).filter(is_bad).peekable();
        if bad_operands.peek().is_none() {
            return Some(equation);
        }
        bad_operands.for_each(|variable| enqueue(&mut queue, variable));
        suspect = suspect.or(nodes.iter().any(has_limited_domain).then_some(equation));
    }
    suspect
}

fn enqueue(queue: &mut [Option<VariableId>], variable: VariableId) {
    let slot = queue.iter_mut().find(|slot| slot.is_none_or(|queued| queued == variable));
    slot.into_iter().for_each(|slot| *slot = Some(variable));
}

fn has_limited_domain(node: &Node) -> bool {
    use Operation::*;
    match *node {
        Node::Apply(Divide | Modulo, _, divisor) => !matches!(divisor, Term::Constant(_)),
        Node::Apply(operation, ..) => matches!(operation, Sqrt | Pow | Log | Log2 | Log10 | Asin | Acos),
        Node::Syscall { .. } => true,
        _ => false,
    }
}
