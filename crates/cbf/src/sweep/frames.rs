use super::batches::{Batches, Plan};
use super::{Members, Sweep};
use crate::frame_file::Frame;
use crate::{Image, Pixels, Result};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};

/// The frames of a [`Sweep`], in order. Dropping it stops its threads.
pub struct Frames {
    /// Each has every n-th batch.
    shares: Vec<Box<dyn Iterator<Item = Result<Image>> + Send>>,
    helpers: Vec<JoinHandle<()>>,
    width: usize,
    places: std::ops::Range<usize>,
}

/// What gives the image of the frame at a place.
type Maker = Arc<dyn Fn(usize, Frame) -> Result<Image> + Send + Sync>;

fn share(
    members: &Members,
    plan: Plan,
    turn: usize,
    make: Maker,
) -> impl Iterator<Item = Result<Image>> + Send + use<> {
    let own = (0..members.len()).filter(move |place| place / plan.width % plan.threads == turn);
    let frames = Batches::new(members.clone(), own.map(|place| (place, place)), plan);
    frames.map(move |(place, frame)| make(place, frame?))
}

impl Frames {
    pub(crate) fn new(sweep: &Sweep, make: Maker) -> Self {
        let members = sweep.members();
        let plan = Plan::new(sweep.len(), members, sweep.options);
        let mut frames = Self {
            shares: Vec::new(),
            helpers: Vec::new(),
            width: plan.width,
            places: 0..sweep.len(),
        };
        for turn in 0..plan.threads {
            let (sender, receiver) = mpsc::sync_channel(1);
            let mut own = share(members, plan, turn, make.clone());
            let read_ahead = move || _ = own.try_for_each(|frame| sender.send(frame).ok());
            match (plan.threads > 1)
                .then(|| thread::Builder::new().spawn(read_ahead).ok())
                .flatten()
            {
                Some(helper) => {
                    frames.helpers.push(helper);
                    frames.shares.push(Box::new(receiver.into_iter()));
                }
                None => frames.shares.push(Box::new(share(members, plan, turn, make.clone()))),
            }
        }
        frames
    }
}

impl Sweep {
    /// The frames in order. With more than one thread, they are read ahead in the background.
    pub fn iter(&self) -> Frames {
        _ = self.info();
        let sweep = self.clone();
        let make = move |_, frame: Frame| {
            let mut pixels = Pixels::default();
            sweep.decode(&frame, &mut pixels).map(|header| Image::decoded(pixels, header))
        };
        Frames::new(self, Arc::new(make))
    }
}

impl IntoIterator for &Sweep {
    type Item = Result<Image>;
    type IntoIter = Frames;

    fn into_iter(self) -> Frames {
        self.iter()
    }
}

impl Iterator for Frames {
    type Item = Result<Image>;

    fn next(&mut self) -> Option<Self::Item> {
        let turn = self.places.next()? / self.width % self.shares.len();
        self.shares[turn].next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.places.size_hint()
    }
}

impl ExactSizeIterator for Frames {}

impl Drop for Frames {
    fn drop(&mut self) {
        self.shares.clear();
        self.helpers.drain(..).for_each(|helper| _ = helper.join());
    }
}

impl std::fmt::Debug for Frames {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Frames").field(&self.places).finish()
    }
}
