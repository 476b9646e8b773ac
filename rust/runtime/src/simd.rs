//! The choice of instruction set, made at run time.
//!
//! A value of `Avx2`, `Avx512` or `Neon` is proof that the processor has that set: only this module
//! makes one. Kernels are traits implemented for these tokens, and so are safe to call.

use crate::{Error, Result};

pub trait InstructionSet: Copy + Send + Sync {
    /// Calls `job` in a function compiled for this set. That reaches only the code inlined into it, so mark
    /// the closure and what it calls `#[inline(always)]`.
    fn run<T>(self, job: impl FnOnce() -> T) -> T;

    /// The top bit of each byte.
    #[inline(always)]
    fn top_bits(self, bytes: &[u8; 64]) -> u64 {
        // The product gathers a word's eight in its top byte.
        let gather = |eight: &[u8; 8]| {
            (u64::from_le_bytes(*eight) & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56
        };
        bytes.as_chunks().0.iter().rev().fold(0, |bits, eight| bits << 8 | gather(eight))
    }

    /// Lists the bytes whose top bit is set, in whole strips of 64. Their number cannot be predicted, so they are
    /// taken `AT_ONCE` whether a strip has so many or not. `places` needs room for that many more.
    #[inline(always)]
    fn flagged<'a, const AT_ONCE: usize>(self, flags: &[u8], places: &'a mut [u16]) -> &'a [u16] {
        let mut count = 0;
        for (strip, first) in flags.as_chunks::<64>().0.iter().zip((0..).step_by(64)) {
            let (mut lanes, mut next) = (self.top_bits(strip), count);
            count += lanes.count_ones() as usize;
            loop {
                for place in &mut places[next..next + AT_ONCE] {
                    *place = first + lanes.trailing_zeros() as u16;
                    lanes &= lanes.wrapping_sub(1);
                }
                next += AT_ONCE;
                if lanes == 0 {
                    break;
                }
            }
        }
        &places[..count]
    }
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

            #[inline(always)]
            fn top_bits(self, bytes: &[u8; 64]) -> u64 {
                use std::arch::x86_64::{_mm256_loadu_si256, _mm256_movemask_epi8};
                // SAFETY: `self` proves AVX2, and each load takes a half of the array.
                let (low, high) = unsafe {
                    (
                        _mm256_movemask_epi8(_mm256_loadu_si256(bytes.as_ptr().cast())),
                        _mm256_movemask_epi8(_mm256_loadu_si256(bytes[32..].as_ptr().cast())),
                    )
                };
                u64::from(high as u32) << 32 | u64::from(low as u32)
            }
        }
    };
}

x86_set!(Avx2, "avx2,bmi1,bmi2,lzcnt,popcnt");
x86_set!(Avx512, "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl");

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    #[inline]
    fn detect() -> Option<Self> {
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

/// Proof of NEON, with bytes in little-endian order.
#[cfg(target_arch = "aarch64")]
#[derive(Debug, Clone, Copy)]
pub struct Neon(());

#[cfg(target_arch = "aarch64")]
impl InstructionSet for Neon {
    /// NEON is part of the target, so there is nothing to enable.
    #[inline(never)]
    fn run<T>(self, job: impl FnOnce() -> T) -> T {
        job()
    }

    #[inline(always)]
    fn top_bits(self, bytes: &[u8; 64]) -> u64 {
        use std::arch::aarch64::*;
        // SAFETY: `self` proves NEON, and the load takes the whole array.
        unsafe {
            // The load deals the bytes out in turn, so lane `i` of the four vectors has bytes `4 * i` to `4 * i + 3`.
            let uint8x16x4_t(a, b, c, d) = vld4q_u8(bytes.as_ptr());
            let fours = vsriq_n_u8::<2>(vsriq_n_u8::<1>(d, c), vsriq_n_u8::<1>(b, a));
            // With a lane's four bits in both its nibbles, the middle of two lanes has their eight.
            let doubled = vreinterpretq_u16_u8(vsriq_n_u8::<4>(fours, fours));
            vget_lane_u64::<0>(vreinterpret_u64_u8(vshrn_n_u16::<4>(doubled)))
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Simd {
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    Portable(Portable),
}

/// The widest set that does not lower the processor's clock.
impl Default for Simd {
    fn default() -> Self {
        Self::available()[0].at_full_clock()
    }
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
            #[cfg(target_arch = "aarch64")]
            $crate::Simd::Neon($set) => $body,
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
        #[cfg(target_arch = "aarch64")]
        if cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon") {
            sets.push(Self::Neon(Neon(())));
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
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Without it, the tests that hold every set equal would pass on the portable one alone.
    #[test]
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    fn neon_is_the_default_on_arm() {
        assert_eq!(Simd::default().name(), "neon");
        assert_eq!(Simd::choose(Some("portable")).unwrap().name(), "portable");
    }

    #[test]
    fn every_set_lists_the_flagged_bytes() {
        // A strip of each density, from none to all.
        let flags: Vec<u8> = (0..65 * 64_usize)
            .map(|at| (at * 7 % 128) as u8 | u8::from(at * 37 % 64 < at / 64) << 7)
            .collect();
        let expected: Vec<u16> = (0..flags.len() as u16).filter(|&at| flags[usize::from(at)] > 127).collect();
        for simd in Simd::available() {
            let mut places = vec![0; flags.len() + 5];
            assert_eq!(dispatch!(simd, set => set.flagged::<5>(&flags, &mut places)), expected);
        }
    }
}
