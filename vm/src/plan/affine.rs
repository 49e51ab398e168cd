//! Finds the states whose equations are affine, for which a step of RK4 has shorter forms.
//!
//! For `x' = f(x) = A x + b`, the step is `x + h (1 + hA/2 (1 + hA/3 (1 + hA/4))) f(x)`. A few states that nothing
//! else is coupled to take it at once, *collapsed*, and the matrix is left to a tuning. Since `f` is evaluated as
//! written, an equilibrium stays exact and a large offset costs no digits, as it would in the form `M x + c`.

use alloc::vec::Vec;

use super::{expression::Block, needs::Needs, *};
use crate::{
    operation::Operation::{Add, Divide, Multiply, Negate, Subtract},
    support::Graph,
};

/// The matrix of more states takes longer than the stages would.
const COLLAPSED_STATES: usize = 4;

/// `None` is a zero that needs no code.
type Entry = Option<Operand>;
type Matrix = [[Entry; COLLAPSED_STATES]; COLLAPSED_STATES];

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Classical,
    Affine,
    Collapsed,
}

/// How each state is integrated. States that read each other have the same method.
pub(super) struct Methods {
    of_variables: Vec<Method>,
    /// From each collapsed system to its states.
    systems: Graph,
}

impl Methods {
    pub fn is_affine(&self, variable: VariableId) -> bool {
        self.of_variables[variable.index()] != Method::Classical
    }

    pub fn is_collapsed(&self, variable: VariableId) -> bool {
        self.of_variables[variable.index()] == Method::Collapsed
    }
}

/// How a value changes during a flow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Degree {
    /// Not even between flows.
    Fixed,
    Held,
    /// With the states, by fixed slopes.
    Affine,
    Other,
}

impl Planner<'_> {
    pub(super) fn choose_methods(&self, states: &[VariableId], is_flowing: &[bool]) -> Result<Methods> {
        let system = self.system;
        let (mut classical, mut couplings, mut degrees) = (Needs::new(self)?, Vec::new(), Vec::new());
        for equation in states.iter().flat_map(|&state| system.equations_of(state)) {
            let own = equation.variable;
            if equation.is_algebraic() || !self.is_affine(equation.value, is_flowing, &mut degrees)? {
                classical.add(Span::new(own, 1))?;
                classical.add_reads(equation.value.nodes, Some(equation.value.value))?;
                continue;
            }
            system.visit_reads(equation.value, &mut |read| {
                let both_ways = [(own.number(), read.start.number()), (read.start.number(), own.number())];
                couplings
                    .try_extend(both_ways.into_iter().filter(|_| read.start != own && is_flowing[read.start.index()]))
            })?;
        }
        classical.complete(usize::MAX)?;
        // Instances keep to one method, so that they can share their code.
        for alike in states.chunk_by(|&first, &second| system.likeness(first).0 == system.likeness(second).0) {
            if alike.iter().any(|&state| classical.contains(state)) {
                alike.iter().try_for_each(|&state| classical.add(Span::new(state, 1)))?;
            }
        }

        let mut of_variables = filled(Method::Classical, system.variables.len())?;
        let (mut members, mut systems) = (Vec::new(), 0);
        Graph::new(system.variables.len(), &couplings)?.components(&mut |coupled| {
            let (first, mut all) =
                (Id::from_number(coupled[0]), coupled.iter().map(|&own| VariableId::from_number(own)));
            if system.variables[first].rate != Rate::Integrated || all.clone().any(|state| classical.contains(state)) {
                return Ok(());
            }
            let collapses = coupled.len() <= COLLAPSED_STATES && all.all(|state| self.are_defined_alike(first, state));
            let method = if collapses { Method::Collapsed } else { Method::Affine };
            coupled.iter().for_each(|&state| of_variables[state as usize] = method);
            if collapses {
                let known = members.len();
                members.try_extend(coupled.iter().map(|&state| (systems, state)))?;
                members[known..].sort_unstable();
                systems += 1;
            }
            Ok(())
        })?;
        Ok(Methods { of_variables, systems: Graph::new(systems as usize, &members)? })
    }

    /// `degrees` is room for those of the nodes.
    fn is_affine(&self, expression: Expression, is_flowing: &[bool], degrees: &mut Vec<Degree>) -> Result<bool> {
        let system = self.system;
        let degree_of = |term, degrees: &[Degree]| match term {
            Term::Constant(_) => Degree::Fixed,
            Term::Node(node) => degrees[expression.nodes.offset_of(node) as usize],
            Term::Variable(own) if system.is_fixed(own) => Degree::Fixed,
            Term::Variable(own) if !is_flowing[own.index()] => Degree::Held,
            Term::Variable(own) if system.is_clock(own) || system.is_algebraic(own) => Degree::Other,
            Term::Variable(_) => Degree::Affine,
        };
        let mut open_conditionals = 0;
        degrees.clear();
        for &node in system.nodes.slice(expression.nodes) {
            let greatest = node.terms().map(|term| degree_of(term, degrees)).max().unwrap_or(Degree::Fixed);
            let is_fixed = |term| degree_of(term, degrees) == Degree::Fixed;
            open_conditionals +=
                i32::from(matches!(node, Node::If { .. })) - i32::from(matches!(node, Node::EndIf { .. }));
            let degree = match (node, greatest) {
                (Node::Apply(..), Degree::Fixed | Degree::Held) => greatest,
                (Node::If { .. } | Node::Else { .. } | Node::EndIf { .. }, Degree::Fixed | Degree::Held) => {
                    Degree::Held
                }
                (Node::Apply(operation, left, right), Degree::Affine) if open_conditionals == 0 => match operation {
                    Add | Subtract | Negate => greatest,
                    Multiply if is_fixed(left) || is_fixed(right) => greatest,
                    Divide if is_fixed(right) => greatest,
                    _ => return Ok(false),
                },
                _ => return Ok(false),
            };
            degrees.try_push(degree)?;
        }
        Ok(degree_of(expression.value, degrees) != Degree::Other)
    }

    pub(super) fn advance_collapsed(&mut self, methods: &Methods) -> Result<()> {
        let states_of =
            |system: u32| methods.systems.successors(system).iter().map(|&own| VariableId::from_number(own));
        let mut order = collect(0..methods.systems.vertex_count() as u32)?;
        order.sort_unstable_by_key(|&own| states_of(own).next().map(|first| self.system.likeness(first)));
        let mut coefficients = Coefficients::for_items(order.len());
        let code = self.each(order.len(), Order::Any, &mut |planner, item| {
            let states = collect(states_of(order[item]))?;
            planner.with_tuned_definition(
                states[0],
                Rounding::Free,
                coefficients.of_item(item),
                &mut |planner, place| place.map_or(Ok(()), |place| planner.advance_system(&states, place)),
            )
        })?;
        self.append(&code)
    }

    fn advance_system(&mut self, states: &[VariableId], place: usize) -> Result<()> {
        let (mut rates, mut slopes) = ([None; COLLAPSED_STATES], Matrix::default());
        for (row, &state) in states.iter().enumerate() {
            let expression = self.system.equations_of(state)[place].value;
            let block = self.evaluate_parts(expression)?;
            rates[row] = Some(self.operand(block, expression.value));
            for (column, &other) in states.iter().enumerate() {
                slopes[row][column] = self.slope(expression, block, other)?;
            }
        }
        let (period, step) = (self.settings.period.seconds(), self.step_matrix(&slopes, states.len()));
        let mut values = [None; COLLAPSED_STATES];
        for (row, &state) in states.iter().enumerate() {
            let weights = step[row].map(|entry| self.product(Some(Operand::real(period)), entry));
            let change = self.dot_product(weights, rates);
            values[row] = self.sum(Some(self.layout.values.of(state).into()), change);
        }
        for (&state, value) in states.iter().zip(values.into_iter().flatten()) {
            self.builder.copy(Class::Real, self.layout.values.of(state), value);
        }
        Ok(())
    }

    /// `1 + hA/2 (1 + hA/3 (1 + hA/4))`
    fn step_matrix(&mut self, slopes: &Matrix, size: usize) -> Matrix {
        let identity = |row: usize, column: usize| (row == column).then_some(Operand::real(1.0));
        let mut matrix = Matrix::default();
        (0..size).for_each(|row| matrix[row][row] = identity(row, row));
        for divisor in [4.0, 3.0, 2.0] {
            let (inner, factor) = (matrix, Some(Operand::real(self.settings.period.seconds() / divisor)));
            for (row, column) in (0..size * size).map(|index| (index / size, index % size)) {
                let entry = self.dot_product(slopes[row], inner.map(|row| row[column]));
                let entry = self.product(factor, entry);
                matrix[row][column] = self.sum(identity(row, column), entry);
            }
        }
        matrix
    }

    /// The derivative by one state of an affine expression that has been evaluated.
    fn slope(&mut self, expression: Expression, block: Block, state: VariableId) -> Result<Entry> {
        let slope_of = |term, slopes: &[Entry]| match term {
            Term::Node(node) => slopes[expression.nodes.offset_of(node) as usize],
            _ => (term == Term::Variable(state)).then_some(Operand::real(1.0)),
        };
        let mut slopes = filled(None, expression.nodes.len() as usize)?;
        for (index, &node) in self.system.nodes.slice(expression.nodes).iter().enumerate() {
            let Node::Apply(operation, left, right) = node else { continue };
            slopes[index] = match (operation, slope_of(left, &slopes), slope_of(right, &slopes)) {
                (Add | Subtract, slope, None) | (Add, None, slope) => slope,
                (Add | Subtract, Some(left), Some(right)) => Some(self.compute(operation, left, right)),
                (Subtract | Negate, _, Some(slope)) => Some(self.compute(Negate, slope, slope)),
                (_, Some(slope), _) => {
                    let factor = self.operand(block, right);
                    Some(self.compute(operation, slope, factor))
                }
                (_, None, slope) => self.product(Some(self.operand(block, left)), slope),
            };
        }
        Ok(slope_of(expression.value, &slopes))
    }

    fn dot_product(&mut self, left: [Entry; COLLAPSED_STATES], right: [Entry; COLLAPSED_STATES]) -> Entry {
        left.into_iter().zip(right).fold(None, |sum, (left, right)| {
            let product = self.product(left, right);
            self.sum(sum, product)
        })
    }

    fn product(&mut self, left: Entry, right: Entry) -> Entry {
        Some(self.compute(Multiply, left?, right?))
    }

    fn sum(&mut self, left: Entry, right: Entry) -> Entry {
        left.zip(right).map(|(left, right)| self.compute(Add, left, right)).or(left).or(right)
    }
}
