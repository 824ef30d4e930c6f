//! Caches what the `cbf_simple.h` calls have worked out about a block.

use super::detector::Detector;
use super::element::Element;
use super::goniometer::Goniometer;
use crate::Pixels;
use crate::cursor::failure::{Failure, Result};
use crate::cursor::view::BlockView;
use crate::file::section::ArrayStructures;
use std::sync::OnceLock;

/// A block, together with the cache of what has been worked out about it.
#[derive(Clone, Copy)]
pub struct FirstFrame<'c> {
    pub(super) view: BlockView<'c>,
    pub(super) model: &'c BlockCache,
}

/// What has been worked out about a block. Each part is computed when it is first asked for.
#[derive(Default)]
pub(in crate::cursor) struct BlockCache {
    pub(super) wavelength: OnceLock<Option<f64>>,
    /// The start and the increment of each axis, by its row.
    pub(super) travels: LazyList<Result<[f64; 2]>>,
    pub(super) goniometer: OnceLock<Result<Goniometer>>,
    pub(super) structures: OnceLock<ArrayStructures>,
    elements: LazyList<ElementCache>,
}

/// What has been worked out about one detector element.
pub(super) struct ElementCache {
    pub(super) element: Element,
    /// Its panels, for each pose.
    detectors: [OnceLock<Result<Vec<Detector>>>; 2],
    /// The shape of its array, fastest axis first.
    pub(super) dimensions: OnceLock<Result<Vec<usize>>>,
    /// Its decoded array, so that an array of many sections is decoded only once.
    pub(super) pixels: OnceLock<Result<Pixels>>,
}

pub(super) type LazyList<T> = OnceLock<Box<[OnceLock<T>]>>;

pub(super) fn lazy_list<T>(
    lazy_list: &LazyList<T>,
    count: impl FnOnce() -> usize,
) -> &[OnceLock<T>] {
    lazy_list.get_or_init(|| (0..count()).map(|_| OnceLock::new()).collect())
}

/// Returns the cached result, and computes it if there is none.
pub(super) fn cached<T>(
    slot: &OnceLock<Result<T>>,
    work: impl FnOnce() -> Result<T>,
) -> Result<&T> {
    slot.get_or_init(work).as_ref().map_err(Failure::clone)
}

impl<'c> FirstFrame<'c> {
    pub(in crate::cursor) fn new(view: BlockView<'c>, model: &'c BlockCache) -> Self {
        Self { view, model }
    }

    fn elements(self) -> &'c [OnceLock<ElementCache>] {
        lazy_list(&self.model.elements, || Element::count(self.view))
    }

    /// Returns the cache of an element. Numbers go through the elements, and then round again for
    /// each further section.
    pub(super) fn cache_of(self, number: usize) -> &'c ElementCache {
        let elements = self.elements();
        let index = number % elements.len();
        let read = || ElementCache {
            element: Element::read(self.view, index),
            detectors: Default::default(),
            dimensions: OnceLock::new(),
            pixels: OnceLock::new(),
        };
        elements[index].get_or_init(read)
    }

    pub(super) fn element(self, number: usize) -> &'c Element {
        &self.cache_of(number).element
    }

    pub fn detector(self, number: usize, pose: super::Pose) -> Result<&'c Detector> {
        let ElementCache { element, detectors, .. } = self.cache_of(number);
        let panels =
            cached(&detectors[pose as usize], || Detector::read(self.view, element, pose))?;
        let whole = panels.first().filter(|first| !first.surface.is_section);
        let missing = || Failure::missing("detector element", number.to_string().as_bytes());
        whole.or_else(|| panels.get(number / self.elements().len())).ok_or_else(missing)
    }
}
