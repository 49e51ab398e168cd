//! Elaboration: makes the instances of a verified module, from the root down.

mod behaviour;
mod fixed;
mod host;
mod unroll;

use alloc::vec::Vec;

use self::unroll::{Operand, Unroller};
use super::*;
use crate::{
    bytecode::{Child, Declaration, Instruction, Unit, UnitKind},
    error::{Error, error},
    limits,
    support::{Interner, TryGrow, collect},
    value::Value,
};

#[inline(never)]
pub(super) fn elaborate(module: &Module, memory_limit: MemoryLimit) -> Result<System> {
    let mut elaborator = Elaborator {
        module,
        system: System::default(),
        named_constants: Vec::new(),
        instances: 1,
        passed_items: 0,
        unroller: Unroller::default(),
        source: Source::default(),
        signatures: Interner::default(),
        steps: 0,
        memory_limit,
    };
    elaborator.evaluate_named_constants()?;
    if let Some(root) = module.root {
        let request = Request { unit: root, instance: None, source: None, arguments: Vec::new(), ports: Vec::new() };
        elaborator
            .instantiate(request, 1)
            .and_then(|()| elaborator.add_bindings())
            .map_err(|error| elaborator.locate(error))?;
    }
    elaborator.finish()
}

struct Elaborator<'a> {
    module: &'a Module,
    system: System,
    /// For each of the module's functions so far, its value if it is a constant.
    named_constants: Vec<Value>,
    /// The instances that have been asked for, with the root.
    instances: usize,
    /// Their arguments and connections.
    passed_items: usize,
    unroller: Unroller<'a>,
    /// What is being elaborated. Errors and new nodes get this place.
    source: Source,
    signatures: Interner<Signature>,
    steps: usize,
    memory_limit: MemoryLimit,
}

/// An instance to be made.
struct Request {
    unit: u32,
    instance: Option<InstanceName>,
    /// The parent's line that makes it.
    source: Option<Source>,
    arguments: Vec<Operand>,
    /// What the declarations that are not private name.
    ports: Vec<Referent>,
}

impl<'a> Elaborator<'a> {
    fn locate(&self, error: Error) -> Error {
        match self.system.scopes.is_empty() {
            true => error,
            false => self.names().locate(error, self.source),
        }
    }

    fn names(&self) -> Names<'_> {
        Names { module: self.module, system: &self.system }
    }

    fn unit(&self, scope: ScopeId) -> &'a Unit {
        &self.module.units[self.system.scopes[scope].unit as usize]
    }

    /// Counts work, and refuses a model that has grown beyond a limit.
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.steps > limits::UNROLLING_STEPS {
            return Err(beyond(limits::UNROLLING_STEPS, "steps of unrolling loops, functions and instances"));
        }
        Ok(())
    }

    fn check_memory(&self, more: usize) -> Result<()> {
        self.memory_limit.0.map_or(Ok(()), |_| self.memory_limit.check(self.system.heap_bytes().saturating_add(more)))
    }

    fn check_code_size(&self) -> Result<()> {
        let System { nodes, equations, invariants, transitions, referents, .. } = &self.system;
        let size = nodes.len()
            + equations.len()
            + invariants.len()
            + transitions.len()
            + referents.len().max(self.passed_items);
        self.check_memory(0)?;
        if size > limits::UNROLLED_CODE { Err(beyond(limits::UNROLLED_CODE, "items of unrolled code")) } else { Ok(()) }
    }

    fn instantiate(&mut self, mut request: Request, depth: usize) -> Result<()> {
        let first_variable = self.system.variables.next_id();
        let scope = self.open_scope(&request, depth)?;
        let mut arguments = core::mem::take(&mut request.arguments);
        self.complete_arguments(scope, &mut arguments, request.source)?;
        self.bind_declarations(scope, &arguments, &request)?;
        if request.instance.is_none() {
            self.system.root_variables = self.system.variables.since(first_variable);
        }
        let mode = match request.instance {
            Some(InstanceName { parent, .. }) if self.unit(scope).kind == UnitKind::Mode => {
                Some(self.open_mode(scope, parent, &arguments)?)
            }
            _ => None,
        };
        for child in self.request_children(scope, &arguments)? {
            self.instantiate(child, depth + 1)?;
        }
        self.system.scopes[scope].end = self.system.scopes.next_id();
        match mode {
            Some(mode) => self.close_mode(mode, first_variable, &arguments),
            None => self.add_init_block(scope, &arguments),
        }
    }

    fn open_scope(&mut self, request: &Request, depth: usize) -> Result<ScopeId> {
        self.source = request.source.unwrap_or_default();
        if depth > limits::HIERARCHY_DEPTH {
            return Err(beyond(limits::HIERARCHY_DEPTH, "levels of agents and modes"));
        }
        let first_referent = self.system.referents.len() as u32;
        let end = self.system.scopes.next_id();
        self.system.scopes.add(Scope {
            unit: request.unit,
            instance: request.instance,
            first_referent,
            end,
            mode: None,
        })
    }

    fn bind_declarations(&mut self, scope: ScopeId, arguments: &[Operand], request: &Request) -> Result<()> {
        let mut ports = request.ports.iter();
        for (index, declaration) in self.unit(scope).declarations.iter().enumerate() {
            self.source = Source { scope, position: declaration.position };
            let length = self.length_of(declaration, arguments)?;
            let port = if declaration.access == Access::Private { None } else { ports.next() };
            let referent = match (port, declaration.kind.value_type()) {
                (Some(&port), _) => self.check_length(port, declaration, length, request).map(|()| port)?,
                (None, Some(value_type)) => {
                    let variables = self.add_variables(Origin::Declared(scope, index as u32), value_type, length)?;
                    self.initialise(variables, &declaration.initial, arguments)?;
                    self.add_range(variables, declaration.name, &declaration.range, arguments)?;
                    Referent::Variables(variables)
                }
                (None, None) => {
                    let channel = Channel { kind: declaration.kind, access: declaration.access };
                    Referent::Channel(self.system.channels.add(channel)?)
                }
            };
            self.system.referents.try_push(referent)?;
        }
        self.spend(self.unit(scope).declarations.len())?;
        self.check_code_size()
    }

    fn length_of(&mut self, declaration: &'a Declaration, arguments: &[Operand]) -> Result<u32> {
        if !declaration.is_array() {
            return Ok(1);
        }
        self.evaluate(&declaration.length, arguments)?;
        let (length, name) = (self.pop_constant("the size of an array")?, self.module.name(declaration.name));
        u32::try_from(length).map_err(|_| error!(Model, "the size of the array `{name}` is negative: {length}"))
    }

    fn check_length(
        &mut self,
        port: Referent,
        declaration: &Declaration,
        length: u32,
        request: &Request,
    ) -> Result<()> {
        let outer = port.variables().len();
        if !declaration.is_array() || outer == length {
            return Ok(());
        }
        let declared = core::mem::replace(&mut self.source, request.source.unwrap_or_default());
        let (names, name) = (self.names(), self.module.name(declaration.name));
        Err(error!(
            Model,
            "the sizes differ: `{name}` has {length} elements in `{}`, but the array that it names has {outer}\n\
             `{name}` is declared at {}",
            names.scope(declared.scope),
            names.place(declared),
        ))
    }

    fn add_variables(&mut self, origin: Origin, value_type: Type, count: u32) -> Result<Span<VariableId>> {
        if self.system.variables.len().saturating_add(count as usize) > limits::VARIABLES {
            return Err(beyond(limits::VARIABLES, "variables"));
        }
        self.check_memory(count as usize * size_of::<Variable>())?;
        let start = self.system.variables.next_id();
        for _ in 0..count {
            let equations = Span::default();
            self.system.variables.add(Variable { origin, value_type, rate: Rate::None, equations, initial: 0 })?;
        }
        Ok(self.system.variables.since(start))
    }

    /// Runs a unit's structure. The children are made afterwards, so that code is never unrolled inside other code.
    fn request_children(&mut self, scope: ScopeId, arguments: &[Operand]) -> Result<Vec<Request>> {
        let (unit, mut requests) = (self.unit(scope), Vec::new());
        self.source = Source { scope, position: unit.position };
        self.begin(&unit.structure, arguments)?;
        while let Some(Instruction::Instantiate(index)) = self.run_to_item()? {
            let child = &unit.children[index as usize];
            self.source.position = child.position;
            requests.try_push(self.request_child(scope, child)?)?;
        }
        self.require_distinct(&requests).map(|()| requests)
    }

    fn require_distinct(&mut self, requests: &[Request]) -> Result<()> {
        let key = |request: &Request| request.instance.map(|instance| (instance.name, instance.index));
        if requests.is_sorted_by(|one, next| key(one) < key(next)) {
            return Ok(());
        }
        let mut names = Interner::default();
        for request in requests {
            if let Some(instance) = request.instance.filter(|_| names.find(&key(request)).is_some()) {
                self.source = request.source.unwrap_or_default();
                let (name, help) =
                    (self.names().instance(instance), "give each instance that a loop makes an index of its own");
                return Err(error!(Model, "two instances are named `{name}`\n{help}"));
            }
            names.intern(key(request))?;
        }
        Ok(())
    }

    fn request_child(&mut self, parent: ScopeId, child: &Child) -> Result<Request> {
        self.spend(child.connections.len())?;
        let mut ports = collect(child.connections.iter().map(|port| self.system.referent(parent, port.declaration)))?;
        for (port, connection) in ports.iter_mut().zip(&child.connections).rev().filter(|(_, port)| port.element) {
            let element = self.pop_fixed_element(connection.declaration, "the index in a renaming")?;
            *port = Referent::Variables(Span::new(element, 1));
        }
        let parameters = &self.module.unit_of(child).parameters[..child.arguments as usize];
        let arguments = self.pop_fixed(parameters.iter().map(|parameter| parameter.value_type))?;
        let index = if child.indexed { Some(self.pop_constant("the index of an instance")?) } else { None };

        let instance = InstanceName { parent, name: child.name, index };
        (self.instances, self.passed_items) = (self.instances + 1, self.passed_items + ports.len() + arguments.len());
        if self.instances > limits::INSTANCES {
            return Err(beyond(limits::INSTANCES, "instances of agents and modes"));
        }
        self.memory_limit.check(self.instances * size_of::<Scope>() + self.passed_items * size_of::<Referent>())?;
        self.check_code_size()?;
        Ok(Request { unit: child.unit, instance: Some(instance), source: Some(self.source), arguments, ports })
    }

    fn finish(self) -> Result<System> {
        let mut system = self.system;
        system.syscalls = self.signatures.into_items();
        system.channel_members.sort_unstable();
        system.channel_members.dedup();
        system.equations.sort_unstable_by_key(|equation| (equation.variable, equation.mode, equation.position));
        for id in system.equations.ids() {
            let equation = &system.equations[id];
            let variable = &mut system.variables[equation.variable];
            let start = if variable.equations.is_empty() { id } else { variable.equations.start };
            variable.equations = Span { start, end: id.plus(1) };
            variable.rate = variable.rate.max(equation.rate);
        }
        Ok(system)
    }
}

fn beyond(limit: usize, what: &str) -> Error {
    error!(Limit, "the model is beyond the limit of {limit} {what}")
}
