//! Computes the MD5 digests of several messages at once.
//!
//! Each step of a message depends on the previous one, so vectors cannot speed up a single message.
//! But each lane of a vector can hash a message of its own.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512, schedule};
#[cfg(target_arch = "aarch64")]
use super::{neon, schedule};
use crate::Md5;

/// A kernel that hashes many messages at once. A value exists only if this processor can run it.
///
/// ```
/// use cbf_mime::{Lanes, Md5};
///
/// assert_eq!(Lanes::best().digests(&[b"one", b"other"]), [Md5::of(b"one"), Md5::of(b"other")]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lanes(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Single,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Lanes {
    /// Lists the kernels that this processor can run, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = [
            Some(Level::Single),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx2").then_some(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            is_x86_feature_detected!("avx512f").then_some(Level::Avx512),
            #[cfg(target_arch = "aarch64")]
            neon::is_available().then_some(Level::Neon),
        ];
        levels.into_iter().flatten().map(Self)
    }

    /// The widest kernel that this processor can run.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self(Level::Single))
    }

    /// The number of messages that it hashes at once.
    pub fn width(self) -> usize {
        match self.0 {
            Level::Single => 1,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => 16,
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => 16,
            #[cfg(target_arch = "aarch64")]
            Level::Neon => 16,
        }
    }

    /// Computes the digest of each message. There may be any number of messages, of any lengths.
    pub fn digests(self, messages: &[&[u8]]) -> Vec<Md5> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 if messages.len() > 8 => schedule::digests(messages, |state, blocks| {
                // SAFETY: this level is made only after AVX2 has been detected.
                unsafe { avx2::compress::<16, 2>(state, blocks) }
            }),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 if messages.len() > 1 => schedule::digests(messages, |state, blocks| {
                // SAFETY: this level is made only after AVX2 has been detected.
                unsafe { avx2::compress::<8, 1>(state, blocks) }
            }),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 if messages.len() > 1 => schedule::digests(messages, |state, blocks| {
                // SAFETY: this level is made only after AVX-512F has been detected.
                unsafe { avx512::compress(state, blocks) }
            }),
            #[cfg(target_arch = "aarch64")]
            Level::Neon if messages.len() > 8 => schedule::digests(messages, |state, blocks| {
                // SAFETY: this level is made only after NEON has been detected.
                unsafe { neon::compress::<16, 4>(state, blocks) }
            }),
            // With one or two messages, the slower vector steps would cost more than the lanes
            // save.
            #[cfg(target_arch = "aarch64")]
            Level::Neon if messages.len() > 2 => schedule::digests(messages, |state, blocks| {
                // SAFETY: this level is made only after NEON has been detected.
                unsafe { neon::compress::<8, 2>(state, blocks) }
            }),
            _ => messages.iter().map(|message| Md5::of(message)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_agrees_with_the_reference_on_unequal_lengths() {
        let bytes: Vec<u8> =
            (0..9000u32).map(|index| (index.wrapping_mul(0x9e37_79b9) >> 24) as u8).collect();
        for count in [0, 1, 2, 7, 8, 9, 16, 17, 200] {
            for stride in [0, 1, 41] {
                let messages: Vec<_> = (0..count)
                    .map(|index| &bytes[index..][..(index * stride + 55) % 4000])
                    .collect();
                let messages = [&messages[..], &[&bytes[..0]]].concat();

                let reference =
                    |message: &&[u8]| Md5(<md5::Md5 as md5::Digest>::digest(message).into());
                let expected: Vec<_> = messages.iter().map(reference).collect();
                for lanes in Lanes::available() {
                    assert_eq!(lanes.digests(&messages), expected, "{lanes:?}, {count}, {stride}");
                }
            }
        }
    }
}
