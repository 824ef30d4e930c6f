//! Runs work on threads that last for one call. If the system refuses a thread, the work is done on
//! fewer.

use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// Returns the number of threads for a setting, where 0 means one for each core.
pub(crate) fn thread_count(setting: usize) -> usize {
    match setting {
        0 => thread::available_parallelism().map_or(1, usize::from),
        chosen => chosen,
    }
}

/// Sleeps briefly before the work. Linux can leave a new thread on its parent's core for
/// milliseconds, but it gives a waking thread an idle core.
fn on_own_core<R>(work: impl FnOnce() -> R) -> R {
    thread::sleep(Duration::from_micros(20));
    work()
}

/// Runs `work` on the caller's thread and on `threads - 1` others, and collects the results.
pub(crate) fn on_each<R: Send>(threads: usize, work: impl Fn() -> R + Sync) -> Vec<R> {
    let results = Mutex::new(Vec::new());
    run_on_threads(threads, &|| {
        let result = work();
        lock(&results).push(result);
    });
    results.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// Starts and joins the threads of [`on_each`]. Starting a thread takes much code, so this function
/// is not generic and is compiled only once.
fn run_on_threads(threads: usize, work: &(dyn Fn() + Sync)) {
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || on_own_core(work)).ok();
        let helpers: Vec<_> = (1..threads).map_while(spawn).collect();
        work();
        for helper in helpers {
            if let Err(panic) = helper.join() {
                resume_unwind(panic);
            }
        }
    });
}

/// Locks a mutex even if it is poisoned. The other thread's panic is passed on when that thread is
/// joined.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the next item from a queue that threads share.
pub(crate) fn take<I: Iterator>(queue: &Mutex<I>) -> Option<I::Item> {
    queue.lock().ok()?.next()
}

/// Applies `work` to each item on several threads, and returns the results in the items' order.
pub(crate) fn map<I, R>(threads: usize, items: I, work: impl Fn(I::Item) -> R + Sync) -> Vec<R>
where
    I: ExactSizeIterator + Send,
    R: Send,
{
    let threads = threads.min(items.len());
    if threads <= 1 {
        return items.map(work).collect();
    }
    let queue = Mutex::new(items.enumerate());
    let share = || {
        std::iter::from_fn(|| take(&queue)).map(|(at, item)| (at, work(item))).collect::<Vec<_>>()
    };
    in_order(on_each(threads, share))
}

/// Joins the results of all the threads in the order of their indices, which count from 0 without
/// gaps.
pub(crate) fn in_order<R>(shares: Vec<Vec<(usize, R)>>) -> Vec<R> {
    let count = shares.iter().map(Vec::len).sum();
    let mut slots = Vec::new();
    slots.resize_with(count, || None);
    for share in shares {
        for (index, result) in share {
            slots[index] = Some(result);
        }
    }
    slots.into_iter().flatten().collect()
}

/// Runs `longer` on the caller's thread and `shorter` on another. The system can take milliseconds
/// to give a new thread a core, and only the shorter job can afford that wait.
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
