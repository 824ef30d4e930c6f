use super::detector::Detector;
use super::element::Element;
use super::goniometer::Goniometer;
use crate::Pixels;
use crate::cursor::failure::{Failure, Result};
use crate::cursor::sheet::Sheet;
use crate::file::section::Catalogue;
use std::sync::OnceLock;

/// A block, with what has been worked out of it.
#[derive(Clone, Copy)]
pub struct Scene<'c> {
    pub(super) sheet: Sheet<'c>,
    pub(super) model: &'c Model,
}

/// What the experiment model has said of a block. Each part is read when it is first asked for.
#[derive(Default)]
pub(in crate::cursor) struct Model {
    pub(super) wavelength: OnceLock<Option<f64>>,
    /// By the axis's row.
    pub(super) travels: Slots<Result<[f64; 2]>>,
    pub(super) goniometer: OnceLock<Result<Goniometer>>,
    pub(super) catalogue: OnceLock<Catalogue>,
    elements: Slots<Kept>,
}

/// What is known of one element.
pub(super) struct Kept {
    pub(super) element: Element,
    /// Its panels, in each pose.
    detectors: [OnceLock<Result<Vec<Detector>>>; 2],
    /// The shape of its array, fastest axis first.
    pub(super) dimensions: OnceLock<Result<Vec<usize>>>,
    /// An array of many sections is decoded once for all of them.
    pub(super) pixels: OnceLock<Result<Pixels>>,
}

pub(super) type Slots<T> = OnceLock<Box<[OnceLock<T>]>>;

pub(super) fn slots<T>(slots: &Slots<T>, count: impl FnOnce() -> usize) -> &[OnceLock<T>] {
    slots.get_or_init(|| (0..count()).map(|_| OnceLock::new()).collect())
}

/// A result that is kept.
pub(super) fn kept<T>(slot: &OnceLock<Result<T>>, work: impl FnOnce() -> Result<T>) -> Result<&T> {
    slot.get_or_init(work).as_ref().map_err(Failure::clone)
}

impl<'c> Scene<'c> {
    pub(in crate::cursor) fn new(sheet: Sheet<'c>, model: &'c Model) -> Self {
        Self { sheet, model }
    }

    fn elements(self) -> &'c [OnceLock<Kept>] {
        slots(&self.model.elements, || Element::count(self.sheet))
    }

    /// Numbers go through the elements, and then round again for each further section.
    pub(super) fn known_of(self, number: usize) -> &'c Kept {
        let elements = self.elements();
        let index = number % elements.len();
        let read = || Kept {
            element: Element::read(self.sheet, index),
            detectors: Default::default(),
            dimensions: OnceLock::new(),
            pixels: OnceLock::new(),
        };
        elements[index].get_or_init(read)
    }

    pub(super) fn element(self, number: usize) -> &'c Element {
        &self.known_of(number).element
    }

    pub fn detector(self, number: usize, pose: super::Pose) -> Result<&'c Detector> {
        let Kept { element, detectors, .. } = self.known_of(number);
        let panels = kept(&detectors[pose as usize], || Detector::read(self.sheet, element, pose))?;
        let whole = panels.first().filter(|first| !first.surface.is_section);
        let missing = || Failure::missing("detector element", number.to_string().as_bytes());
        whole.or_else(|| panels.get(number / self.elements().len())).ok_or_else(missing)
    }
}
