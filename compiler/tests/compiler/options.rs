//! The root agent and the values of constants, as chosen from outside.

use hybridvm::internal::{Instruction, Operation};
use hybridvm_compiler::{Compilation, Options};

use crate::{Files, module, summary};

const MODEL: &str = "import \"lib.cn\"; const int COUNT = 1; const real GAIN = 1; const bool ON = false;
    agent Leg {} agent Dog { agent leg = Leg; private real k = MASS; }";

fn compile(agent: Option<&str>, constants: &[(&str, &str)]) -> Compilation {
    let mut options = Options::default();
    options.agent = agent.map(str::to_owned);
    options.constants = constants.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    let library = "const real MASS = 1; const real GAIN = 5; agent Cat {}";
    Files::new([("a.cn", MODEL), ("lib.cn", library)]).compile_with("a.cn", &options)
}

fn constant(name: &str, values: &[&str]) -> Vec<Instruction> {
    let module = module(&compile(None, &values.iter().map(|&value| (name, value)).collect::<Vec<_>>()));
    module.functions.iter().find(|function| module.name(function.name) == name).unwrap().body.clone()
}

#[test]
fn the_root_is_the_one_asked_for_or_else_the_outermost() {
    for (asked, root) in [(None, "Dog"), (Some("Leg"), "Leg")] {
        let module = module(&compile(asked, &[]));
        assert_eq!(module.name(module.units[module.root.unwrap() as usize].name), root);
    }
}

#[test]
fn a_constant_takes_the_last_value_given() {
    use Instruction::*;
    assert_eq!(constant("COUNT", &["2", "-3"]), [Int(-3)]);
    assert_eq!(constant("GAIN", &["1/60"]), [Real(1.0), Real(60.0), Apply(Operation::Divide)]);
    assert_eq!(constant("MASS", &["8ms"]), [Real(0.008)]);
    assert_eq!(constant("ON", &["true"]), [Bool(true)]);
}

#[test]
fn a_bad_option_is_marked_as_such() {
    for (compilation, message) in [
        (compile(Some("Dgo"), &[]), "--agent: this file has no agent `Dgo`"),
        (compile(Some("Cat"), &[]), "--agent: this file has no agent `Cat`"),
        (compile(None, &[("CONT", "1")]), "-D CONT=1: the model has no constant `CONT`"),
        (compile(None, &[("COUNT", "1.5")]), "-D COUNT=1.5: `COUNT` must be an `int`, but this is a `real`"),
        (compile(None, &[("GAIN", "MASS")]), "-D GAIN=MASS: `MASS` is not a number, `true` or `false`"),
        (compile(None, &[("GAIN", "1 2")]), "-D GAIN=1 2: expected the end of the value, found `2`"),
        (compile(None, &[("GAIN", " ")]), "-D GAIN= : the value is missing"),
    ] {
        assert_eq!(summary(&compilation), [message]);
        assert!(compilation.diagnostics[0].is_about_options() && compilation.bytecode.is_none());
    }
    assert_eq!(compile(Some("Dgo"), &[]).diagnostics[0].help(), Some("did you mean `Dog`?"));
    assert_eq!(compile(None, &[("CONT", "1")]).diagnostics[0].help(), Some("did you mean `COUNT`?"));
}
