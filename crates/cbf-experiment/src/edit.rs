//! Sets a value wherever a file keeps it: in the detector header, in the imgCIF categories, or in
//! both.

use crate::field::{Field, parse_direction};
use crate::flag::quoted;
use crate::full::{self, Changes, Target, describes_experiment};
use crate::mini::keywords::{KEYWORDS, Keyword, SENSOR};
use crate::tidy::tidy;
use crate::vector::{X, is_close};
use crate::{DetectorHeader, Error, Experiment, Flag, Reading, Selection};
use cbf_cif::Block;

/// The keywords that give the angle of an axis. Each comes with a word that the axis's imgCIF id
/// contains.
const AXIS_KEYWORDS: [(&str, &str); 5] = [
    ("Omega", "omega"),
    ("Kappa", "kappa"),
    ("Phi", "phi"),
    ("Chi", "chi"),
    ("Detector_2theta", "theta"),
];

/// An edit, prepared for both kinds of header.
struct PreparedEdit {
    /// The detector header after the edit, or `None` if such a header has no line for the value.
    header: Option<DetectorHeader>,
    keyword: Option<&'static Keyword>,
    /// Whether a file that has a detector header should get the value in it.
    wants_line: bool,
    targets: Vec<(Target, Reading)>,
}

/// Sets a field of the [`Experiment`] or a keyword of the detector header.
///
/// The value goes wherever the file keeps it: into the block's categories, the detector header, or
/// both. The result lists what the user should be warned of.
///
/// ```
/// use cbf_experiment::{DetectorHeader, edit};
///
/// let mut document = cbf_cif::parse(b"data_a _diffrn_radiation_wavelength.wavelength 1.5").document;
/// let mut header = DetectorHeader::parse("# Wavelength 1.5 A");
/// edit(&mut document.blocks_mut()[0], &mut header, &Default::default(), "wavelength_angstrom", "0.07 nm")?;
/// assert!(document.to_bytes().ends_with(b".wavelength 0.7\n"));
/// assert_eq!(header.number("Wavelength"), Some(0.7));
/// # Ok::<(), cbf_experiment::Error>(())
/// ```
///
/// # Errors
///
/// If the value is not of the key's kind, or the file cannot express it. Nothing has changed then.
pub fn edit(
    block: &mut Block<'_>,
    header: &mut DetectorHeader,
    selection: &Selection,
    key: &str,
    value: &str,
) -> Result<Vec<Flag>, Error> {
    let is_site_keyword = header.text(key).is_some() && !DetectorHeader::knows(key);
    let field = Field::from_name(key).filter(|field| {
        !is_site_keyword && (field.parse(value).is_ok() || !DetectorHeader::knows(key))
    });
    if field == Some(Field::RotationAxis) && !describes_experiment(block) {
        return check_implied_spindle(header, value).map(|()| Vec::new());
    }
    let request = match field {
        Some(field) => PreparedEdit::of_field(field, value, header)?,
        None => PreparedEdit::of_keyword(
            key,
            value,
            header,
            Experiment::read(block, header, selection).pixel_size_mm,
        )?,
    };
    let mut notes = Vec::new();
    if field.is_none() && !is_site_keyword {
        notes.extend(misspelling(key));
    }

    // A file with categories and no detector header does not get one, as long as the categories can
    // hold the value.
    let prefers_line = request.header.is_some()
        && if header.is_recognised() { request.wants_line } else { !describes_experiment(block) };
    let may_add = !prefers_line && (describes_experiment(block) || request.header.is_none());
    let is_in_categories = match block
        .try_edit(|block| set_targets(block, selection, &request.targets, may_add, &mut notes))
    {
        Ok(is_set) => is_set,
        Err(error) if prefers_line => {
            notes.push(Flag::new(key, format!("only the detector header is changed: {error}")));
            false
        }
        Err(error) => return Err(Error::bad_value(key, error)),
    };

    if let (Some(keyword), Some(edited)) = (request.keyword, &request.header)
        && !(keyword.is_unapplied() && is_in_categories)
        && let Some(reading) = edited.get(keyword.name)
        && let Some(reason) = keyword.objection(&reading)
    {
        notes.push(Flag::new(key, format!("{} {reason}", quoted(value))));
    }
    match request.header {
        Some(edited) if prefers_line || !is_in_categories => {
            if !header.is_recognised() && describes_experiment(block) && !is_site_keyword {
                notes.push(Flag::new(
                    key,
                    "no category holds it in imgCIF, so it is written in the detector header, `_array_data.header_contents`",
                ));
            }
            *header = edited;
        }
        None if !is_in_categories => {
            return Err(Error::bad_value(key, "the file has no axis for this value"));
        }
        _ => {}
    }
    Ok(notes)
}

/// Fails unless a detector header already implies this rotation axis, since it has no line for one.
fn check_implied_spindle(header: &DetectorHeader, text: &str) -> Result<(), Error> {
    let name = Field::RotationAxis.name();
    let wanted = parse_direction(text)
        .map_err(|reason| Error::bad_value(name, format_args!("{} {reason}", quoted(text))))?;
    let implied = Experiment::from_detector_header(header, &[]).rotation_axis.unwrap_or(X);
    if is_close(wanted, implied) {
        return Ok(());
    }
    Err(Error::bad_value(
        name,
        "a miniCBF header cannot state it; set it in a conversion, which writes a full imgCIF header",
    ))
}

impl PreparedEdit {
    fn of_field(field: Field, text: &str, header: &DetectorHeader) -> Result<Self, Error> {
        let value = field.parse(text).map_err(|reason| {
            Error::bad_value(field.name(), format_args!("{} {reason}", quoted(text)))
        })?;
        // The two kinds of header state the polarization in different terms.
        let (keyword, line) = match (field, &value) {
            (Field::PolarizationRatio, Reading::Number(ratio)) => {
                let has_line = header.text("Polarization").is_some();
                let keyword = if has_line { Keyword::named("Polarization") } else { None };
                (keyword, tidy((1.0 + ratio) / 2.0).into())
            }
            (Field::SensorMaterial, material) => {
                (field.keyword(), sensor_line(header, &material.to_string()).into())
            }
            _ => (field.keyword(), field.for_keyword(&value)),
        };
        Ok(Self {
            header: keyword.map(|keyword| header.clone().with(keyword.name, line)).transpose()?,
            keyword,
            wants_line: keyword.is_some_and(|keyword| header.text(keyword.name).is_some()),
            targets: vec![(Target::Field(field), value)],
        })
    }

    fn of_keyword(
        key: &str,
        text: &str,
        header: &DetectorHeader,
        pixel_size_mm: Option<[f64; 2]>,
    ) -> Result<Self, Error> {
        let keyword = Keyword::named(key);
        // A beam centre that is given in lengths needs a pixel size, which only the categories may
        // have.
        let edited = match (header.clone().with(key, text), pixel_size_mm) {
            (Err(error), Some(size)) if key.eq_ignore_ascii_case("Beam_xy") => {
                let sized = DetectorHeader::new()
                    .with("Pixel_size", size.map(|mm| mm / 1e3))?
                    .with(key, text)?;
                header.clone().with(key, sized.pair(key).ok_or(error)?)?
            }
            (edited, _) => edited?,
        };
        let said = Experiment::from_detector_header(&edited, &[]);
        let is_meant = |field: &Field| {
            *field != Field::SensorMaterial || text.to_ascii_lowercase().contains("sensor")
        };
        let fields = Field::of_keyword(key)
            .filter(is_meant)
            .filter_map(|field| Some((Target::Field(field), field.reading(&said)?)));
        let axes = AXIS_KEYWORDS.into_iter().filter(|(name, _)| name.eq_ignore_ascii_case(key));
        let targets = fields
            .chain(axes.filter_map(|(name, word)| Some((Target::Axis(word), edited.get(name)?))))
            .collect();
        Ok(Self { header: Some(edited), keyword, wants_line: true, targets })
    }
}

/// Returns the header's sensor line with another material, and with the thickness that it has.
fn sensor_line(header: &DetectorHeader, material: &str) -> String {
    let Some(thickness) = header.number(SENSOR) else {
        return format!("{material} sensor");
    };
    match header.sensor_material() {
        Some(old) => header.text(SENSOR).unwrap_or_default().replacen(old, material, 1),
        None => format!("{material} sensor, thickness {thickness:.6} m"),
    }
}

/// Sets the values in the block's categories. Returns whether the categories could hold any of
/// them.
fn set_targets(
    block: &mut Block<'_>,
    selection: &Selection,
    targets: &[(Target, Reading)],
    may_add: bool,
    notes: &mut Vec<Flag>,
) -> Result<bool, Error> {
    let mut is_set = false;
    let mut targets = targets.to_vec();
    // As in a detector header, a new pixel size leaves the beam on the same pixel.
    if targets.iter().any(|(target, _)| *target == Target::Field(Field::PixelSize)) {
        let before = full::read(block, selection, full::Scope::Detector);
        if let Some(center) = before.beam_center_px
            && !before.panels.is_empty()
        {
            targets.push((Target::Field(Field::BeamCenter), center.into()));
        }
    }
    for (target, value) in &targets {
        let changes: Changes = full::changes(block, selection, *target, value)?;
        if changes.is_empty() || !(may_add || changes.was_stated) {
            continue;
        }
        notes.extend(changes.note.clone());
        is_set = true;
        changes.apply(block)?;
        check(block, selection, *target, value)?;
    }
    Ok(is_set)
}

/// Reads the value back. An unusual header could accept an edit and yet still state something else.
fn check(
    block: &Block<'_>,
    selection: &Selection,
    target: Target,
    wanted: &Reading,
) -> Result<(), Error> {
    let Target::Field(field) = target else { return Ok(()) };
    let mut experiment = full::read(block, selection, full::Scope::Detector);
    experiment.polarization_fraction =
        experiment.polarization_ratio.map(|ratio| (1.0 + ratio) / 2.0);
    let is_near =
        |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= 1e-6 * wanted.abs().max(1.0);
    if field == Field::RotationAxis
        && let Some(found) = experiment.rotation_axis
        && !parse_direction(&wanted.to_string()).is_ok_and(|wanted| is_close(found, wanted))
    {
        return Err(Error::Geometry(format!("the categories would then say {found:?}")));
    }
    match field.reading(&experiment) {
        Some(found) if found.numbers().iter().zip(wanted.numbers()).all(is_near) => Ok(()),
        Some(found) => Err(Error::Geometry(format!("the categories would then say {found}"))),
        None => Err(experiment
            .geometry_error
            .unwrap_or(Error::Inexpressible("the imgCIF categories cannot express it"))),
    }
}

/// Warns of a new keyword that looks like a misspelling of a known keyword or field.
fn misspelling(key: &str) -> Option<Flag> {
    if DetectorHeader::knows(key) {
        return None;
    }
    let lower = key.to_ascii_lowercase();
    let names = || KEYWORDS.iter().map(|keyword| keyword.name).chain(Field::all().map(Field::name));
    let edit_distance = |name: &&str| strsim::osa_distance(&name.to_ascii_lowercase(), &lower);
    let is_cut_short = |name: &&str| lower.len() >= 6 && name.to_ascii_lowercase().contains(&lower);
    let nearest = names()
        .min_by_key(edit_distance)
        .filter(|name| edit_distance(name) <= (key.len() / 4).min(2));
    let meant = nearest.or_else(|| names().find(is_cut_short))?;
    Some(Flag::new(
        key,
        format!("is written as a new keyword, which no program knows; did you mean {meant}?"),
    ))
}
