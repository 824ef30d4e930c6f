/// Work that may run on any thread.
pub type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

/// What a decoder needs of the system, lent by the caller: threads, and large pages.
///
/// ```
/// let pair = cbf_wrapper::Crew::new(2, |tasks| {
///     std::thread::scope(|scope| tasks.into_iter().for_each(|task| _ = scope.spawn(task)));
/// });
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Crew {
    pub(crate) size: usize,
    pub(crate) run: fn(Vec<Task<'_>>),
    pub(crate) page_hint: fn(&mut [u8]),
}

impl Crew {
    /// The calling thread alone.
    pub const ALONE: Self =
        Self { size: 1, run: |tasks| tasks.into_iter().for_each(|task| task()), page_hint: |_| {} };

    /// Each task takes 6 MiB, and few frames have more blocks.
    const LARGEST: usize = 16;

    /// `run` is given at most `size` tasks at a time, and returns when it has run them all.
    pub fn new(size: usize, run: fn(Vec<Task<'_>>)) -> Self {
        if size > 1 {
            Self { size: size.min(Self::LARGEST), run, ..Self::ALONE }
        } else {
            Self::ALONE
        }
    }

    /// `hint` is shown a decoder's memory before it is touched, to ask for huge pages. Small ones
    /// take a third as long to get as a block takes to decode.
    #[must_use]
    pub fn page_hint(self, hint: fn(&mut [u8])) -> Self {
        Self { page_hint: hint, ..self }
    }
}
