//! Reads what describes the beamline and the sample, and is no part of the geometry.

use super::Fields;
use super::beam::beam_groups;
use super::series::{Series, at};
use super::units::Unit;
use crate::Result;
use crate::frames::Channel;
use crate::groups::subgroup;
use crate::hdf5::Node;
use cbf_experiment::internal::NOT_A_PROBE;
use cbf_experiment::{Experiment, Field, Probe};

/// The values of the beamline that may differ from frame to frame.
pub(super) struct Beamline {
    flux: Option<Series>,
    transmission: Option<Series>,
    threshold: Option<Series>,
}

/// Reads the names and the probe.
fn read_names(fields: &mut Fields<'_>, common: &mut Experiment) {
    let groups = fields.groups;
    let files = &fields.arrays.files;
    let sources = [&groups.entry, &groups.instrument]
        .map(|group| subgroup(group, "source", "NXsource", files));
    let in_source = |name| sources.each_ref().map(|source| (source, name));
    common.sample_name = fields.text(Field::SampleName.name(), &[(&groups.sample, "name")]);
    common.instrument_name =
        fields.text(Field::InstrumentName.name(), &[(&groups.instrument, "name")]);
    common.source_name = fields.text(Field::SourceName.name(), &in_source("name"));
    if let Some(name) = fields.text(Field::Probe.name(), &in_source("probe")) {
        common.probe = Probe::from_name(&name);
        // NeXus allows `photon` for light of any wavelength, which is no fault of the file.
        if common.probe.is_none() && name != "photon" {
            fields.flag(Field::Probe.name(), format_args!("{name:.80} {NOT_A_PROBE}"));
        }
    }
}

/// Reads the threshold. A detector with several channels may list one for each.
fn read_threshold(
    node: &Node,
    channel: &Channel,
    fields: &mut Fields<'_>,
) -> Result<Option<Series>> {
    if channel.count > 1 {
        let numbers = fields.numbers(node)?;
        if numbers.len() as u64 == channel.count {
            let own = numbers.picked([channel.index].into_iter());
            return fields.in_unit(node, own, Unit::ElectronVolt, None).map(Some);
        }
    }
    fields.plain(node, Unit::ElectronVolt)
}

impl Beamline {
    /// Reads the values, and puts those that hold for every frame into `common`.
    pub(super) fn read(
        fields: &mut Fields<'_>,
        channel: &Channel,
        common: &mut Experiment,
    ) -> Self {
        read_names(fields, common);
        let groups = fields.groups;
        let files = &fields.arrays.files;
        let beams = beam_groups(fields);
        let fluxes = beams.each_ref().map(|beam| (beam, "total_flux"));
        let attenuator = subgroup(&groups.instrument, "attenuator", "NXattenuator", files);
        let transmissions = [(&attenuator, "attenuator_transmission")];
        let of_channel = channel.name().map(|name| format!("{name}_channel/threshold_energy"));
        let paths = of_channel.as_deref().into_iter().chain(["threshold_energy"]);
        let thresholds: Vec<_> = paths.map(|path| (&groups.detector, path)).collect();
        Self {
            flux: fields.quantity(Field::Flux.name(), Unit::PerSecond, &fluxes),
            transmission: fields.quantity(
                Field::Transmission.name(),
                Unit::Fraction,
                &transmissions,
            ),
            threshold: fields.first(Field::Threshold.name(), &thresholds, |fields, node| {
                read_threshold(node, channel, fields)
            }),
        }
    }

    pub(super) fn describe(&self, frame: usize, experiment: &mut Experiment) {
        // Beamlines write a negative number for a value that they do not have.
        let positive = |series| at(series, frame).filter(|&value| value > 0.0);
        experiment.flux = positive(&self.flux);
        experiment.transmission = positive(&self.transmission);
        experiment.threshold_ev = positive(&self.threshold);
    }
}
