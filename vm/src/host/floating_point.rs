//! Keeps the host's rounding mode, flushing of subnormals and traps from reaching a model's arithmetic.
#![allow(unsafe_code)]

/// While it lives, the thread computes as IEEE 754 does by default. Dropping it gives the host its own mode back.
pub struct DefaultFloatingPoint {
    /// The register, if it had to be changed.
    host_mode: Option<cpu::Register>,
}

impl DefaultFloatingPoint {
    /// Writing the register is slow and reading it is not, so a host in the default mode pays for one read.
    #[inline]
    pub fn enter() -> DefaultFloatingPoint {
        let mode = cpu::read();
        let host_mode = (mode & cpu::CONTROLS != cpu::DEFAULT).then_some(mode);
        if host_mode.is_some() {
            cpu::write(mode & !cpu::CONTROLS | cpu::DEFAULT);
        }
        DefaultFloatingPoint { host_mode }
    }

    /// Undoes what a host's function may have done to the mode in the middle of a tick.
    pub(crate) fn insist() {
        core::mem::forget(DefaultFloatingPoint::enter());
    }
}

impl Drop for DefaultFloatingPoint {
    #[inline]
    fn drop(&mut self) {
        self.host_mode.into_iter().for_each(cpu::write);
    }
}

#[cfg(any(target_arch = "x86_64", all(target_arch = "x86", target_feature = "sse2")))]
mod cpu {
    pub type Register = u32;
    /// All of MXCSR but its six sticky flags.
    pub const CONTROLS: Register = 0xFFC0;
    /// Every exception masked, rounding to nearest, and no flushing.
    pub const DEFAULT: Register = 0x1F80;

    #[inline]
    pub fn read() -> Register {
        let mut mode = 0;
        // SAFETY: it writes four bytes to `mode`.
        unsafe { core::arch::asm!("stmxcsr [{}]", in(reg) &raw mut mode, options(nostack, preserves_flags)) };
        mode
    }

    #[cold]
    pub fn write(mode: Register) {
        // SAFETY: the value is what was read, with at most its controls set to the defaults that Rust assumes.
        unsafe { core::arch::asm!("ldmxcsr [{}]", in(reg) &raw const mode, options(nostack)) };
    }
}

/// Declares the register of a CPU whose default mode has all controls clear.
macro_rules! register {
    ($condition:meta, $register:ty, $controls:expr, $read:literal, $write:literal) => {
        #[cfg($condition)]
        mod cpu {
            pub type Register = $register;
            pub const CONTROLS: Register = $controls;
            pub const DEFAULT: Register = 0;

            #[inline]
            pub fn read() -> Register {
                let mode;
                // SAFETY: it only reads the register.
                unsafe { core::arch::asm!($read, out(reg) mode, options(nostack)) };
                mode
            }

            #[cold]
            pub fn write(mode: Register) {
                // SAFETY: the value is what was read, with at most its controls set to the defaults that Rust assumes.
                unsafe { core::arch::asm!($write, in(reg) mode, options(nostack)) };
            }
        }
    };
}

// Each mask covers the rounding mode, flushing, and the traps.
register!(target_arch = "aarch64", u64, 0x03C0_9F07, "mrs {}, fpcr", "msr fpcr, {}");
register!(all(target_arch = "arm", target_abi = "eabihf"), u32, 0x03C0_9F00, "vmrs {}, fpscr", "vmsr fpscr, {}");
// The compiler may choose the assembler's own scratch register as the operand.
register!(
    all(target_arch = "mips", target_env = "gnu"),
    u32,
    0x0100_0F83,
    ".set noat; cfc1 {}, $31",
    ".set noat; ctc1 {}, $31"
);

/// Soft floating point and WebAssembly have no modes. On any other CPU the host must leave the default in force.
#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "x86", target_feature = "sse2"),
    target_arch = "aarch64",
    all(target_arch = "arm", target_abi = "eabihf"),
    all(target_arch = "mips", target_env = "gnu"),
)))]
mod cpu {
    pub type Register = u32;
    pub const CONTROLS: Register = Register::MAX;
    pub const DEFAULT: Register = 0;

    pub fn read() -> Register {
        DEFAULT
    }

    pub fn write(_: Register) {}
}
