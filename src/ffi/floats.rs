//! The floating-point environment on each side of the C boundary.
//!
//! The library computes with infinities, and Rust assumes that nothing traps, that results round to
//! nearest and that tiny ones are kept. A C program may have chosen otherwise. So a call runs in the
//! default environment, and leaves the host's as it found it, flags included. Threads that a call starts
//! begin in the default one too.
//!
//! Writing the registers costs more than reading them, so they are written only if they differ.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// One thread's floating-point registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Environment {
    /// Traps, rounding and flushing to zero.
    control: u32,
    /// The exceptions that have been raised.
    flags: u32,
}

/// Runs `call`, which must not unwind, and then restores the environment that `call` is given.
#[inline(always)]
pub(super) fn in_default_environment<T>(call: impl FnOnce(&mut Environment) -> T) -> T {
    let mut host = Environment::enter_default();
    // Otherwise the compiler could leave the arithmetic for a returned number until later.
    let answer = std::hint::black_box(call(&mut host));
    host.restore();
    answer
}

impl Environment {
    /// Runs the host's code in this environment, and keeps the flags that it raises.
    pub fn call_back<T>(&mut self, callback: impl FnOnce() -> T) -> T {
        self.restore();
        let answer = callback();
        self.raise(Self::enter_default());
        answer
    }

    /// Adds the flags of `other`.
    #[inline(always)]
    pub fn raise(&mut self, other: Self) {
        self.flags |= other.flags;
    }

    /// Changes to the default environment, and gives the one that it replaces.
    #[inline(always)]
    fn enter_default() -> Self {
        let host = registers::read();
        if host.control != registers::DEFAULT_CONTROL {
            registers::write(Self { control: registers::DEFAULT_CONTROL, ..host });
        }
        host
    }

    #[inline(always)]
    fn restore(self) {
        if registers::read() != self {
            registers::write(self);
        }
    }
}

/// The environment of the call that is using a handle, for the handle's callbacks on any thread.
///
/// Starting and joining those threads orders the accesses.
#[derive(Default)]
pub(super) struct Caller {
    control: AtomicU32,
    flags: AtomicU32,
}

impl Caller {
    #[inline]
    pub fn set(&self, host: Environment) {
        self.control.store(host.control, Relaxed);
        self.flags.store(host.flags, Relaxed);
    }

    /// What was set, with the flags that callbacks have raised since.
    #[inline]
    pub fn get(&self) -> Environment {
        Environment { control: self.control.load(Relaxed), flags: self.flags.load(Relaxed) }
    }

    /// Runs `call` with the `host`'s environment set in a `caller`, and adds the flags that its callbacks raise.
    #[inline(always)]
    pub fn lend<T>(
        caller: Option<&Self>,
        host: &mut Environment,
        call: impl FnOnce(&mut Environment) -> T,
    ) -> T {
        caller.inspect(|caller| caller.set(*host));
        let answer = call(host);
        caller.inspect(|caller| host.raise(caller.get()));
        answer
    }

    /// Runs the host's code in the host's environment.
    pub fn call_back<T>(&self, callback: impl FnOnce() -> T) -> T {
        let mut host = self.get();
        let answer = host.call_back(callback);
        self.flags.fetch_or(host.flags, Relaxed);
        answer
    }
}

// No `asm!` below says that it leaves memory alone, which keeps a call's work between them.

#[cfg(any(target_arch = "x86_64", all(target_arch = "x86", target_feature = "sse")))]
mod sse {
    use std::arch::asm;

    use super::Environment;

    pub const DEFAULT_CONTROL: u32 = 0x1f80;
    const FLAGS: u32 = 0x3f;

    #[inline(always)]
    pub fn read() -> Environment {
        let mut mxcsr = 0u32;
        // SAFETY: it writes the four bytes of `mxcsr`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr, options(nostack, preserves_flags)) };
        Environment { control: mxcsr & !FLAGS, flags: mxcsr & FLAGS }
    }

    #[inline(always)]
    pub fn write(environment: Environment) {
        let mxcsr = environment.control | environment.flags;
        // SAFETY: the bits are the default or were read from the register. Only C computes under others.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const mxcsr, options(nostack)) };
    }
}

#[cfg(all(target_arch = "x86_64", not(windows)))]
use sse as registers;

/// With the x87 unit, whose words stand above SSE's here. 32-bit code converts and returns numbers on it.
/// On Windows, a check on one of a batch's threads would not inherit the caller's.
#[cfg(any(all(target_arch = "x86", target_feature = "sse"), all(target_arch = "x86_64", windows)))]
mod registers {
    use std::arch::asm;

    use super::{Environment, sse};

    pub const DEFAULT_CONTROL: u32 = 0x037f << 16 | sse::DEFAULT_CONTROL;
    const X87_FLAGS: u32 = 0xff;

    #[inline(always)]
    pub fn read() -> Environment {
        let mut words = [0u16; 2];
        // SAFETY: each instruction writes one of `words`.
        unsafe { asm!("fnstcw [{0}]", "fnstsw [{0} + 2]", in(reg) &raw mut words, options(nostack)) };
        let low = sse::read();
        Environment {
            control: u32::from(words[0]) << 16 | low.control,
            flags: (u32::from(words[1]) & X87_FLAGS) << 16 | low.flags,
        }
    }

    pub fn write(Environment { control, flags }: Environment) {
        // The flags can be loaded only with the unit's whole state.
        let mut state = [0u32; 7];
        // SAFETY: it writes the 28 bytes of `state`.
        unsafe { asm!("fnstenv [{}]", in(reg) &raw mut state, options(nostack)) };
        state[0] = control >> 16;
        state[1] = state[1] & !X87_FLAGS | flags >> 16;
        // SAFETY: the register stack is as it was just stored. Only C computes under other controls.
        unsafe { asm!("fldenv [{}]", in(reg) &raw const state, options(nostack)) };
        sse::write(Environment { control: control & 0xffff, flags: flags & 0xffff });
    }
}

#[cfg(target_arch = "aarch64")]
mod registers {
    use std::arch::asm;

    use super::Environment;

    pub const DEFAULT_CONTROL: u32 = 0;

    #[inline(always)]
    pub fn read() -> Environment {
        let control: u64;
        let flags: u64;
        // SAFETY: it only reads two registers.
        unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) flags, options(nostack)) };
        Environment { control: control as u32, flags: flags as u32 }
    }

    #[inline(always)]
    pub fn write(environment: Environment) {
        let control = u64::from(environment.control);
        let flags = u64::from(environment.flags);
        // SAFETY: the bits are the default or were read from the registers. Only C computes under others.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) flags, options(nostack)) };
    }
}

#[cfg(all(target_arch = "arm", target_abi = "eabihf"))]
mod registers {
    use std::arch::asm;

    use super::Environment;

    pub const DEFAULT_CONTROL: u32 = 0;
    /// The top four bits are in neither: they hold the last comparison.
    const CONTROL: u32 = 0x07ff_ff00;
    const FLAGS: u32 = 0x0800_00ff;

    #[inline(always)]
    pub fn read() -> Environment {
        let fpscr: u32;
        // SAFETY: it only reads a register.
        unsafe { asm!("vmrs {}, fpscr", out(reg) fpscr, options(nostack)) };
        Environment { control: fpscr & CONTROL, flags: fpscr & FLAGS }
    }

    #[inline(always)]
    pub fn write(environment: Environment) {
        // SAFETY: the bits are the default or were read from the register. Only C computes under others.
        unsafe { asm!("vmsr fpscr, {}", in(reg) environment.control | environment.flags, options(nostack)) };
    }
}

/// On other processors a call runs in the host's environment.
#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "x86", target_feature = "sse"),
    target_arch = "aarch64",
    all(target_arch = "arm", target_abi = "eabihf")
)))]
mod registers {
    use super::Environment;

    pub const DEFAULT_CONTROL: u32 = 0;

    pub fn read() -> Environment {
        Environment { control: DEFAULT_CONTROL, flags: 0 }
    }

    pub fn write(_: Environment) {}
}
