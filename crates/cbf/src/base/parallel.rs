//! Threads that last for one call. If the system refuses one, the work is done on fewer.

use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// `setting`, or for 0 the number of cores.
pub(crate) fn thread_count(setting: usize) -> usize {
    match setting {
        0 => thread::available_parallelism().map_or(1, usize::from),
        chosen => chosen,
    }
}

/// Linux can leave a new thread on its parent's core for milliseconds, but gives a waking one an idle core.
fn on_own_core<R>(work: impl FnOnce() -> R) -> R {
    thread::sleep(Duration::from_micros(20));
    work()
}

/// Runs `work` on the caller's thread and on `threads - 1` others, and gives what each returned.
pub(crate) fn on_each<R: Send>(threads: usize, work: impl Fn() -> R + Sync) -> Vec<R> {
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || on_own_core(&work)).ok();
        let helpers: Vec<_> = (1..threads).map_while(spawn).collect();
        let own = work();
        let theirs = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| resume_unwind(panic)));
        [own].into_iter().chain(theirs).collect()
    })
}

/// Locks even after another thread's panic, which is passed on when that thread is joined.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The next item of a queue that threads share.
pub(crate) fn take<I: Iterator>(queue: &Mutex<I>) -> Option<I::Item> {
    queue.lock().ok()?.next()
}

/// `work` of each item, in their order.
pub(crate) fn map<I, R>(threads: usize, items: I, work: impl Fn(I::Item) -> R + Sync) -> Vec<R>
where
    I: ExactSizeIterator + Send,
    R: Send,
{
    let threads = threads.min(items.len());
    let queue = Mutex::new(items.enumerate());
    let share = || {
        std::iter::from_fn(|| take(&queue)).map(|(at, item)| (at, work(item))).collect::<Vec<_>>()
    };
    in_order(on_each(threads, share))
}

/// The results of all threads, by the place that each comes with.
pub(crate) fn in_order<R>(shares: Vec<Vec<(usize, R)>>) -> Vec<R> {
    let mut results: Vec<_> = shares.into_iter().flatten().collect();
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Runs `longer` on the caller's thread and `shorter` on another. The system can take
/// milliseconds to give a new thread a core of its own, which only the shorter job can afford.
pub(crate) fn join<A, B: Send>(
    longer: impl FnOnce() -> A,
    shorter: impl FnOnce() -> B + Send,
) -> (A, B) {
    let job = Mutex::new(std::iter::once(shorter));
    let run = || take(&job).map(|job| job());
    thread::scope(|scope| {
        let helper = thread::Builder::new().spawn_scoped(scope, run);
        let own = longer();
        let theirs =
            run().or_else(|| helper.ok()?.join().unwrap_or_else(|panic| resume_unwind(panic)));
        (own, theirs.expect("one of the two threads has taken the job"))
    })
}
