//! Elaborates the values that are fixed before a run: constants, arguments, initial values and ranges.
//!
//! Most fold to constants. One that depends on a parameter of the root becomes a derived variable, which the
//! system's setup computes once the host has set the parameters.

use super::*;
use crate::{bytecode::FunctionKind, operation::Operation, value::Value};

impl<'a> Elaborator<'a> {
    pub(super) fn evaluate_named_constants(&mut self) -> Result<()> {
        for function in &self.module.functions {
            let mut value = Value::Int(0);
            if function.kind == FunctionKind::Constant {
                let result = self.evaluate(&function.body, &[]).and_then(|()| self.pop_value("a constant"));
                value = result.map_err(|error| error.at(self.module, function.file, function.position))?;
            }
            self.named_constants.try_push(value)?;
        }
        Ok(())
    }

    /// Adds the defaults of the parameters that were not given, and checks the ranges. The root's parameters become
    /// variables, since the host may set them.
    pub(super) fn complete_arguments(
        &mut self,
        scope: ScopeId,
        arguments: &mut Vec<Operand>,
        instantiation: Option<Source>,
    ) -> Result<()> {
        for (index, parameter) in self.unit(scope).parameters.iter().enumerate() {
            self.source = Source { scope, position: parameter.position };
            self.spend(1)?;
            if instantiation.is_none() {
                let variable = self.add_variables(Origin::Parameter(index as u32), parameter.value_type, 1)?;
                self.initialise(variable, &parameter.default, arguments)?;
                arguments.try_push(Operand::Variable(variable.start))?;
            } else if index == arguments.len() {
                self.evaluate(&parameter.default, arguments)?;
                arguments.try_extend(self.pop_fixed([parameter.value_type].into_iter())?)?;
            }
            if !parameter.range.is_empty() {
                let bounds = self.evaluate_bounds(parameter.name, &parameter.range, arguments)?;
                self.source = instantiation.unwrap_or(self.source);
                self.restrict_argument(arguments[index], parameter, bounds, instantiation.is_none())?;
            }
        }
        Ok(())
    }

    fn restrict_argument(
        &mut self,
        argument: Operand,
        parameter: &bytecode::Parameter,
        bounds: [Operand; 2],
        is_root: bool,
    ) -> Result<()> {
        if let (Operand::Constant(value), [Operand::Constant(low), Operand::Constant(high)]) = (argument, bounds) {
            let range = (low.number(), high.number());
            let name = self.module.name(parameter.name);
            return value.check_range(&name, range, crate::ErrorKind::Model);
        }
        let variable = match argument {
            Operand::Variable(variable) if is_root => variable,
            // A copy, since a variable has one range and this argument may have reached several parameters.
            _ => self.derive(argument, parameter.value_type)?,
        };
        self.end_setup()?;
        self.push_range(Span::new(variable, 1), parameter.name, bounds)
    }

    pub(super) fn initialise(
        &mut self,
        variables: Span<VariableId>,
        initial: &'a [Instruction],
        arguments: &[Operand],
    ) -> Result<()> {
        if initial.is_empty() {
            return Ok(());
        }
        self.evaluate(initial, arguments)?;
        match self.unroller.pop() {
            Operand::Constant(value) => self.system.variables.slice_mut(variables).iter_mut().for_each(|variable| {
                variable.initial = value.to_cell();
            }),
            operand => {
                let value = self.term(operand)?;
                variables.iter().try_for_each(|variable| self.add_node(Node::Assign(variable, value)).map(drop))?;
            }
        }
        self.end_setup()
    }

    pub(super) fn add_range(
        &mut self,
        variables: Span<VariableId>,
        name: Name,
        range: &'a [Instruction],
        arguments: &[Operand],
    ) -> Result<()> {
        if range.is_empty() || variables.is_empty() {
            return Ok(());
        }
        let bounds = self.evaluate_bounds(name, range, arguments)?;
        self.push_range(variables, name, bounds)
    }

    fn evaluate_bounds(&mut self, name: Name, range: &'a [Instruction], arguments: &[Operand]) -> Result<[Operand; 2]> {
        self.evaluate(range, arguments)?;
        let bounds = self.pop_fixed([Type::Real; 2].into_iter())?;
        require_ordered(bounds[0], bounds[1], format_args!("the range of `{}`", self.module.name(name)))?;
        Ok([bounds[0], bounds[1]])
    }

    fn push_range(&mut self, variables: Span<VariableId>, name: Name, [low, high]: [Operand; 2]) -> Result<()> {
        let range = Range { variables, low: self.term(low)?, high: self.term(high)?, name, source: self.source };
        self.system.ranges.try_push(range).map(drop)
    }

    /// Pops values of the given types, the last one first, as constants or variables that outlive their code.
    pub(super) fn pop_fixed(&mut self, types: impl DoubleEndedIterator<Item = Type>) -> Result<Vec<Operand>> {
        let mut operands = Vec::new();
        for value_type in types.rev() {
            let operand = match self.unroller.pop() {
                computed @ Operand::Node(_) => Operand::Variable(self.derive(computed, value_type)?),
                operand => operand,
            };
            operands.try_push(operand)?;
        }
        operands.reverse();
        self.end_setup().map(|()| operands)
    }

    fn derive(&mut self, value: Operand, value_type: Type) -> Result<VariableId> {
        let (variable, value) = (self.add_variables(Origin::Derived, value_type, 1)?.start, self.term(value)?);
        self.add_node(Node::Assign(variable, value)).map(|_| variable)
    }

    fn end_setup(&mut self) -> Result<()> {
        let nodes = self.take_nodes();
        if let Some(error) = self.constant_fault(nodes) {
            return Err(error);
        }
        if nodes.is_empty() { Ok(()) } else { self.system.setup.try_push(nodes).map(drop) }
    }

    /// Pops the element that a constant index selects, or takes the variable if the declaration is no array.
    pub(super) fn pop_fixed_element(&mut self, declaration: u32, what: &str) -> Result<VariableId> {
        let variables = self.system.referent(self.source.scope, declaration).variables();
        if !self.unit(self.source.scope).declarations[declaration as usize].is_array() {
            return Ok(variables.start);
        }
        let index = self.pop_constant(what)?;
        self.element(declaration, index)
    }

    pub(super) fn element(&self, declaration: u32, index: i32) -> Result<VariableId> {
        let scope = self.source.scope;
        let array = self.system.referent(scope, declaration).variables();
        u32::try_from(index).ok().filter(|&index| index < array.len()).map(|index| array.start.plus(index)).ok_or_else(
            || {
                let name = self.module.name(self.unit(scope).declarations[declaration as usize].name);
                let (length, instance) = (array.len(), self.names().scope(scope));
                error!(Model, "the index {index} is out of range: `{name}` has {length} elements in `{instance}`")
            },
        )
    }

    pub(super) fn pop_constant(&mut self, what: &str) -> Result<i32> {
        self.pop_value(what).map(|value| value.to_cell() as i32)
    }

    fn pop_value(&mut self, what: &str) -> Result<Value> {
        let (nodes, value) = match self.unroller.pop() {
            Operand::Constant(value) => return Ok(value),
            Operand::Node(node) => (self.nodes_behind(node), Term::Node(node)),
            Operand::Variable(variable) => (Span::default(), Term::Variable(variable)),
        };
        if let Some(error) = self.constant_fault(nodes) {
            return Err(error);
        }
        let terms = self.system.nodes.slice(nodes).iter().flat_map(|node| node.terms());
        let culprit = terms.chain([value]).filter_map(Term::variable).last();
        let (names, rule) =
            (self.names(), "it may use constants, loop indices, and parameters that are bound to those");
        let root_parameters = culprit.map_or(&[][..], |_| &self.unit(ROOT).parameters);
        if let Some(unset) = root_parameters.iter().find(|parameter| parameter.default.is_empty()) {
            let (root, unset) = (names.scope(ROOT), self.module.name(unset.name));
            return Err(error!(
                Value,
                "this is a library, which can be imported but not run: the parameter `{unset}` of its root `{root}` has \
                 no value\n{what} must be constant, so give the parameters their values in an agent that holds `{root}`"
            ));
        }
        Err(match culprit.map(|variable| (variable, self.system.variables[variable].origin)) {
            Some((variable, Origin::Parameter(_))) => error!(
                Model,
                "{what} must be constant, but it depends on `{}`, a parameter of the root agent\n\
                 the root's parameters stay adjustable in the bytecode; make it a `const`, which `-D` can set",
                names.variable(variable)
            ),
            Some((_, Origin::Derived)) => {
                error!(Model, "{what} must be constant, but it depends on a parameter of the root agent\n{rule}")
            }
            _ => error!(Model, "{what} must be constant\n{rule}"),
        })
    }

    /// The nodes of the present item, up to one of them.
    fn nodes_behind(&self, node: NodeId) -> Span<NodeId> {
        Span { start: self.unroller.first_node.min(node), end: node.plus(1) }
    }

    /// An operation on constants is left unfolded only if it faults. Before any conditional, it is certain to.
    fn constant_fault(&self, nodes: Span<NodeId>) -> Option<Error> {
        let unconditional = self.system.nodes.slice(nodes).iter().take_while(|node| !matches!(node, Node::If { .. }));
        unconditional.copied().find_map(|node| {
            let Node::Apply(operation, Term::Constant(left), Term::Constant(right)) = node else { return None };
            let operand_type = operation.operands()[0];
            let [left, right] =
                [left, right].map(|index| Value::from_cell(operand_type, self.system.constants[index as usize]));
            let (hazard, spelling) = (operation.hazard(), operation.spelling());
            let problem = match () {
                () if hazard.zero_divisor && right == Value::Int(0) => "division by zero",
                () if hazard.unordered => "a comparison with NaN",
                () => "integer overflow",
            };
            Some(match operation.operands().len() {
                1 => error!(Model, "{problem} in a constant expression: `{spelling}({left})`"),
                _ if operation == Operation::IntDivide => {
                    error!(Model, "{problem} in a constant expression: `{spelling}({left}, {right})`")
                }
                _ => error!(Model, "{problem} in a constant expression: `{left} {spelling} {right}`"),
            })
        })
    }
}

pub(super) fn require_ordered(low: Operand, high: Operand, what: core::fmt::Arguments<'_>) -> Result<()> {
    match (low, high) {
        (Operand::Constant(low), Operand::Constant(high))
            if Operation::LessOrEqual.apply(low.to_cell(), high.to_cell()) == 0 =>
        {
            Err(error!(Model, "{what} is empty: its lower bound {low} is not at or below its upper bound {high}"))
        }
        _ => Ok(()),
    }
}
