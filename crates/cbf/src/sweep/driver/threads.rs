//! The three ways to run through an input: in any order, in order, or ahead of the caller.

use super::batches::{Batches, Plan, Turn};
use super::input::{BatchMemory, Input};
use super::read_ahead::{ReadAhead, Share};
use crate::Result;
use crate::base::options::Options;
use crate::base::parallel::{self, lock};
use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// One thread's loaded items, each with the number of its turn.
type Items<'a, I> = &'a mut dyn Iterator<Item = (usize, Result<<I as Input>::Item>)>;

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
        let Ok(states) = self.try_for_each(start, |state, index, item| {
            visit(state, index, item);
            Ok::<(), Infallible>(())
        });
        states
    }

    /// Does the same as [`for_each`](Self::for_each), with all the items of a batch at once.
    pub(crate) fn for_each_batch<S: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, Vec<(usize, Result<I::Item>)>) + Sync,
    ) -> Vec<S> {
        let states = Mutex::new(Vec::new());
        self.run(self.count, &|turn| turn, &|items| {
            let mut state = start();
            while let Some(first) = items.next() {
                let others = items.size_hint().0;
                visit(&mut state, std::iter::once(first).chain(items.take(others)).collect());
            }
            lock(&states).push(state);
        });
        std::mem::take(&mut lock(&states))
    }

    /// Does the same as [`for_each`](Self::for_each), but begins no item after one has failed. Of
    /// several errors it returns the one with the least index.
    pub(crate) fn try_for_each<S: Send, E: Send>(
        &self,
        start: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, Result<I::Item>) -> std::result::Result<(), E> + Sync,
    ) -> std::result::Result<Vec<S>, E> {
        let (states, failures) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        self.run(self.count, &|turn| turn, &|items| {
            let mut state = start();
            while lock(&failures).is_empty()
                && let Some((index, item)) = items.next()
            {
                if let Err(error) = visit(&mut state, index, item) {
                    lock(&failures).push((index, error));
                }
            }
            lock(&states).push(state);
        });
        let earliest = lock(&failures).drain(..).min_by_key(|(index, _)| *index);
        match earliest {
            Some((_, error)) => Err(error),
            None => Ok(std::mem::take(&mut lock(&states))),
        }
    }

    /// Calls `work` with each job and its item, and returns the results in the jobs' order. `jobs`
    /// yields each job with the index of its item.
    pub(crate) fn map<J: Send, R: Send>(
        &self,
        jobs: impl Iterator<Item = (usize, J)>,
        work: impl Fn(J, Result<I::Item>) -> R + Sync,
    ) -> Vec<R> {
        let (indices, jobs): (Vec<_>, Vec<_>) = jobs.map(|(index, job)| (index, Some(job))).unzip();
        let jobs = Mutex::new(jobs);
        let results = Mutex::new(Vec::new());
        self.run(indices.len(), &|turn| indices[turn], &|items| {
            let mut own = Vec::new();
            for (turn, item) in items {
                let job = lock(&jobs)[turn].take().expect("each turn comes once");
                own.push((turn, work(job, item)));
            }
            lock(&results).push(own);
        });
        parallel::in_order(std::mem::take(&mut lock(&results)))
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
        I: 'static,
    {
        let (plan, work) = (Plan::new(self.count, &*self.input, &self.options), Arc::new(work));
        let share = |thread: usize| -> Share<R> {
            let items = self.every_nth_batch(&plan, thread);
            let work = work.clone();
            Box::new(items.map(move |(index, item)| work(index, item)))
        };
        ReadAhead::start(self.count, &plan, share)
    }

    /// Loads the items at some indices as one batch, with their digests. It stops early when its
    /// memory is full, or if `goes_on` does not accept the first item.
    pub(crate) fn load_batch(
        &self,
        indices: &[usize],
        memory: &mut BatchMemory,
        goes_on: &dyn Fn(&Result<I::Item>) -> bool,
    ) -> Vec<Result<I::Item>> {
        let plan = Plan::of_one_batch(indices.len(), &*self.input, &self.options);
        let turns = indices.iter().map(|&index| Turn { number: index, index });
        let mut batches = Batches::new(self.input.clone(), turns, plan, std::mem::take(memory));
        batches.load(goes_on);
        let (items, kept) = batches.into_loaded();
        *memory = kept;
        items
    }

    /// Returns the items of every n-th batch, which are one thread's share when it reads ahead.
    fn every_nth_batch(
        &self,
        plan: &Plan,
        thread: usize,
    ) -> impl Iterator<Item = (usize, Result<I::Item>)> + use<I> {
        let Plan { threads, width, .. } = *plan;
        let own = (0..self.count).filter(move |index| index / width % threads == thread);
        let turns = own.map(|index| Turn { number: index, index });
        Batches::new(self.input.clone(), turns, plan.clone(), BatchMemory::default())
    }

    /// Shares `count` turns among the threads, a batch at a time. `index_of` gives the item of each
    /// turn, and `work` is called once on each thread with that thread's turns and their items.
    ///
    /// The arguments are trait objects, so that this is compiled once for each input and not for
    /// each job.
    fn run(
        &self,
        count: usize,
        index_of: &(dyn Fn(usize) -> usize + Sync),
        work: &(dyn Fn(Items<'_, I>) + Sync),
    ) {
        let plan = Plan::new(count, &*self.input, &self.options);
        let next_turn = AtomicUsize::new(0);
        let next_batch = || {
            let start = next_turn.fetch_add(plan.width, Relaxed);
            (start < count).then(|| start..count.min(start + plan.width))
        };
        parallel::on_each(plan.threads, || {
            let memory = lock(&self.memories).pop().unwrap_or_default();
            let numbers = std::iter::from_fn(next_batch).flatten();
            let turns = numbers.map(|number| Turn { number, index: index_of(number) });
            let mut items = Batches::new(self.input.clone(), turns, plan.clone(), memory);
            work(&mut items);
            lock(&self.memories).push(items.memory);
        });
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
