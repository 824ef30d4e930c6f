//! Decides what a person means by converting one file that holds many frames.
//!
//! `in.cbf` to `out.cbf` is meant to keep every array, and `in.cbf` to `out_###.cbf` is meant to
//! split them.

use super::Conversion;
use crate::Sweep;
use crate::formats::table::Holds;
use crate::jobs::Target;
use crate::sweep::Members;
use std::path::Path;

impl Sweep {
    /// Whether the sweep is all of one file, which can be taken as one image or one document.
    fn is_lone_file(&self) -> bool {
        match self.members() {
            Members::Parts(file, _) => self.skipped.is_none() && file.holds() != Holds::DataSet,
            _ => self.is_one_image(),
        }
    }

    /// Whether a person who asks for this conversion means a data set, and not one file.
    ///
    /// A folder, a template, a list, picked frames and an HDF5 file are data sets. So is a
    /// description, if it is converted to a folder or to a `.npy` stack.
    pub fn is_data_set_for(&self, conversion: &Conversion, target: &Target) -> bool {
        let spec = conversion.format().spec();
        let is_array_of_frames =
            spec.holds == Holds::Pages && spec.writer.as_ref().is_some_and(|it| it.stack.is_some());
        !self.is_lone_file() || (self.is_external() && (target.is_folder() || is_array_of_frames))
    }

    /// Returns the frames that a person means by this conversion, as the command takes them.
    ///
    /// One file that is not [a data set](Self::is_data_set_for) is taken
    /// [whole](Self::whole_files), unless a template splits it or it becomes NXmx.
    ///
    /// ```
    /// use cbf::jobs::{Conversion, Target};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-1/types.cbf");
    /// let (twelve_arrays, to_cbf) = (cbf::Sweep::open(path)?, Conversion::to(cbf::FileType::CBF));
    /// let outputs = |name| twelve_arrays.for_conversion(&to_cbf, &Target::for_sweep(name, &twelve_arrays));
    /// assert_eq!(outputs("copy.cbf").len(), 1);
    /// assert_eq!(outputs("array_#.cbf").len(), 12);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    #[must_use]
    pub fn for_conversion(&self, conversion: &Conversion, target: &Target) -> Self {
        let is_split = target.is_template() || conversion.format().spec().holds == Holds::DataSet;
        if is_split || self.is_data_set_for(conversion, target) {
            self.clone()
        } else {
            self.whole_files()
        }
    }
}

impl Target {
    /// Works out what a name means as the output of a sweep; see [`of_path`](Self::of_path). One
    /// input file has many outputs only if it holds many frames and the name is a template.
    pub fn for_sweep(path: impl AsRef<Path>, sweep: &Sweep) -> Self {
        let of_many = Self::of_path(&path, true);
        if !sweep.is_lone_file() || (sweep.is_stack() && of_many.is_template()) {
            return of_many;
        }
        Self::of_path(path, false)
    }
}
