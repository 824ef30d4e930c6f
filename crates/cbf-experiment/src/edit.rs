//! Sets a value wherever a file keeps it.

use crate::field::{FIELDS, Field};
use crate::flag::quoted;
use crate::full::{self, Changes, Target, describes_experiment};
use crate::mini::keywords::{KEYWORDS, Keyword, SENSOR};
use crate::tidy::tidy;
use crate::{DetectorHeader, Error, Experiment, Flag, Reading, Selection};
use cbf_cif::Block;

/// The keywords that are the angle of an axis, each with the word that the axis's id has.
const AXIS_KEYWORDS: [(&str, &str); 5] = [
    ("Omega", "omega"),
    ("Kappa", "kappa"),
    ("Phi", "phi"),
    ("Chi", "chi"),
    ("Detector_2theta", "theta"),
];

/// An edit as each kind of header would have it.
struct Request {
    /// The detector header with the edit, if it has a line for it.
    header: Option<DetectorHeader>,
    keyword: Option<&'static Keyword>,
    /// Whether the detector header is to have the line, if there is such a header at all.
    wants_line: bool,
    targets: Vec<(Target, Reading)>,
}

/// Sets a field of the [`Experiment`], or a keyword of the detector header, in the block's
/// categories, in the header, or in both: wherever that value is kept. It gives what the caller
/// should be warned of.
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
/// If the value is not of the key's kind, or the file cannot be made to say it. Nothing has changed then.
pub fn edit(
    block: &mut Block<'_>,
    header: &mut DetectorHeader,
    selection: &Selection,
    key: &str,
    value: &str,
) -> Result<Vec<Flag>, Error> {
    let is_site_keyword = header.text(key).is_some() && !DetectorHeader::knows(key);
    let field = Field::named(key).filter(|field| {
        !is_site_keyword && (field.parse(value).is_ok() || !DetectorHeader::knows(key))
    });
    let request = match field {
        Some(field) => Request::of_field(field, value, header)?,
        None => Request::of_keyword(
            key,
            value,
            header,
            Experiment::read(block, header, selection).pixel_size_mm,
        )?,
    };
    let mut notes =
        Vec::from_iter(if field.is_none() && !is_site_keyword { misspelling(key) } else { None });

    // A file with categories and no detector header is given none, if they can hold the value.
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

    let objection = request.keyword.zip(request.header.as_ref()).and_then(|(keyword, edited)| {
        keyword
            .objection(&edited.get(keyword.name)?)
            .filter(|_| !(keyword.is_unapplied() && is_in_categories))
    });
    notes.extend(objection.map(|reason| Flag::new(key, format!("{} {reason}", quoted(value)))));
    match request.header {
        Some(edited) if prefers_line || !is_in_categories => {
            if !header.is_recognised() && describes_experiment(block) && !is_site_keyword {
                notes.push(Flag::new(
                    key,
                    "no category holds it, so it is written in `_array_data.header_contents`",
                ));
            }
            *header = edited;
        }
        None if !is_in_categories => {
            return Err(Error::bad_value(key, "the file describes no axis that has it"));
        }
        _ => {}
    }
    Ok(notes)
}

impl Request {
    fn of_field(field: &'static Field, text: &str, header: &DetectorHeader) -> Result<Self, Error> {
        let value = field.parse(text).map_err(|reason| {
            Error::bad_value(field.name, format_args!("{} {reason}", quoted(text)))
        })?;
        // The two kinds of header state the polarization in different terms.
        let (keyword, line) = match (field.name, &value) {
            ("polarization_ratio", Reading::Number(ratio)) => (
                Keyword::named("Polarization").filter(|_| header.text("Polarization").is_some()),
                tidy((1.0 + ratio) / 2.0).into(),
            ),
            ("sensor_material", material) => {
                let line = |thickness| format!("{material} sensor, thickness {thickness:.6} m");
                let line = header.number(SENSOR).map_or_else(
                    || format!("{material} sensor"),
                    |thickness| match header.sensor_material() {
                        Some(old) => header.text(SENSOR).unwrap_or_default().replacen(
                            old,
                            &material.to_string(),
                            1,
                        ),
                        None => line(thickness),
                    },
                );
                (field.keyword(), line.into())
            }
            _ => (field.keyword(), field.for_keyword(&value)),
        };
        Ok(Self {
            header: keyword.map(|keyword| header.clone().with(keyword.name, line)).transpose()?,
            keyword,
            wants_line: keyword.is_some_and(|keyword| header.text(keyword.name).is_some()),
            targets: vec![(Target::Field(field.name), value)],
        })
    }

    fn of_keyword(
        key: &str,
        text: &str,
        header: &DetectorHeader,
        pixel_size_mm: Option<[f64; 2]>,
    ) -> Result<Self, Error> {
        let keyword = Keyword::named(key);
        // A beam centre in lengths needs a pixel size, which may be in the categories alone.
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
        let is_meant = |field: &&Field| {
            field.name != "sensor_material" || text.to_ascii_lowercase().contains("sensor")
        };
        let fields = Field::of_keyword(key)
            .filter(is_meant)
            .filter_map(|field| Some((Target::Field(field.name), (field.get)(&said)?)));
        let axes = AXIS_KEYWORDS.into_iter().filter(|(name, _)| name.eq_ignore_ascii_case(key));
        let targets = fields
            .chain(axes.filter_map(|(name, word)| Some((Target::Axis(word), edited.get(name)?))))
            .collect();
        Ok(Self { header: Some(edited), keyword, wants_line: true, targets })
    }
}

/// Sets the values in the block's categories, and says whether those have a place for any.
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
    if targets.iter().any(|(target, _)| *target == Target::Field("pixel_size_mm")) {
        let before = full::read(block, selection, full::Scope::Detector);
        let center = before.beam_center_px.filter(|_| !before.panels.is_empty());
        targets.extend(center.map(|center| (Target::Field("beam_center_px"), center.into())));
    }
    for (target, value) in &targets {
        let changes: Changes = full::changes(block, selection, *target, value)?;
        if changes.is_empty() || !(may_add || changes.is_kept) {
            continue;
        }
        notes.extend(changes.note.clone());
        is_set = true;
        changes.apply(block)?;
        check(block, selection, *target, value)?;
    }
    Ok(is_set)
}

/// Reads the value back, so that no odd description takes an edit and goes on saying something else.
fn check(
    block: &Block<'_>,
    selection: &Selection,
    target: Target,
    wanted: &Reading,
) -> Result<(), Error> {
    let Target::Field(name) = target else { return Ok(()) };
    let mut experiment = full::read(block, selection, full::Scope::Detector);
    experiment.polarization_fraction =
        experiment.polarization_ratio.map(|ratio| (1.0 + ratio) / 2.0);
    let is_near =
        |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= 1e-6 * wanted.abs().max(1.0);
    match experiment.field(name) {
        Some(found) if found.numbers().iter().zip(wanted.numbers()).all(is_near) => Ok(()),
        Some(found) => Err(Error::Geometry(format!("the categories would then say {found}"))),
        None => Err(experiment
            .geometry_error
            .unwrap_or(Error::Inexpressible("the categories cannot say it"))),
    }
}

/// A warning for a new keyword that is nearly one of the detector's, or nearly a field's name.
fn misspelling(key: &str) -> Option<Flag> {
    let lower = key.to_ascii_lowercase();
    let names =
        || KEYWORDS.iter().map(|keyword| keyword.name).chain(FIELDS.iter().map(|field| field.name));
    let slips = |name: &&str| strsim::osa_distance(&name.to_ascii_lowercase(), &lower);
    let is_cut_short = |name: &&str| lower.len() >= 6 && name.to_ascii_lowercase().contains(&lower);
    let nearest = names().min_by_key(slips).filter(|name| slips(name) <= (key.len() / 4).min(2));
    let meant =
        nearest.or_else(|| names().find(is_cut_short)).filter(|_| !DetectorHeader::knows(key))?;
    Some(Flag::new(
        key,
        format!("is written as a new keyword, which no program knows; did you mean {meant}?"),
    ))
}
