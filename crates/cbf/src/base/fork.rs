//! State that stays safe to use after a `fork`.
//!
//! A forked process gets a copy of its parent's memory but only one of its threads. A lock that
//! another thread held at that moment is never released, so the child must not wait for it.

use crate::{ErrorKind, Result};
use std::sync::OnceLock;

/// The id of the process in which something was made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Process(u32);

impl Process {
    pub(crate) fn current() -> Self {
        // WebAssembly has no processes, and asking for an id there is a panic.
        Self(if cfg!(target_family = "wasm") { 0 } else { std::process::id() })
    }

    pub(crate) fn is_current(self) -> bool {
        self.0 == Self::current().0
    }

    /// Fails if this is not the current process. `what` names the thing that was made in it.
    pub(crate) fn check_current(self, what: &str) -> Result<()> {
        if self.is_current() {
            return Ok(());
        }
        Err(ErrorKind::Usage.because(format_args!(
            "{what} was made before this process was forked, and only the parent can use it; make a new one here"
        )))
    }
}

/// A value of which each forked process makes its own copy.
pub(crate) struct PerProcess<T> {
    process: Process,
    value: T,
    /// The value of a forked process. It is set only there, and leaves the parent's value
    /// untouched.
    forked: OnceLock<Box<Self>>,
}

impl<T> PerProcess<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { process: Process::current(), value, forked: OnceLock::new() }
    }

    /// The value that this was created with, whichever process asks.
    pub(crate) fn original(&self) -> &T {
        &self.value
    }

    /// Returns this process's value. After a fork, `renew` makes it from the parent's.
    pub(crate) fn get(&self, renew: impl FnOnce(&T) -> Result<T>) -> Result<&T> {
        let latest = self.latest();
        if latest.process.is_current() {
            return Ok(&latest.value);
        }
        Ok(latest.replace(renew(&latest.value)?))
    }

    /// Returns this process's value, which starts empty after a fork.
    pub(crate) fn get_or_default(&self) -> &T
    where
        T: Default,
    {
        let latest = self.latest();
        if latest.process.is_current() { &latest.value } else { latest.replace(T::default()) }
    }

    fn latest(&self) -> &Self {
        let mut latest = self;
        while let Some(forked) = latest.forked.get() {
            latest = forked;
        }
        latest
    }

    fn replace(&self, own: T) -> &T {
        &self.forked.get_or_init(|| Box::new(Self::new(own))).value
    }
}

impl<T: Default> Default for PerProcess<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

#[cfg(test)]
impl Process {
    /// Stands for the parent in tests, which cannot fork safely.
    pub(crate) fn other() -> Self {
        Self(std::process::id().wrapping_add(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_renewed_once_after_a_fork() {
        let mut value = PerProcess::new(1);
        assert_eq!(value.get(|old| Ok(old + 1)).unwrap(), &1);
        value.process = Process::other();
        assert!(value.get(|_| Err(ErrorKind::Io.because("gone"))).is_err());
        assert_eq!(value.get(|old| Ok(old + 1)).unwrap(), &2);
        assert_eq!(value.get(|old| Ok(old + 1)).unwrap(), &2);
        assert_eq!(value.original(), &1);
    }
}
