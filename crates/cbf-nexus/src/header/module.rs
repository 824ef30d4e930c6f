//! Reads an `NXdetector_module`: where its pixels lie in a frame, and where it lies in space.

use super::Fields;
use super::chain::{Axes, Chain, carried, turned};
use crate::Result;
use crate::groups::of_class;
use crate::hdf5::Node;
use cbf_experiment::internal::{add, cross, dot, scale, tidied, tidy, unit};
use cbf_experiment::{Panel, Vector};

/// The pixels of a frame that a module has. Each triple is the module axis, the rows and the
/// columns.
#[derive(Clone, Copy)]
struct Window {
    origin: [usize; 3],
    size: [usize; 3],
    stride: [usize; 3],
}

pub(super) struct Module {
    name: String,
    /// The chains of the fast and slow directions. Each begins with the direction itself.
    directions: [Chain; 2],
    /// The detector's own chain, for directions that depend on nothing.
    mount: Chain,
    /// This is `None` for a module that is the whole of a frame with two axes.
    window: Option<Window>,
}

/// Makes a panel, unless its directions are parallel or its origin is not finite.
pub(super) fn panel(
    origin: Vector,
    fast: Vector,
    slow: Vector,
    pixel_size_mm: [f64; 2],
) -> Option<Panel> {
    let mut panel = Panel::default();
    (panel.fast_axis, panel.slow_axis) = (tidied(unit(fast)?), tidied(unit(slow)?));
    (panel.origin_mm, panel.pixel_size_mm) = (tidied(origin), pixel_size_mm);
    let is_flat = unit(cross(panel.fast_axis, panel.slow_axis)).is_some();
    (is_flat && origin.iter().all(|part| part.is_finite())).then_some(panel)
}

/// Reads two or three indices or lengths. `usual` is taken for the module axis of a frame that has
/// none, where some writers put the axis of the frames.
fn triple(
    node: &Node,
    has_module_axis: bool,
    usual: usize,
    fields: &mut Fields<'_>,
) -> Result<[usize; 3]> {
    let numbers = fields.numbers(node)?;
    let triple = match (numbers.exactly(), numbers.exactly()) {
        (Some(triple), _) if has_module_axis => triple,
        (Some([_, rows, columns]), _) | (None, Some([rows, columns])) => {
            [usual as f64, rows, columns]
        }
        (None, None) => return node.fault("it is not 2 or 3 numbers"),
    };
    if triple.iter().any(|number| !(0.0..=f64::from(i32::MAX)).contains(number)) {
        return node.fault("it lies outside any frame");
    }
    Ok(triple.map(|number| number as usize))
}

impl Window {
    fn read(
        group: &Node,
        is_alone: bool,
        shape: Option<&[usize]>,
        fields: &mut Fields<'_>,
    ) -> Result<Option<Self>> {
        let files = &fields.arrays.files;
        // A master whose data files are absent does not show how many axes a frame has.
        let has_module_axis = shape.is_none_or(|shape| shape.len() == 3);
        let mut read = |name, usual: usize, is_required: bool| {
            let found = if is_required {
                Some(group.require(name, files)?)
            } else {
                group.find(name, files)?
            };
            found.map_or(Ok([usual; 3]), |node| triple(&node, has_module_axis, usual, fields))
        };
        let origin = read("data_origin", 0, !is_alone)?;
        let stride = read("data_stride", 1, false)?;
        // Some writers give 0 for the usual stride.
        let stride = stride.map(|step| step.max(1));
        // The size of a lone module is often written reversed, so the frame's own is used instead.
        if is_alone && origin == [0; 3] && stride == [1; 3] && shape.is_none_or(|it| it.len() == 2)
        {
            return Ok(None);
        }
        let window = Self { origin, size: read("data_size", 1, true)?, stride };
        if window.size[0] != 1 {
            return group
                .fault("it takes several indices of the module axis, and is no flat panel");
        }
        match shape {
            Some(shape) if !window.fits(shape) => {
                group.fault(format_args!("its pixels reach outside a frame of the shape {shape:?}"))
            }
            _ => Ok(Some(window)),
        }
    }

    fn fits(&self, shape: &[usize]) -> bool {
        (0..3).all(|axis| {
            let length = shape.iter().rev().nth(2 - axis).copied().unwrap_or(1);
            let reach =
                self.size[axis].checked_sub(1).map(|last| last.saturating_mul(self.stride[axis]));
            reach.is_some_and(|reach| reach.saturating_add(self.origin[axis]) < length)
        })
    }
}

impl Module {
    /// Reads all of the detector's modules. `shape` is that of a frame, if it is known.
    pub(super) fn read_all(
        shape: Option<&[usize]>,
        axes: &mut Axes,
        fields: &mut Fields<'_>,
    ) -> Result<Vec<Self>> {
        let Some(detector) = fields.groups.detector.clone()? else { return Ok(Vec::new()) };
        let mut groups = of_class(&detector, "NXdetector_module", &fields.arrays.files)?;
        if groups.is_empty() {
            groups.extend(detector.find("module", &fields.arrays.files)?);
        }
        let mut modules = Vec::new();
        for group in &groups {
            let window = Window::read(group, groups.len() == 1, shape, fields)?;
            modules.push(Self::read(group, window, axes, fields)?);
        }
        Ok(modules)
    }

    fn read(
        group: &Node,
        window: Option<Window>,
        axes: &mut Axes,
        fields: &mut Fields<'_>,
    ) -> Result<Self> {
        let files = &fields.arrays.files;
        let mut direction = |name| axes.chain(&group.require(name, files)?, name, fields);
        let directions = [direction("fast_pixel_direction")?, direction("slow_pixel_direction")?];
        for own in directions.iter().filter_map(|chain| chain.0.first()) {
            if own.values.varies {
                return own.node.fault("the pixels differ in size, which a panel cannot express");
            }
        }
        let mount = match fields.find((&fields.groups.detector, "depends_on")) {
            Ok(Some(field)) if directions[0].0.len() == 1 => axes.chain_from(&field, fields)?,
            _ => Chain::default(),
        };
        Ok(Self { name: group.name().to_owned(), directions, mount, window })
    }

    /// Returns whether the module is the whole of a frame with two axes.
    pub(super) fn is_whole_frame(&self) -> bool {
        self.window.is_none()
    }

    /// Returns the module's panel, or `None` if its chain gives no flat panel.
    pub(super) fn panel(&self, frame: usize) -> Option<Panel> {
        let step = |Chain(axes): &Chain| {
            let (own, carriers) = axes.split_first()?;
            turned(carriers, scale(own.vector, own.values.at(0)?), frame)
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
        let Some(Window { origin: [module, row, column], size, stride }) = self.window else {
            return Some(panel);
        };
        panel.name = Some(self.name.clone());
        panel.size_px = [size[2], size[1]];
        panel.with_window([column, row, module], [(0, stride[2] as isize), (1, stride[1] as isize)])
    }
}
