//! Elaborates what reaches the host: calls of `extern` functions, and bindings.

use super::*;
use crate::{
    bytecode::{Function, Literal},
    host::ArgumentType,
};

impl Elaborator<'_> {
    pub(super) fn call_host(&mut self, function: &Function) -> Result<Option<NodeId>> {
        let parameters =
            collect(function.parameters.iter().map(|parameter| ArgumentType::Value(parameter.value_type)))?;
        let syscall = self.signatures.intern(Signature { name: function.name, parameters, result: function.result })?;
        for (slot, parameter) in function.parameters.iter().enumerate().rev() {
            let value = self.unroller.pop();
            let node = Node::Argument { slot: slot as u32, value_type: parameter.value_type, value: self.term(value)? };
            self.add_node(node)?;
        }
        let call = self.add_node(Node::Syscall { syscall, result: function.result })?;
        Ok(function.result.map(|_| call))
    }

    pub(super) fn add_bindings(&mut self) -> Result<()> {
        let mut inputs = Interner::default();
        for (index, binding) in self.module.bindings.iter().enumerate() {
            let declaration = &self.unit(ROOT).declarations[binding.declaration as usize];
            self.source = Source { scope: ROOT, position: declaration.position };
            let variable = self.element(binding.declaration, binding.element.cast_signed())?;
            let is_input = declaration.access == Access::Read;
            let count = inputs.len();
            if is_input && inputs.intern(variable)? as usize != count {
                return Err(error!(Model, "the input `{}` is bound twice", self.names().variable(variable)));
            }
            let mut parameters = collect(binding.arguments.iter().map(|&argument| match argument {
                Literal::Value(value) => ArgumentType::Value(value.value_type()),
                Literal::Text(_) => ArgumentType::Text,
            }))?;
            parameters.try_extend((!is_input).then_some(ArgumentType::Value(binding.crosses_as)))?;
            let result = is_input.then_some(binding.crosses_as);
            let syscall = self.signatures.intern(Signature { name: binding.syscall, parameters, result })?;
            self.system.bound.try_push(Bound { binding: index as u32, variable, syscall, is_input })?;
        }
        Ok(())
    }
}
