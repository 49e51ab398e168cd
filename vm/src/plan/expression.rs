//! Writes expressions and statements, with the checks that make faults of what has no result.

use alloc::vec::Vec;

use super::{comparison::Application, *};

/// Nodes being written. Each has a temporary for its value.
#[derive(Clone, Copy)]
pub(super) struct Block {
    nodes: Span<NodeId>,
    first_temporary: u32,
}

impl Block {
    fn value_of(self, node: NodeId) -> Operand {
        Operand::Temporary(self.first_temporary + self.nodes.offset_of(node))
    }
}

/// A conditional being written.
struct Conditional {
    node: NodeId,
    end_of_arm: Label,
    /// Where to go if its value is false, if that is all that the value is used for. This turns `&&` and `||` in a
    /// condition into plain jumps.
    on_false: Option<Label>,
}

impl Planner<'_> {
    pub(super) fn evaluate(&mut self, expression: Expression) -> Result<Operand> {
        self.evaluate_parts(expression).map(|block| self.operand(block, expression.value))
    }

    /// The same, where the values of the expression's parts are wanted too.
    pub(super) fn evaluate_parts(&mut self, expression: Expression) -> Result<Block> {
        self.write_nodes(expression.nodes, None)
    }

    pub(super) fn execute(&mut self, statements: Span<NodeId>) -> Result<()> {
        /// Longer code is written statement by statement, which makes a loop again of one that was unrolled.
        const WRITTEN_WHOLE: u32 = 200;
        if statements.len() <= WRITTEN_WHOLE {
            return self.write_nodes(statements, None).map(drop);
        }
        let statements = self.system.split_statements(statements)?;
        self.in_turn(statements.len(), &mut |planner, item| planner.write_nodes(statements[item], None).map(drop))
    }

    /// Skips what follows, up to the label returned, unless a guard or an invariant holds.
    pub(super) fn skip_unless(&mut self, condition: Expression) -> Result<Label> {
        let (label, situation) = (self.label(), Situation { is_condition: true, ..self.situation });
        self.within(situation, |planner| planner.write_nodes(condition.nodes, Some((condition.value, label))))?;
        Ok(label)
    }

    /// A term that is not a node.
    pub(super) fn fixed(&self, term: Term) -> Operand {
        self.operand(Block { nodes: Span::default(), first_temporary: 0 }, term)
    }

    pub(super) fn operand(&self, block: Block, term: Term) -> Operand {
        match term {
            Term::Constant(index) => Operand::Constant(self.system.constants[index as usize]),
            Term::Variable(variable) => self.layout.values.of(variable).into(),
            Term::Node(node) => block.value_of(node),
        }
    }

    pub(super) fn class_of(&self, variable: VariableId) -> Class {
        self.system.variables[variable].value_type.into()
    }

    pub(super) fn assign(&mut self, variable: VariableId, value: Operand) {
        let layout = self.layout;
        let pinned = self.situation.is_starting.then(|| self.skip_if(Test::set(layout.is_pinned.of(variable))));
        self.builder.copy(self.class_of(variable), layout.values.of(variable), value);
        if self.system.is_clock(variable) {
            self.set(layout.clock_count(variable), 0);
        }
        pinned.into_iter().for_each(|label| self.bind(label));
    }

    /// With a test, the code ends by jumping to its label if its term is false.
    fn write_nodes(&mut self, nodes: Span<NodeId>, test: Option<(Term, Label)>) -> Result<Block> {
        let block = Block { nodes, first_temporary: self.temporaries(nodes.len()) };
        let (mut open, mut uses): (Vec<Conditional>, _) = (Vec::new(), Vec::new());
        // Where the conditional that has just ended has already jumped to, if its value was false.
        let mut jumped = None;
        for id in nodes.iter() {
            match (self.system.nodes[id], jumped.take()) {
                (Node::If { condition, .. }, jumped) => {
                    let end_of_arm = jumped.unwrap_or_else(|| self.label());
                    if jumped.is_none() {
                        self.jump_if_false(block, condition, end_of_arm);
                    }
                    if uses.is_empty() {
                        uses = self.count_uses(nodes, test.map(|(term, _)| term))?;
                    }
                    let is_used_once = uses[nodes.offset_of(id) as usize] == 1;
                    let on_false = is_used_once.then(|| self.find_jump(id, nodes, open.last(), test)).flatten();
                    open.try_push(Conditional { node: id, end_of_arm, on_false })?;
                }
                (node @ (Node::Else { value, .. } | Node::EndIf { value }), has_jumped) => {
                    let Some(conditional) = open.pop() else { continue };
                    value
                        .filter(|_| has_jumped.is_none())
                        .into_iter()
                        .for_each(|value| self.end_arm(block, &conditional, value));
                    if let Node::Else { .. } = node {
                        let end = self.label();
                        self.jump(end);
                        open.try_push(Conditional { end_of_arm: end, ..conditional })?;
                    } else {
                        jumped = conditional.on_false;
                    }
                    self.bind(conditional.end_of_arm);
                }
                (node, _) => self.write_plain_node(block, id, node),
            }
        }
        test.filter(|_| jumped.is_none()).into_iter().for_each(|(term, label)| self.jump_if_false(block, term, label));
        Ok(block)
    }

    fn count_uses(&self, nodes: Span<NodeId>, result: Option<Term>) -> Result<Vec<u32>> {
        let mut uses = filled(0, nodes.len() as usize)?;
        for term in self.system.nodes.slice(nodes).iter().flat_map(|node| node.terms()).chain(result) {
            if let Term::Node(node) = term {
                uses[nodes.offset_of(node) as usize] += 1;
            }
        }
        Ok(uses)
    }

    /// Where a conditional can jump if its value is false, if what comes right after it only tests that value.
    fn find_jump(
        &mut self,
        id: NodeId,
        nodes: Span<NodeId>,
        outer: Option<&Conditional>,
        test: Option<(Term, Label)>,
    ) -> Option<Label> {
        let Node::If { otherwise, .. } = self.system.nodes[id] else { return None };
        let Node::Else { end, .. } = self.system.nodes[otherwise] else { return None };
        let (value, next) = (Term::Node(id), end.plus(1));
        match nodes.contains(next).then(|| self.system.nodes[next]) {
            Some(Node::If { condition, .. }) if condition == value => Some(self.label()),
            Some(Node::Else { value: arm, .. } | Node::EndIf { value: arm }) if arm == Some(value) => outer?.on_false,
            Some(_) => None,
            None => test.filter(|&(term, _)| term == value).map(|(_, label)| label),
        }
    }

    fn end_arm(&mut self, block: Block, conditional: &Conditional, value: Term) {
        match conditional.on_false {
            Some(label) => self.jump_if_false(block, value, label),
            None => {
                let (class, value) = (self.system.type_of(conditional.node).into(), self.operand(block, value));
                self.copy(class, block.value_of(conditional.node), value);
            }
        }
    }

    fn jump_if_false(&mut self, block: Block, condition: Term, label: Label) {
        match self.operand(block, condition) {
            Operand::Constant(0) => self.jump(label),
            Operand::Constant(_) => {}
            condition => self.jump_if(!Test::set(condition), label),
        }
    }

    fn write_plain_node(&mut self, block: Block, id: NodeId, node: Node) {
        let (layout, target, class) = (self.layout, block.value_of(id), self.system.type_of(id).into());
        match node {
            Node::Apply(operation, left, right) => match self.as_timer(operation, left, right) {
                Some((mode, count)) => {
                    let (operation, left) = (Operation::IntGreaterOrEqual, self.half_periods_in(mode));
                    self.emit(Instruction::Compute { operation, target, left, right: Operand::Constant(count) });
                }
                None => self.apply(block, id, operation, [left, right]),
            },
            Node::Time => self.copy(class, target, layout.time),
            Node::Elapsed(mode) => match layout.driver.get() {
                Some(cells) => self.copy(class, target, cells.waits.of(mode)),
                None => {
                    let half_periods = self.half_periods_in(mode);
                    self.emit(Instruction::Seconds { target, half_periods });
                }
            },
            Node::Copy(variable) => self.copy(class, target, layout.values.of(variable)),
            Node::Element(array, index) => {
                let index = self.checked_index(id, array, self.operand(block, index));
                let cell = self.builder.cell_at(self.first_value(array), index);
                self.emit(Instruction::LoadAt { class, target, cell });
            }
            Node::Index(array, index) => {
                let index = self.checked_index(id, array, self.operand(block, index));
                self.copy(Class::Whole, target, index);
            }
            Node::Assign(variable, value) => self.assign(variable, self.operand(block, value)),
            Node::AssignElement { index, value } => {
                if let Node::Index(array, _) = self.system.nodes[index]
                    && !array.is_empty()
                {
                    self.assign_computed(array.start, block.value_of(index), self.operand(block, value));
                }
            }
            Node::Argument { slot, value, .. } => self.pass_argument(slot, class, self.operand(block, value)),
            Node::Syscall { syscall, result } => {
                let can_be_muted = result.is_none() && self.situation.is_starting;
                let muted = can_be_muted.then(|| self.skip_if(Test::set(layout.is_muted)));
                self.mark_site(id);
                let value = self.call_host(syscall, Cause::Syscall, id.number());
                muted.into_iter().for_each(|label| self.bind(label));
                result.into_iter().for_each(|_| self.copy(class, target, value));
            }
            Node::If { .. } | Node::Else { .. } | Node::EndIf { .. } => {}
        }
    }

    fn half_periods_in(&mut self, mode: ModeId) -> Operand {
        self.builder.compute(Operation::IntSubtract, self.layout.now, self.layout.entry_times.of(mode))
    }

    /// For `after` of a constant, the mode and the least count of half periods at which it holds. That saves a division.
    fn as_timer(&self, operation: Operation, left: Term, right: Term) -> Option<(ModeId, u64)> {
        let (Operation::GreaterOrEqual, Term::Node(left), Term::Constant(right)) = (operation, left, right) else {
            return None;
        };
        let (Node::Elapsed(mode), None) = (self.system.nodes[left], self.layout.driver.get()) else { return None };
        let (seconds, unit) = (f64::from_bits(self.system.constants[right as usize]), self.kernel.half_period);
        let near = u64::from((seconds / unit.seconds()) as u32);
        let is_least = |&count: &u64| unit.times(count) >= seconds && (count == 0 || unit.times(count - 1) < seconds);
        [near, near + 1].into_iter().find(is_least).map(|count| (mode, count))
    }

    fn apply(&mut self, block: Block, node: NodeId, operation: Operation, terms: [Term; 2]) {
        let (hazard, target) = (operation.hazard(), block.value_of(node));
        let (left, right) = (self.operand(block, terms[0]), self.operand(block, terms[1]));
        let (system, Situation { is_condition, is_finite, .. }) = (self.system, self.situation);
        if hazard.zero_divisor {
            self.fault_if(Test::equal(right, 0), Cause::ZeroDivisor, node.number());
        }
        if hazard.not_a_number {
            self.fault_if(Test::new(left, Operation::Unordered, left), Cause::NoWholePart, node.number());
        }
        if hazard.unordered && is_condition && !(is_finite && terms.iter().all(|&term| system.is_number(term))) {
            self.fault_if(Test::new(left, Operation::Unordered, right), Cause::ComparesNan, node.number());
        }
        self.apply_at(node, Application { operation, target, left, right });
        if hazard.overflow {
            self.fault_if(Test::less(target, i32::MIN), Cause::Overflow, node.number());
            self.fault_if(!Test::less(target, i64::from(i32::MAX) + 1), Cause::Overflow, node.number());
        }
    }

    /// An empty array has none, and every index into it is a fault.
    fn first_value(&self, array: Span<VariableId>) -> Cell {
        if array.is_empty() { Cell::default() } else { self.layout.values.of(array.start) }
    }

    fn checked_index(&mut self, node: NodeId, array: Span<VariableId>, index: Operand) -> Operand {
        let outside = self.skip_if(Test::less(index, 0));
        let inside = self.skip_if(Test::less(index, array.len()));
        self.bind(outside);
        self.builder.copy(Class::Whole, self.layout.fault_detail, index);
        self.fault(Cause::Index, node.number());
        self.bind(inside);
        index
    }

    /// [`Planner::assign`] for the element of an array that an index selects.
    fn assign_computed(&mut self, first: VariableId, index: Operand, source: Operand) {
        let (layout, class) = (self.layout, self.class_of(first));
        let pinned = self.situation.is_starting.then(|| {
            let (cell, target) = (self.cell_at(layout.is_pinned.of(first), index), self.temporary());
            self.emit(Instruction::LoadAt { class: Class::Whole, target, cell });
            self.skip_if(Test::set(target))
        });
        let cell = self.cell_at(layout.values.of(first), index);
        self.emit(Instruction::StoreAt { class, cell, source });
        if layout.has_clocks() {
            let cell = self.cell_at(layout.clock_count(first), index);
            self.emit(Instruction::StoreAt { class: Class::Whole, cell, source: Operand::whole(0) });
        }
        pinned.into_iter().for_each(|label| self.bind(label));
    }
}
