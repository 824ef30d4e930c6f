//! The three ways to run through an input: in any order, in order, or ahead of the caller.

use super::batches::{Batches, Plan};
use super::input::{BatchMemory, Input};
use super::read_ahead::{ReadAhead, Share};
use crate::Result;
use crate::base::options::Options;
use crate::base::parallel::{self, lock};
use std::sync::{Arc, Mutex};

/// The number of items that each thread takes in one round of [`Driver::in_order`].
const ROUND: usize = 32;

/// Runs work on the items of an input, on several threads.
pub(crate) struct Driver<I> {
    input: Arc<I>,
    count: usize,
    options: Options,
    /// Each thread's memory from one round, kept for the next.
    memories: Mutex<Vec<BatchMemory>>,
}

impl<I: Input + Send> Driver<I> {
    /// Creates a driver for the items with indices below `count`.
    pub(crate) fn new(input: I, count: usize, options: &Options) -> Self {
        Self { input: Arc::new(input), count, options: options.clone(), memories: Mutex::default() }
    }

    /// Calls `visit` with each index and its item, in no fixed order. Each thread gets its own
    /// state from `start`, and the states are returned.
    pub(crate) fn for_each<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<I::Item>) + Sync,
    ) -> Vec<S> {
        self.run((0..self.count).map(|index| (index, index)), start, visit)
    }

    /// Calls `work` with each job and its item, and returns the results in the jobs' order. `jobs`
    /// yields each job with the index of its item.
    pub(crate) fn map<J, R: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = (usize, J)> + Send,
        work: impl Fn(J, Result<I::Item>) -> R + Sync,
    ) -> Vec<R> {
        let turns = jobs.enumerate().map(|(turn, (index, job))| (index, (turn, job)));
        let shares = self.run(turns, Vec::new, |results, (turn, job), item| {
            results.push((turn, work(job, item)));
        });
        parallel::in_order(shares)
    }

    /// Calls `work` with each index and its item, and yields the results in order. The threads take
    /// a few dozen items at a time, and run only while the caller waits, so `work` may borrow.
    pub(crate) fn in_order<R: Send, F: Fn(usize, Result<I::Item>) -> R + Sync>(
        self,
        work: F,
    ) -> impl Iterator<Item = R> {
        let size = parallel::thread_count(self.options.threads).saturating_mul(ROUND);
        (0..self.count).step_by(size).flat_map(move |start| {
            let round = start..self.count.min(start.saturating_add(size));
            self.map(round.map(|index| (index, index)), &work)
        })
    }

    /// Does the same as [`in_order`](Self::in_order), but the threads keep working while the caller
    /// does. Each thread holds only one finished result, so the results may be large.
    pub(crate) fn read_ahead<R: Send + 'static>(
        self,
        work: impl Fn(usize, Result<I::Item>) -> Result<R> + Send + Sync + 'static,
    ) -> ReadAhead<R>
    where
        I: Input<Item: Send> + 'static,
    {
        let (plan, work) = (Plan::new(self.count, &*self.input, &self.options), Arc::new(work));
        let Plan { threads, width, .. } = plan;
        let share = |thread: usize| -> Share<R> {
            let own = (0..self.count).filter(move |index| index / width % threads == thread);
            let jobs = own.map(|index| (index, index));
            let items =
                Batches::new(self.input.clone(), jobs, plan.clone(), BatchMemory::default());
            let work = work.clone();
            Box::new(items.map(move |(index, item)| work(index, item)))
        };
        ReadAhead::start(self.count, &plan, share)
    }

    /// Shares the jobs among the threads, a batch at a time.
    fn run<J, S: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = (usize, J)> + Send,
        start: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, J, Result<I::Item>) + Sync,
    ) -> Vec<S> {
        let plan = Plan::new(jobs.len(), &*self.input, &self.options);
        let queue = Mutex::new(jobs);
        let next_batch = || {
            let batch: Vec<_> = queue.lock().ok()?.by_ref().take(plan.width).collect();
            (!batch.is_empty()).then_some(batch)
        };
        parallel::on_each(plan.threads, || {
            let (mut state, memory) = (start(), lock(&self.memories).pop().unwrap_or_default());
            let own = std::iter::from_fn(next_batch).flatten();
            let mut items = Batches::new(self.input.clone(), own, plan.clone(), memory);
            for (job, item) in &mut items {
                work(&mut state, job, item);
            }
            lock(&self.memories).push(items.memory);
            state
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    /// Its items are their indices, but loading the sixth panics.
    struct Faulty;

    impl Input for Faulty {
        type Item = usize;

        fn load(&self, index: usize, _: &Options, _: &mut BatchMemory) -> Result<usize> {
            if index == 5 { resume_unwind(Box::new("sixth")) } else { Ok(index) }
        }
    }

    #[test]
    fn a_panic_reaches_the_caller_on_every_way() {
        let ways: [fn(Driver<Faulty>) -> usize; 3] = [
            |driver| driver.for_each(|| (), |_, _, _| ()).len(),
            |driver| driver.in_order(|_, item| item).count(),
            |driver| driver.read_ahead(|_, item| item).count(),
        ];
        for threads in [1, 3] {
            for way in ways {
                let driver = Driver::new(Faulty, 9, &Options { threads, ..Options::default() });
                let panic = catch_unwind(AssertUnwindSafe(|| way(driver))).unwrap_err();
                assert_eq!(panic.downcast_ref(), Some(&"sixth"));
            }
        }
    }
}
