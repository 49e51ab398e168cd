//! Damaged bytecode is refused, or runs alike on every back end.

use hybridvm::{
    ErrorKind,
    internal::{FORMAT_VERSION, MAGIC, Module, decode, disassemble, encode, seal},
};

use super::*;

/// A little of everything that bytecode can hold.
pub const MODEL: &str = "
    const int N = 3;
    function real twice(real x) = 2 * x;
    mode Idle() {}
    mode Work(real rate) {
      entry rush; exit done;
      write real x; private real c, y[2] = any(0, 1);
      diff { d(x) == twice(rate) - y[int(c) % 2]; d(c) == 1; }
      alge { for i in 0..2 { y[i] == (x > i && c < 9 ? x : i); } }
      inv { x < 100 }
      mode a = Idle(); mode b = Idle();
      trans from default to a  trans from rush to b  trans from a to b when after(20ms)  trans from b to done when x > 0
    }
    mode Top(int me) {
      write real x; readWrite int n; readWrite channel c; readWrite rendezvous all;
      mode work = Work(me + 1); mode idle = Idle();
      trans from init to work.rush
      trans from work.done to idle do { if n > 2 { (n, x) = (0, n); } else { n = n + 1; } }
      trans from idle to work.init sync c!  trans from work to work sync c?  trans from idle to work sync all
    }
    agent Worker(int me) {
      write real x; readWrite int n; readWrite channel c; readWrite rendezvous all; mode top = Top(me);
    }
    agent Main(int first = 0 in [0, 5]) {
      write real xs[N]; private int n; private channel c; private rendezvous all; read real u in [0, 1];
      init { n = first; }
      for i in 0..N { agent worker[i] = Worker(i)[x := xs[i]]; }
    }";

fn outcome(bytecode: &[u8], backend: Backend) -> Result<String, ErrorKind> {
    let program = Program::load_with(bytecode, &options(backend)).map_err(|error| error.kind())?;
    let mut instance = Instance::new(&program).unwrap();
    let fault = instance.run(10).err();
    let values = program.variables().map(|variable| format!("{} {:?}", variable.name(), instance.value(variable)));
    Ok(format!("{fault:?} {:?} {:?}", values.collect::<Vec<_>>(), instance.steps().collect::<Vec<_>>()))
}

#[test]
fn any_changed_bit_or_cut_is_noticed() {
    let bytecode = compile(MODEL);
    assert!(outcome(&bytecode, Backend::Interpreter).unwrap().starts_with("None"));
    for index in 0..bytecode.len() {
        let mut changed = bytecode.clone();
        changed[index] ^= 1 << (index % 8);
        for damaged in [&changed[..], &bytecode[..index]] {
            assert_eq!(Program::load(damaged).unwrap_err().kind(), ErrorKind::Bytecode);
        }
    }
}

#[test]
fn a_later_format_asks_for_a_newer_release() {
    let mut bytecode = compile(MODEL);
    bytecode[MAGIC.len()..][..2].copy_from_slice(&(FORMAT_VERSION + 1).to_le_bytes());
    assert!(Program::load(&bytecode).unwrap_err().to_string().contains("newer"));
}

#[test]
fn with_the_checksum_repaired_it_is_refused_or_runs() {
    const MUTANTS: usize = 3000;
    const COMPILED_EVERY: usize = 20;
    let (original, mut random, mut ran) = (compile(MODEL), fastrand::Rng::with_seed(7), 0);
    for _ in 0..MUTANTS {
        let mut mutant = original.clone();
        let index = random.usize(MAGIC.len() + 2..mutant.len());
        mutant[index] = if random.bool() { random.u8(..24) } else { mutant[index] ^ 1 << random.u8(..3) };
        seal(&mut mutant);
        assert!(
            decode(&mutant).is_err()
                || decode(&mutant).is_ok_and(|module| !disassemble(&module).to_string().is_empty())
        );
        let Ok(interpreted) = outcome(&mutant, Backend::Interpreter) else { continue };
        ran += 1;
        if ran % COMPILED_EVERY == 0 {
            assert_eq!(outcome(&mutant, Backend::Auto), Ok(interpreted));
        }
    }
    assert!((MUTANTS / 10..MUTANTS * 9 / 10).contains(&ran), "{ran} of {MUTANTS} ran");
}

/// Why the model is refused once it has been changed.
fn refusal(forge: impl FnOnce(&mut Module)) -> String {
    let mut module = decode(&compile(MODEL)).unwrap();
    forge(&mut module);
    Program::load(&encode(&module)).unwrap_err().to_string()
}

#[test]
fn no_two_things_have_one_path() {
    let twice = refusal(|module| *module.names.iter_mut().find(|name| *name == "idle").unwrap() = "work".into());
    assert!(twice.contains("in the table twice"), "{twice}");
    for is_parameter in [false, true] {
        let shared = refusal(|module| {
            let root = &mut module.units[module.root.unwrap() as usize];
            root.declarations[1].name = if is_parameter { root.parameters[0].name } else { root.declarations[0].name };
        });
        assert!(shared.contains("have one name"), "{shared}");
    }
}
