//! Reads the order of an array's indices, and which part of the array each section takes.

use super::categories::{Categories, MAX_CANDIDATES, NULL, Record};
use crate::tidy::tidy;
use crate::window::Window;
use crate::{Error, Flag};
use cbf_cif::Number;

/// The rows of `_array_structure_list` of one array or section, fastest first.
pub(super) struct Layout<'d, 'b> {
    categories: &'d Categories<'b>,
    pub(super) array_id: Option<String>,
    pub(super) rows: Vec<Record<'d, 'b>>,
}

/// A section's range along one index, as the file states it. Indices count from 1.
#[derive(Clone, Copy, Default)]
struct Extent {
    start: Option<i64>,
    end: Option<i64>,
    stride: Option<i64>,
}

/// A section's range along one axis of the stored array, counted from 0.
#[derive(Clone, Copy)]
struct SectionRange {
    first: usize,
    step: isize,
    count: Option<usize>,
}

impl<'d, 'b> Layout<'d, 'b> {
    pub(super) fn new(
        categories: &'d Categories<'b>,
        array_id: Option<&str>,
        rows: Vec<Record<'d, 'b>>,
    ) -> Result<Self, Error> {
        let rank = |row: &Record<'_, '_>| match row.whole("precedence") {
            Ok(None) | Err(Error::Unknown(_)) => row.whole("index"),
            precedence => precedence,
        };
        let mut ranked = rows
            .into_iter()
            .map(|row| Ok((rank(&row)?, row)))
            .collect::<Result<Vec<_>, Error>>()?;
        ranked.sort_by_key(|(rank, _)| *rank);
        Ok(Self {
            categories,
            array_id: array_id.map(String::from),
            rows: ranked.into_iter().map(|(_, row)| row).collect(),
        })
    }

    pub(super) fn of_array(
        categories: &'d Categories<'b>,
        array_id: Option<&str>,
    ) -> Result<Self, Error> {
        let keys = [("array_id", array_id), ("array_section_id", NULL)];
        Self::new(
            categories,
            array_id,
            categories.records("array_structure_list", &keys, &["index"], MAX_CANDIDATES),
        )
    }

    /// Returns the imgCIF index, from 1, of an axis of the stored array. Axes count from the
    /// fastest.
    pub(super) fn index_of(&self, axis: usize) -> u64 {
        self.rows.get(axis).and_then(|row| row.whole("index").ok()?).unwrap_or(axis as u64 + 1)
    }

    /// The row of `_array_element_size` for the fast (0) or the slow (1) axis.
    pub(super) fn size_row(&self, axis: usize) -> Record<'d, 'b> {
        let index = self.index_of(axis).to_string();
        self.categories.record(
            "array_element_size",
            &[("array_id", self.array_id.as_deref()), ("index", Some(&index))],
        )
    }

    /// The size of a pixel in millimetres. Fit2D writes 0 when it has none.
    pub(super) fn element_size(&self, axis: usize) -> Result<Option<f64>, Error> {
        let metres = self.size_row(axis).stated("size")?.filter(|&size| size > 0.0);
        match metres.map(|metres| tidy(metres * 1e3)) {
            Some(f64::INFINITY) => Err(Error::Geometry("an element size is too large".into())),
            size => Ok(size),
        }
    }

    /// Returns where a section lies in this array, and its size if that is stated. `own` is the
    /// section's own layout.
    pub(super) fn window(
        &self,
        section: &str,
        own: &Self,
    ) -> Result<(Window, [Option<usize>; 2]), Error> {
        let mut runs = [SectionRange { first: 0, step: 1, count: None }; 3];
        for (axis, run) in runs.iter_mut().enumerate() {
            *run = self.run(section, axis, self.extent(section, self.index_of(axis))?)?;
        }
        let stored_axis = |edge: usize| {
            let axis = (0..3).find(|&axis| self.index_of(axis) == own.index_of(edge));
            axis.ok_or_else(|| {
                Error::Geometry(format!("the section {section} has an index that its array lacks"))
            })
        };
        let axes = [stored_axis(0)?, stored_axis(1)?];
        let window = Window {
            first: runs.map(|run| run.first),
            steps: axes.map(|axis| (axis, runs[axis].step)),
        };
        Ok((window, axes.map(|axis| runs[axis].count)))
    }

    /// Reads a section's range from its row, or from an id such as `ARRAY(1:194,1:185,3)`.
    fn extent(&self, section: &str, index: u64) -> Result<Extent, Error> {
        let unreadable = || Error::Unreadable(format!("the extent of the section {section}"));
        let whole = |number: f64| {
            (number.fract() == 0.0 && number.abs() < 1e15)
                .then_some(number as i64)
                .ok_or_else(unreadable)
        };
        if self.categories.names("array_structure_list_section", "id", section) {
            let keys = [("id", Some(section)), ("index", Some(&*index.to_string()))];
            let row = self.categories.record("array_structure_list_section", &keys);
            let [start, end, stride] =
                ["start", "end", "stride"].map(|column| row.stated(column)?.map(whole).transpose());
            return Ok(Extent { start: start?, end: end?, stride: stride? });
        }
        let ranges = section.split_once('(').map_or("", |(_, ranges)| ranges.trim_end_matches(')'));
        let Some(range) = index.checked_sub(1).and_then(|at| ranges.split(',').nth(at as usize))
        else {
            return Ok(Extent::default());
        };
        let [start, end, stride] =
            [0, 1, 2].map(|at| match Number::parse(range.split(':').nth(at).unwrap_or_default()) {
                Number::Value(number) => whole(number).map(Some),
                Number::Unknown => Ok(None),
                Number::Unreadable => Err(unreadable()),
            });
        let start = start?;
        Ok(Extent { start, end: if range.contains(':') { end? } else { start }, stride: stride? })
    }

    /// Converts a stated range to the stored array's axis. A section's elements keep the order that
    /// they have in the array, whatever the stride's sign.
    fn run(&self, section: &str, axis: usize, extent: Extent) -> Result<SectionRange, Error> {
        let outside =
            || Error::Geometry(format!("the section {section} reaches outside its array"));
        let row = self.rows.get(axis);
        let dimension =
            row.map_or(Ok(None), |row| row.whole("dimension"))?.map(|length| length as i64);
        let is_decreasing =
            row.is_some_and(|row| row.word("direction").as_deref() == Some("decreasing"));
        let stored = |index: i64| {
            let position =
                if is_decreasing { dimension.ok_or_else(outside)? - index } else { index - 1 };
            if dimension.is_some_and(|length| position >= length) {
                return Err(outside());
            }
            usize::try_from(position).map_err(|_| outside())
        };
        let (start, stride) = (extent.start.unwrap_or(1), extent.stride.unwrap_or(1).abs());
        let step = isize::try_from(stride.max(1)).map_err(|_| outside())?;
        let end = if stride == 0 {
            Some(start)
        } else {
            extent.end.or(if extent.stride < Some(0) && extent.stride.is_some() {
                Some(1)
            } else {
                dimension
            })
        };
        let Some(end) = end else {
            return Ok(SectionRange { first: stored(start)?, step, count: None });
        };

        let steps = (end - start) / stride.max(1);
        let (first, last) = (stored(start)?, stored(start + steps * stride)?);
        let count = usize::try_from(steps.abs() + 1).ok();
        if end < start && extent.stride.is_none() {
            let reason = format!(
                "the section {section} ends before it starts and has no stride, so it is read backwards"
            );
            self.categories.flag(Flag::new("_array_structure_list_section.end", reason));
            return Ok(SectionRange { first, step: if last < first { -1 } else { 1 }, count });
        }
        Ok(SectionRange { first: first.min(last), step, count })
    }
}
