//! Places the detector's panels: by the modules' chains of axes, by the old dialect's `geometry`
//! group, or by the plain fields.

use super::Fields;
use super::chain::{Axes, Chain, carried, turned};
use super::series::{Series, at};
use super::units::Unit;
use crate::Result;
use crate::groups::of_class;
use crate::hdf5::Node;
use cbf_experiment::internal::{X, add, cross, dot, is_close, nearest, scale, tidied, tidy, unit};
use cbf_experiment::{Error, Experiment, Field, Flag, Panel, Vector};

/// The plain fields, which ignore any tilt. Each pair is (fast, slow).
struct Plain {
    distance: Option<Series>,
    /// Each coordinate of the beam centre, with whether it is a length rather than a number of
    /// pixels.
    center: [Option<(Series, bool)>; 2],
    pixel_size: [Option<Series>; 2],
}

struct Module {
    name: String,
    /// The chains of the fast and slow directions. Each begins with the direction itself.
    directions: [Chain; 2],
    /// The detector's own chain, for directions that depend on nothing.
    mount: Chain,
    /// The module's first pixel and its size, each as (slow, fast). It is `None` for a detector of
    /// one module.
    window: Option<[[usize; 2]; 2]>,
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

fn panel(origin: Vector, fast: Vector, slow: Vector, pixel_size_mm: [f64; 2]) -> Option<Panel> {
    let mut panel = Panel::default();
    (panel.fast_axis, panel.slow_axis) = (tidied(unit(fast)?), tidied(unit(slow)?));
    (panel.origin_mm, panel.pixel_size_mm) = (tidied(origin), pixel_size_mm);
    let is_flat = unit(cross(panel.fast_axis, panel.slow_axis)).is_some();
    (is_flat && origin.iter().all(|part| part.is_finite())).then_some(panel)
}

impl Module {
    fn read(
        group: &Node,
        is_alone: bool,
        axes: &mut Axes,
        fields: &mut Fields<'_>,
    ) -> Result<Self> {
        let files = &fields.arrays.files;
        let mut direction = |name| axes.chain(&group.require(name, files)?, name, fields);
        let directions = [direction("fast_pixel_direction")?, direction("slow_pixel_direction")?];
        let mount = match fields.find((&fields.groups.detector, "depends_on")) {
            Ok(Some(field)) if directions[0].0.len() == 1 => axes.chain_from(&field, fields)?,
            _ => Chain::default(),
        };
        let mut pair =
            |name| fields.list(&group.require(name, files)?).map(|pair| pair.map(|it| it as usize));
        // The size of a single module is often written reversed, so the frame's own shape is used
        // instead.
        let window = if is_alone { None } else { Some([pair("data_origin")?, pair("data_size")?]) };
        Ok(Self { name: group.name().to_owned(), directions, mount, window })
    }

    /// Returns the module's panel, or `None` if its chain gives no flat panel.
    fn panel(&self, frame: usize) -> Option<Panel> {
        let step = |Chain(axes): &Chain| {
            let (own, carriers) = axes.split_first()?;
            turned(carriers, scale(own.vector, own.values.at(frame)?), frame)
        };
        let (fast, slow) = (step(&self.directions[0])?, step(&self.directions[1])?);
        // One direction may depend on the other, and the other's value is then not part of the
        // origin.
        let is_direction = |name: &str| name.ends_with("_pixel_direction");
        let mut axes = &self.directions[0].0[..];
        let mut corner = [0.0; 3];
        while let Some((axis, rest)) =
            axes.split_first().filter(|(axis, _)| is_direction(axis.node.name()))
        {
            (corner, axes) = (add(corner, axis.offset), rest);
        }
        // Some beamlines write a vector's three components in place of this value.
        if axes
            .iter()
            .any(|axis| axis.node.name() == "module_offset" && axis.values.numbers.len() == 3)
        {
            return None;
        }
        let origin = carried(&self.mount.0, carried(axes, corner, frame)?, frame)?;
        let mut panel =
            panel(origin, fast, slow, [fast, slow].map(|step| tidy(dot(step, step).sqrt())))?;
        if let Some([[row, column], [rows, columns]]) = self.window {
            panel = panel.starting_at([column, row, 0]);
            (panel.name, panel.size_px) = (Some(self.name.clone()), [columns, rows]);
        }
        Some(panel)
    }
}

fn modules(axes: &mut Axes, fields: &mut Fields<'_>) -> Result<Vec<Module>> {
    let Some(detector) = fields.groups.detector.clone()? else { return Ok(Vec::new()) };
    let mut groups = of_class(&detector, "NXdetector_module", &fields.arrays.files)?;
    if groups.is_empty() {
        groups.extend(detector.find("module", &fields.arrays.files)?);
    }
    groups.iter().map(|group| Module::read(group, groups.len() == 1, axes, fields)).collect()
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
    pub(super) fn read(axes: &mut Axes, fields: &mut Fields<'_>) -> Self {
        let plain = Plain::read(fields);
        let placement = modules(axes, fields).and_then(|modules| {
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
        shape: Option<[usize; 2]>,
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
            (None, Placement::Modules(modules)) if modules.len() > 1 => {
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
        if let ([lone], Some([rows, columns])) = (&mut experiment.panels[..], shape) {
            lone.size_px = [columns, rows];
        }
    }
}

/// Stores the panels in the experiment. They take precedence over the plain fields, with a flag
/// where the two should agree and do not.
fn take_panels(panels: Vec<Panel>, experiment: &mut Experiment) {
    let Some(main) = nearest(&panels).map(|index| &panels[index]) else { return };
    let distance = tidy(main.distance_mm());
    let center = if panels.len() == 1 { main.beam_center_px() } else { None };
    if panels.len() == 1
        && is_close(main.fast_axis, X)
        && is_close(main.slow_axis, [0.0, -1.0, 0.0])
    {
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
