//! Computes the MD5 digest of one message.

use super::Md5;
#[cfg(target_arch = "x86_64")]
use super::chain::Chain;
use md5::Digest;

/// Computes an [`Md5`] piece by piece.
#[derive(Clone, Debug)]
pub struct Hasher(Engine);

#[derive(Clone, Debug)]
enum Engine {
    Portable(md5::Md5),
    #[cfg(target_arch = "x86_64")]
    Chain(Chain),
}

impl Default for Hasher {
    fn default() -> Self {
        #[cfg(target_arch = "x86_64")]
        return Self(Engine::Chain(Chain::default()));
        #[cfg(not(target_arch = "x86_64"))]
        Self::portable()
    }
}

impl Hasher {
    /// Creates a hasher that uses the `md-5` crate. That is the default everywhere but on x86-64.
    pub fn portable() -> Self {
        Self(Engine::Portable(md5::Md5::new()))
    }

    /// Adds the next piece of the message.
    pub fn update(&mut self, piece: &[u8]) {
        match &mut self.0 {
            Engine::Portable(engine) => engine.update(piece),
            #[cfg(target_arch = "x86_64")]
            Engine::Chain(engine) => engine.update(piece),
        }
    }

    /// Returns the digest of all the pieces.
    pub fn finish(self) -> Md5 {
        Md5(match self.0 {
            Engine::Portable(engine) => engine.finalize().into(),
            #[cfg(target_arch = "x86_64")]
            Engine::Chain(engine) => engine.finalize(),
        })
    }
}

impl Md5 {
    /// Computes the digest of `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        let mut hasher = Hasher::default();
        hasher.update(bytes);
        hasher.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// RFC 1321 appendix A.5.
    #[test]
    fn each_engine_gives_the_digest_of_the_specification() {
        for mut hasher in [Hasher::portable(), Hasher::default()] {
            (0..8).for_each(|_| hasher.update(b"1234567890"));
            assert_eq!(
                Some(hasher.finish()),
                Md5::from_hexadecimal("57edf4a22be3c955ac49da2e2107b67a")
            );
        }
    }
}
