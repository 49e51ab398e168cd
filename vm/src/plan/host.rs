//! Calls of the host, and the bindings that read inputs and write outputs through them.
//!
//! A binding relates the two sides by `platform = model * scale + offset`.

use alloc::vec::Vec;

use super::*;
use crate::{
    bytecode::{Binding, Literal},
    host::HostFunction,
    kernel::Storage,
    operation::Operation::*,
    support,
    value::Type,
};

impl Planner<'_> {
    pub(super) fn declare_syscalls(&mut self) -> Result<()> {
        self.kernel.call_cells = self.layout.call;
        for signature in &self.system.syscalls {
            let (parameters, result) = (collect(signature.parameters.iter().copied())?, signature.result);
            self.kernel.syscalls.try_push(HostFunction { parameters, result, texts: Vec::new(), callback: None })?;
        }
        Ok(())
    }

    pub(super) fn pass_argument(&mut self, slot: u32, class: Class, value: Operand) {
        self.builder.copy(class, self.layout.call.plus(HostFunction::FIRST_ARGUMENT + slot), value);
    }

    /// Returns the cell of the result, which holds it until the next call.
    pub(super) fn call_host(&mut self, syscall: u32, cause: Cause, subject: u32) -> Operand {
        self.emit(Instruction::Syscall { syscall });
        self.fault_if(Test::set(self.layout.call), cause, subject);
        self.layout.call.plus(HostFunction::RESULT).into()
    }

    fn bound(&self, inputs: bool) -> Result<Vec<u32>> {
        collect((0..).zip(&self.system.bound).filter(|(_, bound)| bound.is_input == inputs).map(|(index, _)| index))
    }

    /// Reads what the next instant will sample.
    pub(super) fn read_bound_inputs(&mut self) -> Result<()> {
        let inputs = self.bound(true)?;
        self.in_turn(inputs.len(), &mut |planner, item| {
            let (index, bound) = (inputs[item], &planner.system.bound[inputs[item] as usize]);
            let binding = planner.names.binding(bound);
            planner.pass_constants(bound.syscall, binding)?;
            let raw = planner.call_host(bound.syscall, Cause::BoundSyscall, index);
            let mut number = planner.make_number(raw, binding.crosses_as);
            planner.require_platform_range(number, binding, index);
            for (operation, operand, neutral) in [(Subtract, binding.offset, 0.0), (Divide, binding.scale, 1.0)] {
                number = if operand == neutral {
                    number
                } else {
                    planner.compute(operation, number, Operand::real(operand))
                };
            }
            let value_type = planner.system.variables[bound.variable].value_type;
            let value = planner.convert(number, value_type, index);
            planner.builder.copy(value_type.into(), planner.layout.next_inputs.of(bound.variable), value);
            planner.builder.set(planner.layout.inputs_changed, true);
            Ok(())
        })
    }

    /// Every output is converted and checked before any is written, so that a fault leaves the platform as it was.
    pub(super) fn write_bound_outputs(&mut self) -> Result<()> {
        let outputs = self.bound(false)?;
        let converted = self.kernel.add_cells(outputs.len(), 0, Storage::Memory)?;
        self.in_turn(outputs.len(), &mut |planner, item| {
            let (index, bound) = (outputs[item], &planner.system.bound[outputs[item] as usize]);
            let (binding, value) = (planner.names.binding(bound), planner.layout.values.of(bound.variable));
            let mut number = planner.make_number(value.into(), planner.system.variables[bound.variable].value_type);
            for (operation, operand, neutral) in [(Multiply, binding.scale, 1.0), (Add, binding.offset, 0.0)] {
                number = if operand == neutral {
                    number
                } else {
                    planner.compute(operation, number, Operand::real(operand))
                };
            }
            let value = planner.convert(number, binding.crosses_as, index);
            let crossing = planner.make_number(value, binding.crosses_as);
            planner.require_platform_range(crossing, binding, index);
            planner.copy(binding.crosses_as.into(), converted.plus(item as u32), value);
            Ok(())
        })?;
        let muted = (!outputs.is_empty()).then(|| self.builder.skip_if(Test::set(self.layout.is_muted)));
        self.in_turn(outputs.len(), &mut |planner, item| {
            let (index, bound) = (outputs[item], &planner.system.bound[outputs[item] as usize]);
            let binding = planner.names.binding(bound);
            planner.pass_constants(bound.syscall, binding)?;
            planner.pass_argument(
                binding.arguments.len() as u32,
                binding.crosses_as.into(),
                converted.plus(item as u32).into(),
            );
            planner.call_host(bound.syscall, Cause::BoundSyscall, index);
            Ok(())
        })?;
        muted.into_iter().for_each(|label| self.bind(label));
        Ok(())
    }

    fn pass_constants(&mut self, syscall: u32, binding: &Binding) -> Result<()> {
        for (slot, &argument) in (0..).zip(&binding.arguments) {
            let cell = match argument {
                Literal::Value(value) => value.to_cell(),
                Literal::Text(text) => {
                    let text = support::format(format_args!("{}\0", self.names.module.name(text)))?;
                    self.kernel.syscalls[syscall as usize].texts.try_push(text)?.into()
                }
            };
            self.pass_argument(slot, Class::Whole, Operand::Constant(cell));
        }
        Ok(())
    }

    fn make_number(&mut self, value: Operand, value_type: Type) -> Operand {
        if value_type == Type::Real { value } else { self.compute(ToReal, value, value) }
    }

    /// An `int` is the nearest whole number, and must fit. A `bool` is true unless the number is zero.
    fn convert(&mut self, number: Operand, value_type: Type, bound: u32) -> Operand {
        match value_type {
            Type::Real => number,
            Type::Bool => self.compute(NotEqual, number, Operand::real(0.0)),
            Type::Int => {
                let whole = self.compute(Round, number, number);
                self.require_within(whole, i32::MIN.into(), i32::MAX.into(), bound);
                self.compute(ToInt, whole, whole)
            }
        }
    }

    fn require_platform_range(&mut self, number: Operand, binding: &Binding, bound: u32) {
        match binding.range {
            Some(range) => self.require_within(number, range.low, range.high, bound),
            None if binding.crosses_as == Type::Real => self.require_within(number, f64::MIN, f64::MAX, bound),
            None => {}
        }
    }

    fn require_within(&mut self, number: Operand, low: f64, high: f64, bound: u32) {
        let outside = self.skip_if(!Test::new(Operand::real(low), LessOrEqual, number));
        let inside = self.skip_if(Test::new(number, LessOrEqual, Operand::real(high)));
        self.bind(outside);
        self.builder.copy(Class::Real, self.layout.fault_detail, number);
        self.fault(Cause::BoundValue, bound);
        self.bind(inside);
    }
}
