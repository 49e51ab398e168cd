//! Compiling source text.

use alloc::{
    borrow::ToOwned,
    ffi::CString,
    string::{String, ToString},
    vec::Vec,
};
use core::{
    ffi::{c_char, c_int, c_void},
    fmt,
};

use hybridvm_compiler::{Compilation, Loader, NoImports, Severity, compile};

use crate::{
    handle::{Handle, kind},
    pointer::{In, InText, Out, require_unused},
    status::{ERROR_MODEL, Failure, Report, Result, Status},
    text::OutText,
};

kind!(Compilation, b"hvCo", "compilation");

type LoaderFunction = unsafe extern "C" fn(*mut c_void, *const c_char, *mut In<u8>, *mut usize) -> c_int;

#[derive(Clone, Copy)]
#[repr(C)]
struct Constant {
    name: InText,
    value: InText,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Options {
    agent: InText,
    constants: In<Constant>,
    constant_count: usize,
    loader: Option<LoaderFunction>,
    user: *mut c_void,
    reserved: [usize; 11],
}

impl Options {
    fn convert(&self) -> Result<hybridvm_compiler::Options> {
        require_unused(&self.reserved)?;
        let mut options = hybridvm_compiler::Options::default();
        options.agent = self.agent.read_optional("options->agent")?.map(str::to_owned);
        // SAFETY: the count came with the table.
        for Constant { name, value } in unsafe { self.constants.array(self.constant_count, "options->constants") }? {
            options.constants.push((name.read("constant.name")?.into(), value.read("constant.value")?.into()));
        }
        Ok(options)
    }
}

impl Loader for Options {
    fn load(&mut self, path: &str) -> core::result::Result<Vec<u8>, String> {
        let Some(loader) = self.loader else { return NoImports.load(path) };
        let path = CString::new(path).map_err(|_| "the path holds a NUL")?;
        let (mut contents, mut size) = (In::NULL, 0);
        // SAFETY: the host gave this function with this user pointer, and the other pointers outlive the call.
        if unsafe { loader(self.user, path.as_ptr(), &raw mut contents, &raw mut size) } != 0 {
            return Err("the host has no such file".into());
        }
        // SAFETY: the size came with the contents.
        unsafe { contents.array(size, "contents") }.map(<[u8]>::to_vec).map_err(|failure| failure.to_string())
    }
}

#[unsafe(no_mangle)]
extern "C" fn hvm_compile_options_init(options: Out<Options>, report: Report) -> Status {
    report.of(|| options.clear("options"))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_compile(
    file_name: InText,
    source: In<u8>,
    size: usize,
    options: In<Options>,
    compilation: Out<Handle<Compilation>>,
    report: Report,
) -> Status {
    let make = || {
        // SAFETY: the size came with the source.
        let (file_name, source) = (file_name.read("file_name")?, unsafe { source.array(size, "source") }?);
        Ok(match options.read_optional() {
            Some(mut options) => compile(file_name, source, &options.convert()?, &mut options),
            None => compile(file_name, source, &Default::default(), &mut NoImports),
        })
    };
    report.of(|| compilation.create(make))
}

#[unsafe(no_mangle)]
extern "C" fn hvm_compilation_free(compilation: Handle<Compilation>, report: Report) -> Status {
    report.of(|| compilation.free())
}

#[unsafe(no_mangle)]
extern "C" fn hvm_compilation_bytecode(
    compilation: Handle<Compilation>,
    bytecode: Out<*const u8>,
    size: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| {
        let compilation = compilation.get()?;
        let Some(bytes) = &compilation.bytecode else {
            let first = compilation.diagnostics.iter().find(|diagnostic| diagnostic.severity() == Severity::Error);
            return Err(Failure::Owned(ERROR_MODEL, first.map(ToString::to_string).unwrap_or_default()));
        };
        bytecode.write("bytecode", bytes.as_ptr())?;
        size.write("size", bytes.len())
    })
}

#[unsafe(no_mangle)]
extern "C" fn hvm_compilation_messages(
    compilation: Handle<Compilation>,
    text: Out<u8>,
    capacity: usize,
    length: Out<usize>,
    report: Report,
) -> Status {
    report.of(|| {
        let diagnostics = &compilation.get()?.diagnostics;
        let messages = fmt::from_fn(|output| diagnostics.iter().try_for_each(|one| writeln!(output, "{one}")));
        OutText(text, capacity, length).write(&messages)
    })
}
