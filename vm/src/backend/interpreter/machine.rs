//! Runs the interpreter's words. The facts that its `unsafe` names are those that [`Interpreter`] lists.
#![allow(unsafe_code)]

use core::{convert::Infallible, hint::cold_path, mem::MaybeUninit, ops::ControlFlow};

use super::{
    CALL_DEPTH, Interpreter,
    opcode::{Opcode, Plain, STRIDED, Test},
};
use crate::{
    kernel::{Kernel, RoutineId, Status},
    operation::Operation,
};

/// How far a routine has got.
#[derive(Clone, Copy)]
struct Activation {
    next: *const u32,
    member: u32,
    /// The member after the last to run. It is at most the routine's `members`.
    end: u32,
}

/// Its methods are all inlined into one loop, so that it lives in registers.
struct Machine<'a> {
    interpreter: &'a Interpreter,
    kernel: &'a Kernel,
    cells: *mut u64,
    here: Activation,
    /// The last real result.
    held: f64,
    callers: &'a mut [MaybeUninit<Activation>; CALL_DEPTH],
    depth: usize,
}

/// Makes a copy of [`Machine::step`] for each opcode, of which the compiler keeps only what that opcode does.
#[cfg(not(any(debug_assertions, all(target_arch = "arm", target_os = "none"))))]
macro_rules! dispatch {
    ($machine:ident, $number:ident) => {
        dispatch!($machine, $number:
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38
            39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64 65 66 67 68 69 70 71 72 73 74
            75 76 77 78 79 80 81 82 83 84 85 86 87 88 89 90 91 92 93 94 95 96 97 98 99 100 101 102 103 104 105 106 107
            108 109 110 111 112 113 114 115 116 117 118 119 120 121 122 123 124 125 126 127 128 129 130 131 132 133 134
            135 136 137 138 139 140 141 142 143 144 145 146 147 148 149 150 151 152 153 154 155 156 157 158 159 160 161
            162 163 164 165 166 167 168 169 170 171 172 173 174 175 176 177 178 179 180 181 182 183 184 185 186 187 188
            189 190 191 192 193 194 195 196 197 198 199 200 201 202 203 204 205 206 207 208 209 210 211 212 213 214 215
            216 217 218 219 220 221 222 223 224 225 226 227 228 229 230 231 232 233 234 235 236 237 238 239 240 241 242
            243 244 245 246 247 248 249 250 251 252 253 254 255)
    };
    ($machine:ident, $number:ident: $($each:literal)*) => {
        match $number {
            $($each => {
                $machine.step(const { Opcode::from_number($each) }, $each & STRIDED != 0)?;
                // This is no instruction. It keeps the result in a register for reals, and gives each copy an end of
                // its own, where the compiler would otherwise add jumps to share one.
                #[cfg(target_feature = "sse2")]
                core::arch::asm!(
                    concat!("/* ", $each, " {} */"),
                    inout(xmm_reg) $machine.held,
                    options(nostack, preserves_flags),
                );
            })*
        }
    };
}

/// One copy serves every opcode where flash is scarce, and where the compiler would not cut the copies down.
#[cfg(any(debug_assertions, all(target_arch = "arm", target_os = "none")))]
macro_rules! dispatch {
    ($machine:ident, $number:ident) => {
        $machine.step(Opcode::from_number($number), $number & STRIDED != 0)?
    };
}

impl Interpreter {
    /// Runs a routine of the kernel that this was made from, for `count` members from `first` on.
    pub fn run(&self, kernel: &Kernel, routine: RoutineId, first: u32, count: u32, cells: &mut [u64]) -> Status {
        let entry = self.entries[routine];
        assert!(cells.len() >= self.cell_count && kernel.tables.len() >= self.table_count);
        let start = self.words.as_ptr().wrapping_add(entry.start as usize);
        let mut machine = Machine {
            interpreter: self,
            kernel,
            cells: cells.as_mut_ptr(),
            here: Activation::new(start, first.into(), count.into(), entry.members),
            held: 0.0,
            callers: &mut [MaybeUninit::uninit(); CALL_DEPTH],
            depth: 0,
        };
        // SAFETY: a routine starts with an opcode. The block and the tables are as long as those that *places* were
        // checked against, and the members have been checked.
        let ControlFlow::Break(status) = unsafe { machine.run() };
        #[cfg(feature = "simd")]
        let status = self.lanes.conclude(status, kernel, self, cells);
        status
    }
}

impl Activation {
    /// The members of a call come from cells, so they are checked here, once for all that the call runs.
    #[inline(always)]
    fn new(start: *const u32, first: u64, count: u64, members: u32) -> Activation {
        assert!(first < members.into() && count.wrapping_sub(1) < u64::from(members) - first);
        Activation { next: start, member: first as u32, end: (first + count) as u32 }
    }
}

/// # Safety
///
/// Each method takes the next words as an operand of some kind, and they must have been written as one of that kind.
impl Machine<'_> {
    #[inline(always)]
    unsafe fn run(&mut self) -> ControlFlow<Status, Infallible> {
        loop {
            #[cfg(test)]
            super::tests::EXECUTED.set(super::tests::EXECUTED.get() + 1);
            // SAFETY: by *flow*, each step leaves the machine at an opcode.
            unsafe {
                let number = self.word() as u8;
                dispatch!(self, number);
            }
        }
    }

    #[inline(always)]
    unsafe fn word(&mut self) -> u32 {
        let word = self.here.next;
        debug_assert!(self.interpreter.words.as_ptr_range().contains(&word));
        self.here.next = word.wrapping_add(1);
        // SAFETY: by *flow*, the word exists.
        unsafe { *word }
    }

    /// The number that a base and a stride give for the member.
    #[inline(always)]
    unsafe fn strided(&mut self) -> u32 {
        // SAFETY: the operand is two words.
        unsafe { self.word().wrapping_add(self.word().wrapping_mul(self.here.member)) }
    }

    #[inline(always)]
    unsafe fn listed(&mut self) -> u32 {
        // SAFETY: by *places*, the tables have an entry for the member after this offset.
        unsafe {
            let index = self.word() + self.here.member;
            *self.kernel.tables.get_unchecked(index as usize)
        }
    }

    /// By *places*, the result points into the block.
    #[inline(always)]
    unsafe fn place(&mut self, is_strided: bool) -> *mut u64 {
        // SAFETY: a place has the words that its opcode says.
        let cell = unsafe { if is_strided { self.strided() } else { self.word() } } as usize;
        debug_assert!(cell < self.interpreter.cell_count);
        self.cells.wrapping_add(cell)
    }

    /// The cell with a computed number, or the last one.
    #[inline(always)]
    fn clamped(&self, cell: u64) -> *mut u64 {
        self.cells.wrapping_add(cell.min(self.interpreter.cell_count as u64 - 1) as usize)
    }

    /// Where a distance leads.
    #[inline(always)]
    unsafe fn destination(&mut self) -> *const u32 {
        let from = self.here.next;
        // SAFETY: a distance is one word.
        from.wrapping_offset(unsafe { self.word() }.cast_signed() as isize)
    }

    #[inline(always)]
    unsafe fn jump_if(&mut self, is_taken: bool) {
        // SAFETY: the operand is a distance.
        let destination = unsafe { self.destination() };
        if is_taken {
            // This keeps it a branch. As a conditional move, all that follows would wait for the comparison.
            cold_path();
            self.here.next = destination;
        }
    }

    #[inline(always)]
    unsafe fn give(&mut self, result: u64, is_strided: bool) {
        self.held = f64::from_bits(result);
        // SAFETY: the operand is a place.
        unsafe { *self.place(is_strided) = result };
    }

    /// Runs an instruction whose opcode has just been read.
    #[inline(always)]
    unsafe fn step(&mut self, opcode: Opcode, is_strided: bool) -> ControlFlow<Status> {
        // SAFETY: by *flow*, these are the operands that follow each opcode, and by *places* each is in the block.
        unsafe {
            match opcode {
                Opcode::Chain { continues, first, second } => {
                    let start = if continues { self.held.to_bits() } else { *self.place(is_strided) };
                    let mut value = first.apply(start, *self.place(is_strided));
                    if let Some(second) = second {
                        value = second.apply(value, *self.place(is_strided));
                    }
                    self.give(value, is_strided);
                }
                Opcode::Branch { test, when } => {
                    let (left, right) = (*self.place(is_strided), *self.place(is_strided));
                    let is_refused = test.is_ordered() && Test::Unordered.holds(left, right);
                    if test.is_ordered() {
                        self.jump_if(is_refused);
                    }
                    if !is_refused {
                        self.jump_if(test.holds(left, right) == when);
                    }
                }
                Opcode::Plain(plain) => return self.plain_step(plain, is_strided),
            }
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    unsafe fn plain_step(&mut self, plain: Plain, is_strided: bool) -> ControlFlow<Status> {
        // SAFETY: as in `step`, and a clamped cell is in the block too. In an assignment, Rust evaluates the right
        // side first, which is the order of the operands.
        unsafe {
            match plain {
                Plain::Move => *self.place(is_strided) = *self.place(is_strided),
                Plain::MoveTwice => {
                    *self.place(is_strided) = *self.place(is_strided);
                    *self.place(is_strided) = *self.place(is_strided);
                }
                Plain::IntAdd => {
                    *self.place(is_strided) = Operation::IntAdd.apply(*self.place(is_strided), *self.place(is_strided));
                }
                // A call loses the register that holds the last real result, so each arm that makes one sets that anew.
                Plain::Apply => {
                    let result = Operation::apply_nth(self.word(), *self.place(is_strided), *self.place(is_strided));
                    self.give(result, is_strided);
                }
                Plain::BranchOn => {
                    let result = Operation::apply_nth(self.word(), *self.place(is_strided), *self.place(is_strided));
                    let when = self.word() != 0;
                    self.held = 0.0;
                    self.jump_if((result != 0) == when);
                }
                Plain::Seconds => {
                    let seconds = self.kernel.half_period.times(*self.place(is_strided));
                    self.give(seconds.to_bits(), is_strided);
                }
                Plain::LookupStrided => *self.place(is_strided) = self.strided().into(),
                Plain::LookupListed => *self.place(is_strided) = self.listed().into(),
                Plain::LoadListed => {
                    let cell = self.listed();
                    self.give(*self.clamped(cell.into()), is_strided);
                }
                Plain::StoreListed => {
                    let (value, cell) = (*self.place(is_strided), self.listed());
                    *self.clamped(cell.into()) = value;
                }
                Plain::LoadAt => {
                    let cell = *self.place(is_strided);
                    *self.place(is_strided) = *self.clamped(cell);
                }
                Plain::StoreAt => {
                    let (value, cell) = (*self.place(is_strided), *self.place(is_strided));
                    *self.clamped(cell) = value;
                }
                Plain::Jump => self.here.next = self.destination(),
                Plain::Call => self.call(is_strided),
                #[cfg(feature = "simd")]
                Plain::Lanes => {
                    let cells = core::slice::from_raw_parts_mut(self.cells, self.interpreter.cell_count);
                    let batch = self.word();
                    let status = self.interpreter.lanes.batches().map_or(0, |batches| batches.run(batch, cells));
                    self.held = 0.0;
                    if status != 0 {
                        return ControlFlow::Break(status);
                    }
                }
                #[cfg(not(feature = "simd"))]
                Plain::Lanes => {}
                Plain::Syscall => {
                    let (syscall, row) = (self.word() as usize, self.word() as usize);
                    self.kernel.syscalls[syscall].call(&mut *self.cells.add(row).cast());
                    self.held = 0.0;
                }
                Plain::Return => return self.finish_member(),
                Plain::Fault => return ControlFlow::Break(*self.place(is_strided) as Status),
            }
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    unsafe fn call(&mut self, is_strided: bool) {
        // SAFETY: these are a call's operands, and by *depth* there is room for one more caller.
        unsafe {
            let (first, count, members) = (*self.place(is_strided), *self.place(is_strided), self.word());
            let callee = Activation::new(self.destination(), first, count, members);
            self.callers.get_unchecked_mut(self.depth).write(self.here);
            (self.here, self.depth) = (callee, self.depth + 1);
        }
    }

    #[inline(always)]
    unsafe fn finish_member(&mut self) -> ControlFlow<Status> {
        self.here.member += 1;
        if self.here.member != self.here.end {
            // SAFETY: the operand is a distance.
            self.here.next = unsafe { self.destination() };
        } else if self.depth == 0 {
            return ControlFlow::Break(0);
        } else {
            self.depth -= 1;
            // SAFETY: the call that is ending wrote this.
            self.here = unsafe { self.callers.get_unchecked(self.depth).assume_init() };
        }
        ControlFlow::Continue(())
    }
}
