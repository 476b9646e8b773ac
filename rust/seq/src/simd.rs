//! The choice of instruction set, made at run time.
//!
//! A value of [`Avx2`] or [`Avx512`] is proof that the processor has that set: only this module
//! makes one. Kernels are traits implemented for these tokens, and so are safe to call.

use crate::{Error, Result};

pub trait InstructionSet: Copy + Send + Sync {
    /// Calls `job` in a function compiled for this set. That reaches only the code inlined into it, so mark
    /// the closure and what it calls `#[inline(always)]`.
    fn run<T>(self, job: impl FnOnce() -> T) -> T;
}

#[derive(Debug, Clone, Copy)]
pub struct Portable;

impl InstructionSet for Portable {
    #[inline(never)]
    fn run<T>(self, job: impl FnOnce() -> T) -> T {
        job()
    }
}

macro_rules! x86_set {
    ($name:ident, $features:literal) => {
        #[doc = concat!("Proof of ", $features, ".")]
        #[cfg(target_arch = "x86_64")]
        #[derive(Debug, Clone, Copy)]
        pub struct $name(());

        #[cfg(target_arch = "x86_64")]
        impl InstructionSet for $name {
            #[inline(never)]
            fn run<T>(self, job: impl FnOnce() -> T) -> T {
                #[target_feature(enable = $features)]
                fn enabled<T>(job: impl FnOnce() -> T) -> T {
                    job()
                }
                // SAFETY: `self` exists, so these features were detected.
                unsafe { enabled(job) }
            }
        }
    };
}

x86_set!(Avx2, "avx2,bmi1,bmi2,lzcnt,popcnt");
x86_set!(Avx512, "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl");

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        use std::arch::is_x86_feature_detected as has;
        (has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")).then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
impl Avx512 {
    #[inline(always)]
    pub fn avx2(self) -> Avx2 {
        Avx2(())
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Simd {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    Portable(Portable),
}

/// Evaluates `$body` with `$set` bound to the token in `$simd`.
#[macro_export]
macro_rules! dispatch {
    ($simd:expr, $set:ident => $body:expr) => {
        match $simd {
            #[cfg(target_arch = "x86_64")]
            $crate::Simd::Avx512($set) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::Simd::Avx2($set) => $body,
            $crate::Simd::Portable($set) => $body,
        }
    };
}

impl Simd {
    /// Every set that this processor has, the widest first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if let Some(avx2) = Avx2::detect() {
                if has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl") {
                    sets.push(Self::Avx512(Avx512(())));
                }
                sets.push(Self::Avx2(avx2));
            }
        }
        sets.push(Self::Portable(Portable));
        sets
    }

    /// The set with this name, or the widest.
    pub fn choose(name: Option<&str>) -> Result<Self> {
        let sets = Self::available();
        let Some(name) = name else { return Ok(sets[0]) };
        sets.iter().copied().find(|set| set.name() == name).ok_or_else(|| {
            let names: Vec<_> = sets.iter().map(|set| set.name()).collect();
            Error::Option(format!(
                "PYSPAM_SIMD is '{name}', but this processor offers {}; set it to one of those, or unset it",
                names.join(", ")
            ))
        })
    }

    /// AVX2 in place of the first generation of AVX-512, which lowers the clock of a core that uses it.
    pub fn at_full_clock(self) -> Self {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(set) if !std::arch::is_x86_feature_detected!("avx512vbmi2") => {
                Self::Avx2(set.avx2())
            }
            _ => self,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            Self::Portable(_) => "portable",
        }
    }
}

/// Asks for `slice[index]` to be brought into the second-level cache. Any index is allowed.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing that the program can see and never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
