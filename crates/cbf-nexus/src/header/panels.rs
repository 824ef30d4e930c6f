//! Places the detector's panels: by the modules' chains of axes, by the old dialect's `geometry`
//! group, or by the plain fields.

use super::Fields;
use super::chain::Axes;
use super::module::{Module, panel};
use super::series::{Series, at};
use super::units::Unit;
use crate::Result;
use cbf_experiment::internal::{X, is_close, nearest, scale, tidy};
use cbf_experiment::{Error, Experiment, Field, Flag, Panel, Vector};

/// The plain fields, which ignore any tilt. Each pair is (fast, slow).
struct Plain {
    distance: Option<Series>,
    /// Each coordinate of the beam centre, with whether it is a length rather than a number of
    /// pixels.
    center: [Option<(Series, bool)>; 2],
    pixel_size: [Option<Series>; 2],
}

enum Placement {
    Modules(Vec<Module>),
    /// The old dialect's origin, fast direction and slow direction.
    Old([Vector; 3]),
    Plain,
    /// The axes cannot be read, for this reason. They may describe a tilt, which a panel built from
    /// the plain fields would hide.
    Broken(String),
}

pub(super) struct Detector {
    plain: Plain,
    placement: Placement,
}

impl Plain {
    fn read(fields: &mut Fields<'_>) -> Self {
        let detector = &fields.groups.detector;
        let center = ["beam_center_x", "beam_center_y"].map(|name| {
            fields.first(Field::BeamCenter.name(), &[(detector, name)], |fields, node| {
                let is_length =
                    node.text_of("units")?.is_some_and(|it| Unit::Millimetre.per(&it).is_some());
                let series =
                    fields.plain(node, if is_length { Unit::Millimetre } else { Unit::Pixel })?;
                Ok(series.map(|series| (series, is_length)))
            })
        });
        let mut length = |name, paths: &[_]| fields.quantity(name, Unit::Millimetre, paths);
        Self {
            center,
            distance: length(
                Field::Distance.name(),
                &[(detector, "distance"), (detector, "detector_distance")],
            ),
            pixel_size: ["x_pixel_size", "y_pixel_size"]
                .map(|name| length(Field::PixelSize.name(), &[(detector, name)])),
        }
    }

    fn pixel_size(&self, frame: usize) -> Option<[f64; 2]> {
        Some([at(&self.pixel_size[0], frame)?, at(&self.pixel_size[1], frame)?])
    }

    fn center(&self, frame: usize) -> Option<[f64; 2]> {
        let along = |axis: usize| match self.center[axis].as_ref()? {
            (length, true) => Some(tidy(length.at(frame)? / at(&self.pixel_size[axis], frame)?)),
            (pixels, false) => pixels.at(frame),
        };
        Some([along(0)?, along(1)?])
    }
}

fn old_geometry(fields: &mut Fields<'_>) -> Result<Option<[Vector; 3]>> {
    let detector = &fields.groups.detector;
    let two_theta =
        fields.quantity("two_theta", Unit::Degree, &[(detector, "goniometer/two_theta")]);
    if two_theta.is_some() {
        fields.flag("two_theta", "it is not 0, and is not applied");
    }
    let translation = fields.find((detector, "geometry/translation/distances"))?;
    let orientation = fields.find((detector, "geometry/orientation/value"))?;
    let Some((translation, orientation)) = translation.zip(orientation) else { return Ok(None) };
    let (metres, [a, b, c, d, e, f]) = (fields.list(&translation)?, fields.list(&orientation)?);
    Ok(Some([scale(metres, 1e3), [a, b, c], [d, e, f]].map(|[x, y, z]| [-x, y, z])))
}

impl Detector {
    /// Reads the geometry. `shape` is that of a frame, if it is known.
    pub(super) fn read(shape: Option<&[usize]>, axes: &mut Axes, fields: &mut Fields<'_>) -> Self {
        let plain = Plain::read(fields);
        let placement = Module::read_all(shape, axes, fields).and_then(|modules| {
            if modules.is_empty() {
                Ok(old_geometry(fields)?.map_or(Placement::Plain, Placement::Old))
            } else {
                Ok(Placement::Modules(modules))
            }
        });
        Self {
            plain,
            placement: placement.unwrap_or_else(|error| Placement::Broken(fields.explain(&error))),
        }
    }

    pub(super) fn has_modules(&self) -> bool {
        matches!(self.placement, Placement::Modules(_) | Placement::Broken(_))
    }

    /// Returns the panels from the file's own geometry, unless that was never filled in.
    fn placed(&self, frame: usize) -> Option<Vec<Panel>> {
        let panels = match self.placement {
            Placement::Modules(ref modules) => {
                modules.iter().map(|it| it.panel(frame)).collect::<Option<_>>()?
            }
            Placement::Old([origin, fast, slow]) if origin[2] < 0.0 => {
                vec![panel(origin, fast, slow, self.plain.pixel_size(frame)?)?]
            }
            _ => return None,
        };
        let is_unplaced = |panel: &Panel| {
            let is_on_beam = is_close(panel.origin_mm, [0.0, 0.0, panel.origin_mm[2]]);
            panel.distance_mm() == 0.0 || (is_on_beam && self.plain.center(frame).is_some())
        };
        (!matches!(&panels[..], [lone] if is_unplaced(lone))).then_some(panels)
    }

    /// Fills in a frame's geometry. `shape` is that of a frame, if it is known.
    pub(super) fn describe(
        &self,
        frame: usize,
        shape: Option<&[usize]>,
        experiment: &mut Experiment,
    ) {
        experiment.distance_mm = at(&self.plain.distance, frame);
        experiment.beam_center_px = self.plain.center(frame);
        experiment.pixel_size_mm = self.plain.pixel_size(frame);
        match (self.placed(frame), &self.placement) {
            (Some(panels), _) => take_panels(panels, experiment),
            (None, Placement::Broken(reason)) => {
                experiment.geometry_error = Some(Error::Geometry(reason.clone()))
            }
            (None, Placement::Modules(modules)) if !modules.iter().all(Module::is_whole_frame) => {
                experiment.geometry_error =
                    Some(Error::Geometry("a module's axes make no flat panel".into()));
            }
            (None, placement) => {
                experiment.panels = experiment.placed_panels();
                let reason = if experiment.panels.is_empty() {
                    "the geometry is not filled in, nor are the distance, the beam centre and the pixel size"
                } else {
                    "the geometry is not filled in, so the panel is put square to the beam, by the distance and the beam centre"
                };
                if !matches!(placement, Placement::Plain) {
                    experiment.flags.push(Flag::new("panels", reason));
                }
            }
        }
        // A window has its size already.
        if let ([lone], Some(&[.., rows, columns])) = (&mut experiment.panels[..], shape)
            && lone.size_px == [0; 2]
        {
            lone.size_px = [columns, rows];
        }
    }
}

/// Returns whether the plain fields can describe a panel.
pub(super) fn is_upright(panel: &Panel) -> bool {
    is_close(panel.fast_axis, X) && is_close(panel.slow_axis, [0.0, -1.0, 0.0])
}

/// Stores the panels in the experiment. They take precedence over the plain fields, with a flag
/// where the two should agree and do not.
fn take_panels(panels: Vec<Panel>, experiment: &mut Experiment) {
    let Some(main) = nearest(&panels).map(|index| &panels[index]) else { return };
    let distance = tidy(main.distance_mm());
    let center = if panels.len() == 1 { main.beam_center_in_array_px() } else { None };
    if panels.len() == 1 && is_upright(main) {
        let mut contradict = |name, stated: String| {
            experiment.flags.push(Flag::new(
                name,
                format!("the plain field's {stated} contradicts the geometry, which is taken"),
            ));
        };
        if let Some(stated) =
            experiment.distance_mm.filter(|stated| (stated - distance).abs() > 1e-3 * distance)
        {
            contradict(Field::Distance.name(), stated.to_string());
        }
        let is_apart = |stated: &[f64; 2]| {
            center.is_some_and(|it| (it[0] - stated[0]).hypot(it[1] - stated[1]) > 1.0)
        };
        if let Some(stated) = experiment.beam_center_px.filter(is_apart) {
            contradict(Field::BeamCenter.name(), format!("{stated:?}"));
        }
    }
    (experiment.distance_mm, experiment.beam_center_px) = (Some(distance), center);
    experiment.pixel_size_mm = Some(main.pixel_size_mm);
    experiment.panels = panels;
}
