//! Reads a header value from the first of its possible paths that works, or records a flag that
//! says why there is none.

use super::series::Series;
use super::units::Unit;
use crate::frames::Scan;
use crate::groups::{Group, NexusGroups, PLACEHOLDER, inside};
use crate::hdf5::{Arrays, Node, Numbers};
use crate::{Error, Result};
use cbf_experiment::Flag;

/// A path, and the group that it starts from.
pub(super) type FieldPath<'a> = (&'a Group, &'a str);

/// Reads the values of one header, and collects the flags.
pub(crate) struct Fields<'a> {
    pub(super) groups: &'a NexusGroups,
    pub(super) arrays: &'a Arrays,
    pub(super) flags: Vec<Flag>,
    pub(super) scan: Scan,
    /// The number of bytes that the header's values may still take.
    allowance: u64,
    /// Whether the file is in DECTRIS's dialect from before NXmx, whose lengths are all in metres.
    is_old: bool,
}

/// Whether this project wrote a field only for another program's sake.
pub(super) fn is_placeholder(node: &Node) -> bool {
    matches!(node.text_of(PLACEHOLDER), Ok(Some(_)))
}

impl<'a> Fields<'a> {
    pub(crate) fn new(groups: &'a NexusGroups, arrays: &'a Arrays) -> Self {
        let has_definition =
            !matches!(inside(&groups.entry, "definition", &arrays.files), Ok(None));
        let has_old_geometry =
            matches!(inside(&groups.detector, "geometry/translation", &arrays.files), Ok(Some(_)));
        let is_old = !has_definition && (has_old_geometry || !matches!(groups.specific, Ok(None)));
        let scan = Scan { lengths: Vec::new(), frame_count: 1, data: None };
        let allowance = arrays.files.options.header_bytes;
        Self { groups, arrays, flags: Vec::new(), scan, allowance, is_old }
    }

    /// Sets the scan that the lists of values belong to.
    pub(crate) fn for_scan(self, scan: Scan) -> Self {
        Self { scan, ..self }
    }

    pub(super) fn frame_count(&self) -> usize {
        self.scan.frame_count
    }

    /// Returns the number of frames that the detector was told to take.
    pub(crate) fn stated_count(&mut self) -> Option<u64> {
        let specific = &self.groups.specific;
        let mut count = |name| self.number(name, &[(specific, name)]).filter(|&count| count >= 1.0);
        count("nimages").map(|images| (images * count("ntrigger").unwrap_or(1.0)) as u64)
    }

    pub(super) fn flag(&mut self, name: &str, reason: impl ToString) {
        self.flags.push(Flag::new(name, reason.to_string()));
    }

    pub(super) fn explain(&self, error: &Error) -> String {
        error.seen_from(&self.arrays.files.master.path)
    }

    pub(super) fn find(&self, (group, path): FieldPath<'_>) -> Result<Option<Node>> {
        inside(group, path, &self.arrays.files)
    }

    /// Returns the value from the first path at which `read` finds one. `read` returns `None` for a
    /// value that is not set. If no path gives a value and one of them failed, its error becomes a
    /// flag.
    pub(super) fn first<T>(
        &mut self,
        name: &str,
        paths: &[FieldPath<'_>],
        mut read: impl FnMut(&mut Self, &Node) -> Result<Option<T>>,
    ) -> Option<T> {
        let mut fault = None;
        for &candidate in paths {
            let value = match self.find(candidate) {
                Ok(Some(node)) if is_placeholder(&node) => Ok(None),
                Ok(Some(node)) => read(self, &node),
                Ok(None) => Ok(None),
                Err(error) => Err(error),
            };
            match value {
                Ok(None) => {}
                Ok(found) => return found,
                Err(error) => _ = fault.get_or_insert(error),
            }
        }
        if let Some(error) = fault {
            self.flag(name, self.explain(&error));
        }
        None
    }

    pub(super) fn text(&mut self, name: &str, paths: &[FieldPath<'_>]) -> Option<String> {
        self.first(name, paths, |_, node| {
            let words = |text: &String| text.split(char::is_control).collect::<Vec<_>>().join(" ");
            Ok(node.texts()?.first().map(words).filter(|text| !text.is_empty()))
        })
    }

    /// Reads a list that has a text for each frame.
    pub(super) fn text_of_each_frame(&mut self, node: &Node) -> Result<Vec<String>> {
        let texts = node.text_list(self.frame_count() as u64, self.allowance)?;
        let bytes: usize = texts.iter().map(String::len).sum();
        self.allowance = self.allowance.saturating_sub(bytes as u64);
        Ok(texts)
    }

    pub(super) fn numbers(&mut self, node: &Node) -> Result<Numbers> {
        self.arrays.numbers(node, self.allowance).inspect(|it| self.allowance -= it.bytes() as u64)
    }

    /// Reads a number, or a list that is meant to have one for each frame.
    fn numbers_of_frames(&mut self, node: &Node) -> Result<Numbers> {
        let stored = self.arrays.numbers(node, self.allowance)?;
        let numbers = self.scan.as_list(node, stored)?;
        let left = self.allowance.checked_sub(numbers.bytes() as u64);
        self.allowance = left.ok_or_else(|| node.over_header_limit())?;
        Ok(numbers)
    }

    /// Reads exactly `N` numbers, without converting units.
    pub(super) fn list<const N: usize>(&mut self, node: &Node) -> Result<[f64; N]> {
        match self.numbers(node)?.exactly() {
            Some(numbers) => Ok(numbers),
            None => node.fault(format_args!("it is not {N} numbers")),
        }
    }

    pub(super) fn number(&mut self, name: &str, paths: &[FieldPath<'_>]) -> Option<f64> {
        self.first(name, paths, |fields, node| Ok(Some(fields.list::<1>(node)?[0])))
    }

    /// Reads a dataset's values, converted to `unit`. If the dataset names no unit, `inherited` is
    /// used as the factor when it is given.
    pub(super) fn series(
        &mut self,
        node: &Node,
        unit: Unit,
        inherited: Option<f64>,
    ) -> Result<Series> {
        let numbers = self.numbers_of_frames(node)?;
        self.in_unit(node, numbers, unit, inherited)
    }

    /// Does the same as [`series`](Self::series) for numbers that have been read from `node`.
    pub(super) fn in_unit(
        &mut self,
        node: &Node,
        numbers: Numbers,
        unit: Unit,
        inherited: Option<f64>,
    ) -> Result<Series> {
        let unscaled = Series::new(numbers, 1.0);
        let factor = match (node.text_of("units")?, inherited, unit) {
            _ if unscaled.is_zero() && unit != Unit::Degree => 1.0,
            (Some(name), _, _) => match unit.per(&name) {
                Some(factor) => factor,
                None => return node.fault(format_args!("its unit {name:.80} is unknown here")),
            },
            (None, Some(factor), _) => factor,
            (None, None, Unit::Millimetre) if self.is_old => 1e3,
            (None, None, Unit::Millimetre) => return node.fault("it is a length with no unit"),
            (None, None, Unit::Angstrom) if matches!(self.groups.specific, Ok(None)) => {
                return node.fault("it is a length with no unit");
            }
            (None, None, Unit::Angstrom | Unit::Degree) if !self.is_old && !unscaled.is_zero() => {
                let usual = if unit == Unit::Degree { "degrees" } else { "angstroms" };
                self.flag(node.name(), format_args!("it has no unit, and is taken as {usual}"));
                1.0
            }
            (None, None, _) => 1.0,
        };
        Ok(Series { factor, ..unscaled })
    }

    /// Does the same as [`series`](Self::series) for a field in which 0 means that it is not set.
    pub(super) fn plain(&mut self, node: &Node, unit: Unit) -> Result<Option<Series>> {
        let series = self.series(node, unit, None)?;
        let length = series.numbers.len();
        match series.at(0) {
            _ if series.varies && length != self.frame_count() => {
                node.fault(format_args!("it has {length} values for {} frames", self.frame_count()))
            }
            None if !series.varies => node.fault("it is not a number"),
            _ if series.is_zero() => Ok(None),
            _ if series.varies => Ok(Some(series)),
            _ => Ok(Some(Series { numbers: series.numbers.first_only(), ..series })),
        }
    }

    pub(super) fn quantity(
        &mut self,
        name: &str,
        unit: Unit,
        paths: &[FieldPath<'_>],
    ) -> Option<Series> {
        self.first(name, paths, |fields, node| fields.plain(node, unit))
    }
}
