/// Work that may run on any thread.
pub type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

/// The caller's threads, lent to a decoder. This crate starts none itself.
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
}

impl Crew {
    /// The calling thread alone.
    pub const ALONE: Self =
        Self { size: 1, run: |tasks| tasks.into_iter().for_each(|task| task()) };

    /// Each task takes 6 MiB, and few frames have more blocks.
    const LARGEST: usize = 16;

    /// `run` is given at most `size` tasks at a time, and returns when it has run them all.
    pub fn new(size: usize, run: fn(Vec<Task<'_>>)) -> Self {
        if size > 1 { Self { size: size.min(Self::LARGEST), run } } else { Self::ALONE }
    }
}
