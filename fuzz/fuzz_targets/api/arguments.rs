//! Each kind of argument that the header has, with the mistakes that it promises to survive.

use std::{
    ffi::{CStr, CString, c_char, c_int, c_void},
    mem::MaybeUninit,
    ptr,
};

use crate::session::{Kind, Session};

pub const PROGRAM: Kind = 0;
pub const INSTANCE: Kind = 1;
pub const SNAPSHOT: Kind = 2;
pub const CHANGES: Kind = 3;
pub const COMPILATION: Kind = 4;
pub const VARIABLE: Kind = 5;
pub const MODE: Kind = 6;
pub const CHANNEL: Kind = 7;

/// Where `index` stands among the words of a variable, a mode or a channel.
const INDEX_WORD: usize = 3;
const LONGEST_TEXT: u8 = 64;
const COUNTS: [u64; 10] = [1, 0, 2, 3, 50, 100, 1 << 32, 1 << 53, 1 << 62, u64::MAX];
const REALS: [f64; 8] = [0.0, 1.0, -1.5, 99.9, 5e-324, f64::MAX, f64::INFINITY, f64::NAN];
const NAMES: &str = "u hold gear go n first all xs[1] xs[2] worker[0].top worker[1].top.work.clock worker[0].top.idle";

pub trait Argument: Sized {
    /// Its type in C.
    type Raw;

    fn choose(session: &Session<'_>) -> Self;

    fn raw(&mut self) -> Self::Raw;

    fn must_be_refused(&self) -> bool {
        false
    }

    fn conclude(self, _session: &Session<'_>, _has_succeeded: bool) {}
}

/// Implements [`Argument`] for a type of one field, when nothing follows from the call.
macro_rules! argument {
    ($type:ident($field:ty) as $raw:ty: |$session:ident| $choose:expr, |$value:ident| $convert:expr) => {
        pub struct $type($field);

        impl Argument for $type {
            type Raw = $raw;

            fn choose($session: &Session<'_>) -> Self {
                $type($choose)
            }

            fn raw(&mut self) -> $raw {
                let $value = &mut self.0;
                $convert
            }
        }
    };
}
pub(crate) use argument;

pub fn address<T: ?Sized>(memory: &mut Option<Box<T>>) -> *mut c_void {
    memory.as_mut().map_or(ptr::null_mut(), |memory| (&raw mut **memory).cast())
}

/// A copy on the heap, or by mistake none.
pub fn boxed<T>(session: &Session<'_>, value: T) -> Option<Box<T>> {
    (!session.errs()).then(|| Box::new(value))
}

/// The same for bytes, whose count is the next argument. By mistake one is changed, or the last are lost.
pub fn sized(session: &Session<'_>, mut bytes: Vec<u8>) -> Option<Box<[u8]>> {
    if session.errs() && !bytes.is_empty() {
        let place = usize::from(session.any::<u16>()) % bytes.len();
        if session.any() { bytes.truncate(place) } else { bytes[place] = session.any() }
    }
    session.size.set(bytes.len());
    (!session.errs()).then(|| bytes.into())
}

/// A constant below `end`, or by mistake any number.
pub fn constant(session: &Session<'_>, end: u8) -> c_int {
    if session.errs() { session.any() } else { (session.any::<u8>() % end).into() }
}

pub fn duration(session: &Session<'_>) -> [u64; 2] {
    [(); 2].map(|()| session.pick(&COUNTS).unwrap())
}

fn name(session: &Session<'_>) -> Option<CString> {
    let mut name = Vec::from(session.pick(&NAMES.split(' ').collect::<Vec<_>>())?);
    if session.errs() {
        let place = usize::from(session.any::<u8>()) % name.len();
        name.splice(place..place, session.any::<[u8; 3]>());
    }
    CString::new(name).ok()
}

/// An `hvm_value`, whose type is in the low half of the second word.
fn value(session: &Session<'_>) -> [u64; 2] {
    [session.any(), constant(session, 5) as u64]
}

argument!(Size(usize) as usize: |session| session.size.get(), |size| *size);
argument!(Int(c_int) as c_int: |session| constant(session, 6), |int| *int);
argument!(Index(usize) as usize: |session| constant(session, 12) as usize, |index| *index);
argument!(Ticks(u64) as u64: |session| u64::from(session.any::<u8>() % 8), |ticks| *ticks);
argument!(Real(Option<Box<f64>>) as *mut c_void: |s| boxed(s, s.pick(&REALS).unwrap()), |real| address(real));
argument!(Value(Option<Box<[u64; 2]>>) as *mut c_void: |s| boxed(s, value(s)), |value| address(value));
argument!(Time(Option<Box<[u64; 2]>>) as *mut c_void: |s| boxed(s, duration(s)), |time| address(time));
argument!(Saved(Option<Box<[u8]>>) as *mut c_void: |s| sized(s, s.saved.borrow().clone()), |bytes| address(bytes));
argument!(Name(Option<CString>) as *const c_char: |s| name(s), |it| it.as_deref().map_or(ptr::null(), CStr::as_ptr));

/// Room for a result.
pub struct Out<T>(Option<Box<MaybeUninit<T>>>);

impl<T> Argument for Out<T> {
    type Raw = *mut c_void;

    fn choose(session: &Session<'_>) -> Self {
        Out(boxed(session, MaybeUninit::uninit()))
    }

    fn raw(&mut self) -> *mut c_void {
        address(&mut self.0)
    }
}

/// Room for text, whose size is the next argument.
pub struct Text(Option<Box<[u8]>>);

impl Argument for Text {
    type Raw = *mut c_void;

    fn choose(session: &Session<'_>) -> Self {
        Text(sized(session, vec![u8::MAX; usize::from(session.any::<u8>() % LONGEST_TEXT)]))
    }

    fn raw(&mut self) -> *mut c_void {
        address(&mut self.0)
    }

    fn conclude(self, _: &Session<'_>, has_succeeded: bool) {
        if let Some(text) = self.0.filter(|_| has_succeeded) {
            CStr::from_bytes_until_nul(&text).unwrap().to_str().unwrap();
        }
    }
}

/// A handle that the call uses, or frees.
pub struct Handle<const KIND: Kind, const IS_FREED: bool = false>(Option<*mut c_void>, bool);

impl<const KIND: Kind, const IS_FREED: bool> Argument for Handle<KIND, IS_FREED> {
    type Raw = *mut c_void;

    fn choose(session: &Session<'_>) -> Self {
        let (handle, is_wrong) = session.pick_of(&session.handles.borrow(), KIND);
        Handle(handle, is_wrong)
    }

    fn raw(&mut self) -> *mut c_void {
        self.0.unwrap_or_default()
    }

    fn must_be_refused(&self) -> bool {
        self.1 || (self.0.is_none() && !IS_FREED)
    }

    fn conclude(self, session: &Session<'_>, has_succeeded: bool) {
        session.handles.borrow_mut().retain(|&(_, handle)| !(IS_FREED && has_succeeded && Some(handle) == self.0));
    }
}

/// Room for a handle that the call makes.
pub struct New<const KIND: Kind>(Option<Box<*mut c_void>>);

impl<const KIND: Kind> Argument for New<KIND> {
    type Raw = *mut c_void;

    fn choose(session: &Session<'_>) -> Self {
        New(boxed(session, ptr::dangling_mut()))
    }

    fn raw(&mut self) -> *mut c_void {
        address(&mut self.0)
    }

    fn conclude(self, session: &Session<'_>, has_succeeded: bool) {
        let Some(handle) = self.0 else { return };
        assert_eq!(handle.is_null(), !has_succeeded);
        session.handles.borrow_mut().extend(has_succeeded.then_some((KIND, *handle)));
    }
}

/// A variable, a mode or a channel that was found in any program. By mistake it has another index.
pub struct Found<const KIND: Kind>(Option<Box<[u32]>>, bool);

impl<const KIND: Kind> Argument for Found<KIND> {
    type Raw = *mut c_void;

    fn choose(session: &Session<'_>) -> Self {
        let (mut words, is_wrong) = session.pick_of(&session.found.borrow(), KIND);
        if let Some(words) = words.as_mut().filter(|_| session.errs()) {
            words[INDEX_WORD] = constant(session, 32).cast_unsigned();
        }
        Found(words.map(Vec::into), is_wrong)
    }

    fn raw(&mut self) -> *mut c_void {
        address(&mut self.0)
    }

    fn must_be_refused(&self) -> bool {
        self.1 || self.0.is_none()
    }
}

/// Room for what a lookup finds.
pub struct Find<const KIND: Kind, const WORDS: usize>(Option<Box<[u32; WORDS]>>);

impl<const KIND: Kind, const WORDS: usize> Argument for Find<KIND, WORDS> {
    type Raw = *mut c_void;

    fn choose(session: &Session<'_>) -> Self {
        Find(boxed(session, [0; WORDS]))
    }

    fn raw(&mut self) -> *mut c_void {
        address(&mut self.0)
    }

    fn conclude(self, session: &Session<'_>, has_succeeded: bool) {
        session.found.borrow_mut().extend(self.0.filter(|_| has_succeeded).map(|words| (KIND, words.to_vec())));
    }
}
