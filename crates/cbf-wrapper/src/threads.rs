//! Lets the caller provide threads to a decoder, since this crate starts none itself.

/// Work that may run on any thread.
pub type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

/// The threads that a decoder may use, and a way to ask for huge pages. The caller provides both.
///
/// ```
/// let pair = cbf_wrapper::Threads::new(2, |tasks| {
///     std::thread::scope(|scope| tasks.into_iter().for_each(|task| _ = scope.spawn(task)));
/// });
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Threads {
    pub(crate) size: usize,
    pub(crate) run: fn(Vec<Task<'_>>),
    pub(crate) page_hint: fn(&mut [u8]),
}

impl Threads {
    /// Runs everything on the calling thread.
    pub const ALONE: Self =
        Self { size: 1, run: |tasks| tasks.into_iter().for_each(|task| task()), page_hint: |_| {} };

    /// The most threads that are used. Each takes 6 MiB, and few frames have more blocks than this.
    const LARGEST: usize = 16;

    /// Uses `size` threads. `run` is given at most that many tasks at a time, and must return when
    /// it has run them all.
    pub fn new(size: usize, run: fn(Vec<Task<'_>>)) -> Self {
        if size > 1 {
            Self { size: size.min(Self::LARGEST), run, ..Self::ALONE }
        } else {
            Self::ALONE
        }
    }

    /// Sets a function that sees a decoder's memory before it is touched, and can ask for huge
    /// pages. Getting small pages takes a third as long as decoding a block.
    #[must_use]
    pub fn page_hint(self, hint: fn(&mut [u8])) -> Self {
        Self { page_hint: hint, ..self }
    }
}
