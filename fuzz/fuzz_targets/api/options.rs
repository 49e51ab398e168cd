//! The arguments of loading and compiling, and the callbacks that they carry.

use std::{
    ffi::{CStr, c_char, c_int, c_void},
    ptr,
    sync::LazyLock,
};

use arbitrary::Arbitrary;
use hybridvm_fuzz::{host::STEP_LIMIT, models};

use crate::{
    arguments::{Argument, address, argument, boxed, constant, duration, sized},
    session::Session,
};

const SIGNATURES: [&CStr; 5] = [
    c"real drag(real)",
    c"void note(int)",
    c"int get_sensor(text)",
    c"bool get_switch(int, bool, real)",
    c"void set_joint(text, int)",
];
const TEXT: c_int = 4;
const JIT: c_int = 1;
const INTERPRETER: c_int = 2;
/// None is 0, which would keep the bytecode's ten million.
const STEP_LIMITS: [u64; 4] = [STEP_LIMIT, 200, 20, 1];
static TOLERANCES: [f64; 7] = [1e-6, 1e-3, 1e-12, 0.0, f64::MAX, -1.0, f64::NAN];
const SOURCE: &str = "import \"idle.cn\"; const int N = 1; agent Main() { write real x[N]; mode top = Idle(); }";
const IMPORT: &str = "mode Idle() {}";

/// Programs that have much in common, so that a swap between them both keeps and drops something.
static BYTECODE: LazyLock<[Vec<u8>; 4]> = LazyLock::new(|| {
    let renamed =
        models::PLANT.replace("slow", "gentle").replace("0..2 { agent", "0..1 { agent").replace("go", "start");
    let narrowed = models::PLANT.replace("x < 100", "x < 0.04").replace("int gear", "real gear");
    [models::plant(), models::bound_plant(), models::compile(&renamed).unwrap(), models::compile(&narrowed).unwrap()]
});

#[repr(C)]
struct Value {
    bits: u64,
    value_type: c_int,
    reserved: c_int,
}

#[repr(C)]
struct Syscall {
    signature: *const c_char,
    function: Option<extern "C" fn(&Session<'_>, *const Value, usize, &mut Value) -> c_int>,
    user: *const c_void,
}

#[derive(Arbitrary)]
enum Misdeed {
    Fail(i8),
    ChangeType(u8),
    Return(u64),
}

extern "C" fn syscall(session: &Session<'_>, arguments: *const Value, count: usize, result: &mut Value) -> c_int {
    session.call_back();
    // SAFETY: the arguments and their texts last until the syscall returns, whatever it has freed meanwhile.
    unsafe {
        for text in std::slice::from_raw_parts(arguments, count).iter().filter(|value| value.value_type == TEXT) {
            CStr::from_ptr(text.bits as *const c_char).to_str().unwrap();
        }
    }
    match session.errs().then(|| session.any()) {
        Some(Misdeed::Fail(code)) => return code.into(),
        Some(Misdeed::ChangeType(value_type)) => result.value_type = value_type.into(),
        Some(Misdeed::Return(bits)) => result.bits = bits,
        None => {}
    }
    0
}

extern "C" fn loader(session: &Session<'_>, _: *const c_char, contents: &mut *const u8, size: &mut usize) -> c_int {
    session.call_back();
    (*contents, *size) = (if session.errs() { ptr::null() } else { IMPORT.as_ptr() }, IMPORT.len());
    session.errs().into()
}

#[repr(C)]
struct LoadOptions {
    period: [u64; 2],
    work_limit: u64,
    memory_limit: usize,
    syscalls: *const Syscall,
    syscall_count: usize,
    solver: c_int,
    backend: c_int,
    ignores_bindings: c_int,
    allows_missing_syscalls: c_int,
    step_limit: u64,
    rtol: *const f64,
    atol: *const f64,
    events: c_int,
    reserved: [usize; 13],
}

/// Most choices keep the bytecode's.
fn tolerance(session: &Session<'_>) -> *const f64 {
    TOLERANCES.get(usize::from(session.any::<u8>()) % (4 * TOLERANCES.len())).map_or(ptr::null(), ptr::from_ref)
}

fn load_options(session: &Session<'_>) -> (Option<Box<LoadOptions>>, Vec<Syscall>) {
    let user = ptr::from_ref(session).cast();
    let offer = |signature: &CStr| Syscall { signature: signature.as_ptr(), function: Some(syscall), user };
    let mut table = Vec::from(SIGNATURES.map(offer));
    let mut options = LoadOptions {
        period: [0; 2],
        work_limit: 0,
        memory_limit: 0,
        syscalls: table.as_ptr(),
        syscall_count: table.len(),
        solver: constant(session, 5),
        // Compiling takes as long as a hundred other calls.
        backend: if session.errs() { JIT } else { INTERPRETER },
        ignores_bindings: session.errs().into(),
        allows_missing_syscalls: constant(session, 2),
        step_limit: session.pick(&STEP_LIMITS).unwrap(),
        rtol: tolerance(session),
        atol: tolerance(session),
        events: constant(session, 3),
        reserved: [0; _],
    };
    match session.any::<u8>() {
        255 => options.reserved[12] = 1,
        254 => options.syscalls = ptr::null(),
        253 => options.backend = session.any(),
        252 => options.work_limit = session.any::<u16>().into(),
        251 => options.memory_limit = session.any::<u16>().into(),
        250 => table[0].function = None,
        249 => table[0].signature = session.pick(&[ptr::null(), c"real (".as_ptr(), table[1].signature]).unwrap(),
        240.. => options.syscall_count = usize::from(session.any::<u8>()) % table.len(),
        216.. => options.period = duration(session),
        _ => {}
    }
    (boxed(session, options), table)
}

#[repr(C)]
struct CompileOptions {
    agent: *const c_char,
    constants: *const [*const c_char; 2],
    constant_count: usize,
    loader: Option<extern "C" fn(&Session<'_>, *const c_char, &mut *const u8, &mut usize) -> c_int>,
    user: *const c_void,
    reserved: [usize; 11],
}

type Constants = Vec<[*const c_char; 2]>;

fn compile_options(session: &Session<'_>) -> (Option<Box<CompileOptions>>, Constants) {
    let texts = [ptr::null(), c"N".as_ptr(), c"3".as_ptr(), c"Main".as_ptr(), c"1/0".as_ptr(), c"\xFF".as_ptr()];
    let text = || session.pick(&texts).unwrap();
    let constants: Constants = (0..session.any::<u8>() % 2).map(|_| [text(), text()]).collect();
    let options = CompileOptions {
        agent: text(),
        constants: if session.errs() { ptr::null() } else { constants.as_ptr() },
        constant_count: constants.len(),
        loader: (!session.errs()).then_some(loader),
        user: ptr::from_ref(session).cast(),
        reserved: [session.errs().into(); _],
    };
    (boxed(session, options), constants)
}

pub const LOAD_OPTIONS_BYTES: usize = size_of::<LoadOptions>();
pub const COMPILE_OPTIONS_BYTES: usize = size_of::<CompileOptions>();

argument!(Bytecode(Option<Box<[u8]>>) as *mut c_void: |s| sized(s, s.pick(&*BYTECODE).unwrap()), |it| address(it));
argument!(Source(Option<Box<[u8]>>) as *mut c_void: |s| sized(s, SOURCE.into()), |it| address(it));
argument!(ToLoad((Option<Box<LoadOptions>>, Vec<Syscall>)) as *mut c_void:
    |s| load_options(s), |it| address(&mut it.0));
argument!(ToCompile((Option<Box<CompileOptions>>, Constants)) as *mut c_void:
    |s| compile_options(s), |it| address(&mut it.0));
