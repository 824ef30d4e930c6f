//! Something of each frame, made on the threads and given in order.

use super::batches::{Batches, Plan};
use super::{Members, Sweep};
use crate::Result;
use crate::base::fork::Process;
use crate::formats::frame::Frame;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};

/// Dropping it stops its threads.
pub(crate) struct Ahead<T> {
    /// Each has every n-th batch.
    shares: Vec<Box<dyn Iterator<Item = Result<T>> + Send>>,
    helpers: Vec<JoinHandle<()>>,
    /// The process that has those threads.
    process: Process,
    width: usize,
    pub(super) places: std::ops::Range<usize>,
}

/// What is made of the frame at a place.
type Maker<T> = Arc<dyn Fn(usize, Frame) -> Result<T> + Send + Sync>;

fn share<T>(
    members: &Members,
    plan: &Plan,
    turn: usize,
    make: Maker<T>,
) -> impl Iterator<Item = Result<T>> + Send + use<T> {
    let Plan { width, threads, .. } = *plan;
    let own = (0..members.len()).filter(move |place| place / width % threads == turn);
    let frames = Batches::new(members.clone(), own.map(|place| (place, place)), plan.clone());
    frames.map(move |(place, frame)| make(place, frame?))
}

impl<T: Send + 'static> Ahead<T> {
    pub(crate) fn new(sweep: &Sweep, make: Maker<T>) -> Self {
        let members = sweep.members();
        let plan = Plan::new(sweep.len(), members, &sweep.options);
        let mut frames = Self {
            shares: Vec::new(),
            helpers: Vec::new(),
            process: Process::current(),
            width: plan.width,
            places: 0..sweep.len(),
        };
        for turn in 0..plan.threads {
            let (sender, receiver) = mpsc::sync_channel(1);
            let mut own = share(members, &plan, turn, make.clone());
            let read_ahead = move || _ = own.try_for_each(|frame| sender.send(frame).ok());
            match (plan.threads > 1)
                .then(|| thread::Builder::new().spawn(read_ahead).ok())
                .flatten()
            {
                Some(helper) => {
                    frames.helpers.push(helper);
                    frames.shares.push(Box::new(receiver.into_iter()));
                }
                None => frames.shares.push(Box::new(share(members, &plan, turn, make.clone()))),
            }
        }
        frames
    }
}

impl<T> Iterator for Ahead<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Self::Item> {
        let turn = self.places.next()? / self.width % self.shares.len();
        if !self.helpers.is_empty()
            && let Err(error) = self.process.check_current("the iterator over the frames")
        {
            return Some(Err(error));
        }
        self.shares[turn].next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.places.size_hint()
    }
}

impl<T> Drop for Ahead<T> {
    fn drop(&mut self) {
        if !self.process.is_current() {
            // The threads stayed in the parent, so neither they nor their channels may be waited for.
            std::mem::forget(std::mem::take(&mut self.shares));
            std::mem::forget(std::mem::take(&mut self.helpers));
        }
        self.shares.clear();
        self.helpers.drain(..).for_each(|helper| _ = helper.join());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ErrorKind, Reader};

    #[test]
    fn after_a_fork_the_threads_are_not_waited_for() {
        let sweep = Sweep::from_paths(["1.cbf", "2.cbf"]).reader(Reader::new().threads(2));
        let mut frames = Ahead::new(&sweep, Arc::new(|_, _| Ok(())));
        frames.process = Process::other();
        let kinds: Vec<_> = frames.map(|frame| frame.unwrap_err().kind()).collect();
        assert_eq!(kinds, [ErrorKind::Usage; 2]);
    }
}
