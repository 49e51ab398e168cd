//! A forged snapshot is refused and changes nothing, or else gives a state that the model can be in.
//!
//! An input is a byte that chooses the model, and a snapshot from after its fingerprint.
#![no_main]

use std::sync::LazyLock;

use hybridvm::{ErrorKind, Instance, Program};
use hybridvm_fuzz::{
    agreement::assert_alike,
    host::{self, CALLS, Run},
    models, mutation,
};
use libfuzzer_sys::fuzz_target;

/// The magic number, the version and the checksum.
const HEADER_BYTES: usize = 10;
const MORE_BYTES_FOLLOW: u8 = 0x80;

struct Model {
    programs: [Program; 2],
    /// The header and the fingerprint.
    prefix: Vec<u8>,
    /// The index of each mode's parent. A top mode has none.
    parents: Vec<Option<usize>>,
}

static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    let ball = models::compile(include_str!("../../examples/bouncing_ball.cn")).unwrap();
    let mut all = vec![models::plant(), models::bound_plant(), ball];
    // These have a solver's history too. Only this ball has a Taylor series, since the plant's flow calls the host.
    for bytecode in [models::plant(), models::compile(include_str!("../models/ball.cn")).unwrap()] {
        all.extend(models::METHODS.map(|method| models::with_method(&bytecode, method)));
    }
    all.iter().map(|bytecode| Model::new(bytecode)).collect()
});

impl Model {
    fn new(bytecode: &[u8]) -> Model {
        let program = host::load(bytecode).unwrap();
        let mut prefix = Instance::new(&program).unwrap().save().unwrap();
        let fingerprint_bytes = 1 + prefix[HEADER_BYTES..].iter().position(|&byte| byte < MORE_BYTES_FOLLOW).unwrap();
        prefix.truncate(HEADER_BYTES + fingerprint_bytes);
        let parent = |path: String| Some(program.mode(path.rsplit_once('.')?.0).ok()?.index());
        let parents = program.modes().map(|mode| parent(mode.name().to_string())).collect();
        Model { programs: [host::load_compiled(bytecode, &program), program], prefix, parents }
    }

    /// Unless no mode is active yet, each top mode is, and so is one submode of each active mode and of no other.
    fn assert_possible_modes(&self, run: &Run<'_>) {
        let is_active: Vec<bool> = run.program().modes().map(|mode| run.is_active(mode).unwrap()).collect();
        let has_started = is_active.contains(&true);
        for (mode, parent) in self.parents.iter().enumerate() {
            let siblings = (0..is_active.len()).filter(|&other| self.parents[other] == *parent && is_active[other]);
            match *parent {
                Some(parent) => assert_eq!(siblings.count(), usize::from(is_active[parent]), "{}", host::state(run)),
                None => assert_eq!(is_active[mode], has_started, "{}", host::state(run)),
            }
        }
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (choice, model) in (0..).zip(&*MODELS) {
        let mut run = Instance::new(&model.programs[0]).unwrap();
        for call in 0..CALLS {
            seeds.extend(run.save().map(|saved| [&[choice], &saved[model.prefix.len()..]].concat()));
            host::advance(&mut run, call);
        }
    }
    seeds
}

fuzz_target!(init: models::sow(seeds), |input: &[u8]| {
    let Some((&choice, contents)) = input.split_first() else { return };
    let model = &MODELS[usize::from(choice) % MODELS.len()];
    let forged = mutation::sealed(&[&model.prefix, contents].concat());
    let [mut run, mut other] = model.programs.each_ref().map(|program| Instance::new(program).unwrap());
    run.tick().unwrap();
    let before = run.save().unwrap();
    if let Err(error) = run.restore_saved(&forged) {
        assert_eq!(error.kind(), ErrorKind::Snapshot, "{error}");
        return assert_eq!(run.save().unwrap(), before);
    }
    model.assert_possible_modes(&run);
    other.restore_saved(&run.save().unwrap()).expect("what was saved can be restored");
    let mut runs = [run, other];
    for call in 0..CALLS {
        assert_alike(&mut runs, |run| host::advance(run, call));
        // A fault may come half-way through a step.
        if runs[0].save().is_ok() {
            model.assert_possible_modes(&runs[0]);
        }
    }
});
