//! Reads the beam's wavelength and polarization.

use super::Fields;
use super::series::{Series, at};
use super::units::Unit;
use crate::Result;
use crate::groups::{Group, subgroup};
use crate::hdf5::{Node, Numbers};
use cbf_experiment::internal::tidy;
use cbf_experiment::{Experiment, Field, Probe};

/// The product of a photon's energy and its wavelength, in electronvolts and ångströms.
const PLANCK_TIMES_LIGHT: f64 = 12_398.419_843;

pub(super) struct Beam {
    wavelength: Option<Series>,
    /// The four Stokes parameters, once or for each frame.
    stokes: Option<Numbers>,
}

/// Returns the `NXbeam` of the instrument, and that of the sample.
pub(super) fn beam_groups(fields: &Fields<'_>) -> [Group; 2] {
    [&fields.groups.instrument, &fields.groups.sample]
        .map(|group| subgroup(group, "beam", "NXbeam", &fields.arrays.files))
}

/// Reads the weighted mean of a spectrum. The wavelengths and the weights may each have a row for
/// every frame.
fn mean_of_spectrum(node: &Node, weights_node: &Node, fields: &mut Fields<'_>) -> Result<Series> {
    let wavelengths = fields.numbers(node)?;
    let weights = fields.numbers(weights_node)?;
    let channels = fields.scan.row_length(&weights).unwrap_or(weights.len());
    let rows = weights.len() / channels;
    if wavelengths.len() != channels && wavelengths.len() != weights.len() {
        return weights_node.fault("it does not have a weight for each wavelength");
    }
    let mean = |row: usize| {
        let (mut sum, mut total_weight) = (0.0, 0.0);
        for index in row * channels..(row + 1) * channels {
            let weight = weights.get(index)?;
            sum += weight * wavelengths.get(index % wavelengths.len())?;
            total_weight += weight;
        }
        (total_weight > 0.0).then(|| sum / total_weight)
    };
    let means: Vec<_> = (0..rows).map(|row| mean(row).unwrap_or(f64::NAN)).collect();
    if means.iter().all(|mean| mean.is_nan()) {
        return weights_node.fault("its weights add up to nothing");
    }
    fields.in_unit(node, Numbers::of_reals(&means), Unit::Angstrom, None)
}

fn read_wavelength(node: &Node, fields: &mut Fields<'_>) -> Result<Option<Series>> {
    for suffix in ["weights", "weight"] {
        let name = format!("{}_{suffix}", node.name());
        if let Some(weights) = node.parent().find(&name, &fields.arrays.files)? {
            return mean_of_spectrum(node, &weights, fields).map(Some);
        }
    }
    fields.plain(node, Unit::Angstrom)
}

fn wavelength_of_energy(node: &Node, fields: &mut Fields<'_>) -> Result<Option<Series>> {
    let Some(energies) = fields.plain(node, Unit::ElectronVolt)? else { return Ok(None) };
    if node.text_of("units")?.is_none() {
        return node.fault("it is an energy with no unit");
    }
    let wavelength = |index| match energies.at(index) {
        Some(energy) if energy > 0.0 => PLANCK_TIMES_LIGHT / energy,
        _ => f64::NAN,
    };
    let wavelengths: Vec<_> = (0..energies.numbers.len()).map(wavelength).collect();
    Ok(Some(Series::new(Numbers::of_reals(&wavelengths), 1.0)))
}

fn read_stokes(node: &Node, fields: &mut Fields<'_>) -> Result<Option<Numbers>> {
    let stokes = fields.numbers(node)?;
    if stokes.len() != 4 && fields.scan.row_length(&stokes) != Some(4) {
        return node.fault("it is not 4 numbers, nor 4 for each frame");
    }
    Ok(Some(stokes))
}

impl Beam {
    /// Reads the beam. `common` has the probe, and its flag if that is of an unknown kind.
    pub(super) fn read(fields: &mut Fields<'_>, common: &Experiment) -> Self {
        let [first, second] = beam_groups(fields);
        let instrument = &fields.groups.instrument;
        let monochromator =
            subgroup(instrument, "monochromator", "NXmonochromator", &fields.arrays.files);
        let name = Field::Wavelength.name();
        let wavelengths = [
            (&first, "incident_wavelength"),
            (&second, "incident_wavelength"),
            (&first, "wavelength"),
            (&monochromator, "wavelength"),
        ];
        let mut wavelength = fields.first(name, &wavelengths, |it, node| read_wavelength(node, it));
        // DECTRIS's `photon_energy` is never used, since it may be an electron's energy.
        let has_odd_probe = fields.flags.iter().any(|flag| flag.name == Field::Probe.name());
        if wavelength.is_none()
            && matches!(common.probe, None | Some(Probe::XRay))
            && !has_odd_probe
        {
            let energies = [
                (&monochromator, "energy"),
                (&first, "incident_energy"),
                (&second, "incident_energy"),
            ];
            wavelength = fields.first(name, &energies, |it, node| wavelength_of_energy(node, it));
        }
        if wavelength.is_none()
            && matches!(fields.find((&first, "incident_wavelength_spectrum")), Ok(Some(_)))
        {
            fields.flag(name, "it is not worked out from incident_wavelength_spectrum");
        }
        let spellings = ["incident_polarization_stokes", "incident_polarisation_stokes"];
        let paths = spellings.map(|name| [(&first, name), (&second, name)]);
        let stokes =
            fields.first(Field::PolarizationRatio.name(), paths.as_flattened(), |it, node| {
                read_stokes(node, it)
            });
        Self { wavelength, stokes }
    }

    fn stokes_of(&self, frame: usize) -> Option<[f64; 3]> {
        let stokes = self.stokes.as_ref()?;
        let first = if stokes.len() == 4 { 0 } else { 4 * frame };
        Some([stokes.get(first)?, stokes.get(first + 1)?, stokes.get(first + 2)?])
    }

    pub(super) fn describe(&self, frame: usize, experiment: &mut Experiment) {
        experiment.wavelength_angstrom = at(&self.wavelength, frame);
        if let Some([total, horizontal, slanting]) = self.stokes_of(frame)
            && total > 0.0
        {
            experiment.polarization_ratio =
                Some(tidy(horizontal.hypot(slanting).copysign(horizontal) / total));
            let norm = if slanting == 0.0 {
                0.0
            } else {
                (slanting / horizontal).atan().to_degrees() / 2.0
            };
            experiment.polarization_norm_deg = Some(tidy(norm));
        }
    }
}
