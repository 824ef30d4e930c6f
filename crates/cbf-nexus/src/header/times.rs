//! Reads when each frame was taken, and for how long.

use super::Fields;
use super::series::{Series, at};
use super::units::Unit;
use crate::Result;
use crate::hdf5::Node;
use cbf_experiment::{Experiment, Field, Timestamp};

/// A number of seconds that can only be counted from 1970, since no scan lasts ten years.
const LEAST_UNIX_TIME: f64 = 3e8;

/// The start of each frame, as the detector has recorded it.
enum Starts {
    /// The seconds after a time.
    Offsets(Timestamp, Series),
    Dates(Vec<Option<Timestamp>>),
}

pub(super) struct Times {
    first: Option<Timestamp>,
    starts: Option<Starts>,
    exposure_time: Option<Series>,
    exposure_period: Option<Series>,
}

fn parse(node: &Node, text: Option<&str>) -> Result<Option<Timestamp>> {
    match text.filter(|text| !text.is_empty()).map(Timestamp::parse) {
        Some(None) => node.fault("it is not a date and time"),
        parsed => Ok(parsed.flatten()),
    }
}

fn read_starts(
    node: &Node,
    first: Option<Timestamp>,
    fields: &mut Fields<'_>,
) -> Result<Option<Starts>> {
    let count = fields.frame_count();
    if node.holds_text()? {
        let texts = node.texts_up_to(count as u64)?;
        let dates = texts.iter().map(|text| parse(node, Some(text))).collect::<Result<Vec<_>>>()?;
        return Ok((dates.len() == count).then_some(Starts::Dates(dates)));
    }
    let offsets = fields.series(node, Unit::Second, None)?;
    match offsets.numbers.len() {
        length if length == count && (offsets.varies || count == 1) => {}
        _ if !offsets.varies => return Ok(None),
        length => return node.fault(format_args!("it has {length} values for {count} frames")),
    }
    let zero = match parse(node, node.text_of("start")?.as_deref())? {
        Some(stated) => Some(stated),
        None if offsets.at(0) >= Some(LEAST_UNIX_TIME) => Timestamp::parse("1970-01-01T00:00:00Z"),
        None => first,
    };
    Ok(zero.map(|zero| Starts::Offsets(zero, offsets)))
}

impl Times {
    pub(super) fn read(fields: &mut Fields<'_>) -> Self {
        let (groups, name) = (fields.groups, Field::Timestamp.name());
        let detector = &groups.detector;
        let paths = [(&groups.entry, "start_time"), (&groups.specific, "data_collection_date")];
        let first = fields
            .first(name, &paths, |_, node| parse(node, node.texts()?.first().map(String::as_str)));
        Self {
            first,
            starts: fields
                .first(name, &[(detector, "start_time")], |it, node| read_starts(node, first, it)),
            exposure_time: fields.quantity(
                Field::ExposureTime.name(),
                Unit::Second,
                &[(detector, "count_time")],
            ),
            exposure_period: fields.quantity(
                Field::ExposurePeriod.name(),
                Unit::Second,
                &[(detector, "frame_time")],
            ),
        }
    }

    /// The time of the data set's start, which also tells how its beamline was set up.
    pub(super) fn first(&self) -> Option<Timestamp> {
        self.first
    }

    pub(super) fn describe(&self, frame: usize, experiment: &mut Experiment) {
        experiment.exposure_time_s = at(&self.exposure_time, frame);
        experiment.exposure_period_s = at(&self.exposure_period, frame);
        let period = experiment.exposure_period_s.or(experiment.exposure_time_s);
        experiment.timestamp = match &self.starts {
            Some(Starts::Offsets(zero, offsets)) => offsets.at(frame).and_then(|it| zero.after(it)),
            Some(Starts::Dates(dates)) => dates.get(frame).copied().flatten(),
            None if frame == 0 => self.first,
            None => self.first.and_then(|first| first.after(period? * frame as f64)),
        };
    }
}
