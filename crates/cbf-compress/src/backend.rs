//! Detects the processor's vector instructions, so that the fastest kernels are chosen at run time.
#![allow(unsafe_code)]

/// A set of vector instructions. A value exists only if this processor has them.
///
/// Every back end gives the same bytes and the same elements.
///
/// ```
/// # use cbf_compress::Backend;
/// assert_eq!(Backend::available().next(), Some(Backend::PORTABLE));
/// assert_eq!(Backend::available().last(), Some(Backend::best()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Backend {
    /// Code that runs on any processor.
    pub const PORTABLE: Self = Self(Level::Portable);

    /// The fastest back end of this processor.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::PORTABLE)
    }

    /// The back ends that this processor can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = [
            Some(Level::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::has_avx2().then_some(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::has_avx512().then_some(Level::Avx512),
            #[cfg(target_arch = "aarch64")]
            has_neon().then_some(Level::Neon),
        ];
        levels.into_iter().flatten().map(Self)
    }

    /// The back end's name: `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
            #[cfg(target_arch = "aarch64")]
            Level::Neon => "neon",
        }
    }

    pub(crate) fn level(self) -> Level {
        self.0
    }

    /// Whether this is the NEON back end. Another crate asks before it calls a NEON kernel of its
    /// own.
    #[doc(hidden)]
    #[cfg(target_arch = "aarch64")]
    pub fn is_neon(self) -> bool {
        self.0 == Level::Neon
    }

    /// Runs `work` with this back end's instructions enabled.
    ///
    /// Only code that is inlined into `work` gets those instructions, so the closure and its hot
    /// loops must be `#[inline(always)]`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => work(),
            // SAFETY: this level is made only after `has_avx2` has found its features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { x86::with_avx2(work) },
            // SAFETY: this level is made only after `has_avx512` has found its features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { x86::with_avx512(work) },
            // The compiler uses NEON in all code for these targets.
            #[cfg(target_arch = "aarch64")]
            Level::Neon => work(),
        }
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self::best()
    }
}

/// Whether the NEON kernels can run. They assume that a lane's lowest byte comes first.
#[cfg(target_arch = "aarch64")]
fn has_neon() -> bool {
    cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon")
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::is_x86_feature_detected as has;

    pub(super) fn has_avx2() -> bool {
        has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")
    }

    pub(super) fn has_avx512() -> bool {
        let foundation = has!("avx512f") && has!("fma") && has!("f16c");
        let widths = has!("avx512bw") && has!("avx512vl") && has!("avx512dq") && has!("avx512cd");
        let bytes = has!("avx512vbmi") && has!("avx512vbmi2") && has!("avx512vnni");
        has_avx2() && foundation && widths && bytes
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub(super) fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[target_feature(enable = "avx512bw,avx512vl,avx512dq,avx512cd,avx512vbmi,avx512vbmi2")]
    #[target_feature(enable = "avx512vnni,bmi1,bmi2,lzcnt,popcnt")]
    pub(super) fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}
