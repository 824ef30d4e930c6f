//! Reads what the pixels' values mean: their markers, their limits and their scaling.

use super::Fields;
use super::series::{Series, at};
use super::units::Unit;
use crate::Result;
use crate::frames::Stack;
use crate::groups::INVERSE_GAIN;
use crate::hdf5::{Array, Node};
use cbf_experiment::internal::{is_dectris, tidy};
use cbf_experiment::{Experiment, Field, Markers};

/// The fields besides `description` in which facilities give a detector's maker or model.
const NAME_FIELDS: [&str; 6] = [
    "type",
    "local_name",
    "manufacturer",
    "model",
    "detector_information/type",
    "detector_information/model",
];

/// The values that may differ from frame to frame.
pub(super) struct PixelValues {
    overload: Option<Series>,
    /// The factor and the offset of NXmx, where the true value is (stored + offset) × factor.
    factor: Option<Series>,
    offset: Option<Series>,
}

/// Works out whether the frames are a DECTRIS detector's, in which -1, -2 and the type's largest
/// value are marks. `path` is that of the frames. Returns `None` if the file does not show it.
fn is_of_dectris(
    fields: &Fields<'_>,
    common: &Experiment,
    stack: &Stack,
    path: &str,
) -> Option<bool> {
    let groups = fields.groups;
    if !matches!(groups.specific, Ok(None)) {
        return Some(true);
    }
    // Only DECTRIS's filewriter 2 calls its channels so.
    if stack.axes.channel.names.iter().any(|name| name.starts_with("threshold_")) {
        return Some(true);
    }
    let text =
        |name: &&str| fields.find((&groups.detector, name)).ok()??.texts().ok()?.into_iter().next();
    let mut names: Vec<_> = NAME_FIELDS.iter().filter_map(text).collect();
    names.extend(common.detector.clone());
    let is_named = !names.is_empty();
    if common.detector.is_none() {
        // Many facilities call a group after its detector, as in `/entry1/Pilatus2M/data`.
        names.extend(groups.detector.iter().flatten().map(|group| group.name().to_owned()));
        names.extend(path.rsplit('/').take(2).map(String::from));
    }
    if names.iter().any(|name| is_dectris(name)) {
        return Some(true);
    }
    if is_named { Some(false) } else { stack.is_stored_like_dectris(fields.arrays) }
}

/// Reads a factor or an offset. One for each pixel is an error, since no header can hold it.
fn read_correction(node: &Node, fields: &mut Fields<'_>) -> Result<Option<Series>> {
    let array = Array::open(node, &fields.arrays.files)?;
    let count = array.shape().iter().copied().fold(1, u64::saturating_mul);
    if count != 1 && count != fields.frame_count() as u64 {
        return node.fault("it has a value for each pixel, which is neither applied nor kept");
    }
    let series = fields.series(node, Unit::Count, None)?;
    if series.at(0).is_none() { node.fault("it is not a number") } else { Ok(Some(series)) }
}

impl PixelValues {
    /// Reads the values, and puts those that hold for every frame into `common`.
    pub(super) fn read(
        fields: &mut Fields<'_>,
        stack: &Stack,
        path: &str,
        common: &mut Experiment,
    ) -> Self {
        let (data, detector, specific) =
            (&fields.groups.data, &fields.groups.detector, &fields.groups.specific);
        common.underload = fields.number(Field::Underload.name(), &[(detector, "underload_value")]);
        // Only this project's own files have these two fields.
        common.undefined_value =
            fields.number(Field::UndefinedValue.name(), &[(specific, "undefined_value")]);
        let markers = fields.text(Field::Markers.name(), &[(specific, "markers")]);
        common.markers = markers.and_then(|name| Markers::from_name(&name)).or_else(|| {
            let is_marked = is_of_dectris(fields, common, stack, path)?;
            Some(if is_marked { Markers::Eiger } else { Markers::None })
        });

        // DIALS takes the inverse of the factor for the gain, but knows it only by its old name.
        if let Ok(Some(node)) = fields.find((data, "data_scale_factor"))
            && let Ok([factor]) = fields.list(&node)
            && factor > 0.0
        {
            common.gain = Some(tidy(1.0 / factor));
        }
        let signal = path.rsplit('/').next().unwrap_or_default();
        let (own_factor, own_offset) =
            (format!("{signal}_scaling_factor"), format!("{signal}_offset"));
        let factors = [&own_factor, "data_scaling_factor", "data_scale_factor", "scaling_factor"];
        let offsets = [&own_offset, "data_offset", "offset"];
        let cutoffs = [
            (detector, "saturation_value"),
            (specific, "countrate_correction_count_cutoff"),
            (specific, "detectorModule_000/countrate_correction_count_cutoff"),
        ];
        Self {
            overload: fields.quantity(Field::Overload.name(), Unit::Count, &cutoffs),
            factor: fields.first(
                Field::Scaling.name(),
                &factors.map(|name| (data, name)),
                |fields, node| {
                    if node.text_of(INVERSE_GAIN)?.is_some() {
                        Ok(None)
                    } else {
                        read_correction(node, fields)
                    }
                },
            ),
            offset: fields.first(
                Field::Offset.name(),
                &offsets.map(|name| (data, name)),
                |fields, node| read_correction(node, fields),
            ),
        }
    }

    pub(super) fn describe(&self, frame: usize, experiment: &mut Experiment) {
        experiment.overload = at(&self.overload, frame);
        // The experiment follows imgCIF, which adds its offset after the scaling.
        let factor = at(&self.factor, frame);
        experiment.scaling = factor;
        experiment.offset =
            at(&self.offset, frame).map(|offset| tidy(offset * factor.unwrap_or(1.0)));
        let scales = factor.is_some_and(|factor| factor != 1.0);
        let shifts = experiment.offset.is_some_and(|offset| offset != 0.0);
        experiment.linearity = match (scales, shifts) {
            (true, true) => Some("scaling_offset".into()),
            (true, false) => Some("scaling".into()),
            (false, true) => Some("offset".into()),
            (false, false) => None,
        };
    }
}
