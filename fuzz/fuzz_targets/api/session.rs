//! What a host holds between calls.

use std::{
    cell::{Cell, RefCell},
    ffi::c_void,
};

use arbitrary::{Arbitrary, Unstructured};

/// Callbacks nest no deeper than this.
const DEEPEST_CALLBACK: usize = 3;
/// Out of 256 arguments, so many are each kind of mistake.
const MISTAKES: u8 = 8;

/// The type of a handle, or of what a lookup fills in.
pub type Kind = u8;

/// No cell stays borrowed during a call, since a callback uses them too.
pub struct Session<'a> {
    choices: RefCell<Unstructured<'a>>,
    depth: Cell<usize>,
    /// The handles that have not been freed.
    pub handles: RefCell<Vec<(Kind, *mut c_void)>>,
    /// What lookups have filled in.
    pub found: RefCell<Vec<(Kind, Vec<u32>)>>,
    /// What `hvm_save` last wrote.
    pub saved: RefCell<Vec<u8>>,
    /// The size of the buffer that was chosen last, which is the next argument.
    pub size: Cell<usize>,
}

impl<'a> Session<'a> {
    pub fn new(choices: &'a [u8]) -> Session<'a> {
        let (handles, found, saved, depth, size) = Default::default();
        Session { choices: RefCell::new(Unstructured::new(choices)), depth, handles, found, saved, size }
    }

    pub fn has_choices(&self) -> bool {
        !self.choices.borrow().is_empty()
    }

    pub fn any<T: Arbitrary<'a>>(&self) -> T {
        self.choices.borrow_mut().arbitrary().expect("numbers are zero once the choices have run out")
    }

    pub fn pick<T: Clone>(&self, options: &[T]) -> Option<T> {
        options.get(usize::from(self.any::<u8>()) % options.len().max(1)).cloned()
    }

    /// Whether to make a mistake.
    pub fn errs(&self) -> bool {
        self.any::<u8>() > u8::MAX - MISTAKES
    }

    /// One of the items of a kind, or by mistake of any kind or none, and whether it is of another kind.
    pub fn pick_of<T: Clone>(&self, items: &[(Kind, T)], kind: Kind) -> (Option<T>, bool) {
        let (may_be_wrong, is_null) = (self.errs(), self.errs());
        let fitting: Vec<_> = items.iter().filter(|item| !is_null && (may_be_wrong || item.0 == kind)).collect();
        self.pick(&fitting).map_or((None, false), |(found, item)| (Some(item.clone()), *found != kind))
    }

    /// What a callback does before it answers.
    pub fn call_back(&self) {
        if self.depth.get() < DEEPEST_CALLBACK && self.any::<u8>() > u8::MAX / 4 * 3 {
            self.depth.update(|depth| depth + 1);
            crate::calls::any(self);
            self.depth.update(|depth| depth - 1);
        }
    }
}
