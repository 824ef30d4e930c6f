//! Prints the headers of many frames as they are read.

use super::datasets::{DatasetColumns, is_dataset};
use super::scans::ScanLists;
use super::table::Table;
use super::{HeaderCommand, one};
use crate::outcome::{Outcome, succeed_if};
use crate::reporter::Reporter;
use crate::terminal::{JsonList, error_json, print_problem};
use cbf::internal::USUAL_COLUMNS;
use cbf::{Header, Sweep};
use serde_json::{Map, Value, json};
use std::io;

/// Identifies the frame that a header belongs to. Only the frames of a stack need a number.
struct Label {
    file: String,
    frame: Option<u64>,
}

impl Label {
    fn on(&self, object: Value) -> Value {
        let mut labelled = Map::from_iter([("file".into(), json!(self.file))]);
        if let Some(number) = self.frame {
            labelled.insert("frame".into(), json!(number));
        }
        labelled.extend(object.as_object().cloned().unwrap_or_default());
        labelled.into()
    }
}

enum Listing {
    Json(JsonList, Box<ScanLists>),
    Table(Table),
}

impl HeaderCommand {
    /// Returns the keys whose values are looked up. JSON without `--get` has the whole header
    /// instead.
    fn keys(&self) -> Vec<&str> {
        if self.get.is_empty() && !self.json {
            USUAL_COLUMNS.into()
        } else {
            self.get.iter().map(String::as_str).collect()
        }
    }

    pub(super) fn show_many(&self, sweep: &Sweep) -> Outcome {
        let headers: Box<dyn Iterator<Item = cbf::Result<Header>>> = if self.is_selective() {
            Box::new(sweep.map_files(|_, file| self.select(file?)))
        } else {
            Box::new(sweep.headers())
        };
        let keys = self.keys();
        let mut listing = if self.json {
            Listing::Json(JsonList::default(), Box::default())
        } else {
            let headings = ["file"]
                .into_iter()
                .chain(keys.iter().copied())
                .chain(sweep.is_stack().then_some("frame"));
            Listing::Table(Table::new(headings.map(String::from).collect(), self.csv))
        };
        let reporter = Reporter::new(sweep.len(), Vec::new(), false).of_frames(sweep.is_stack());
        let mut absences = vec![0; self.get.len()];
        let mut datasets = DatasetColumns::new(sweep, &keys);
        for (index, header) in headers.enumerate() {
            let path = sweep.name(index)?;
            let frame = if sweep.is_stack() { sweep.number(index) } else { None };
            let label = Label { file: path.to_string_lossy().into_owned(), frame };
            let warnings = header.as_ref().map_or(&[][..], Header::warnings);
            reporter.record(
                index,
                &path,
                warnings,
                header.as_ref().err().into_iter().cloned().collect(),
            );
            let mut values: Vec<_> =
                keys.iter().map(|key| one::value(header.as_ref().ok()?, key)).collect();
            // A frame whose header cannot be read has been reported already.
            if let (Err(error), Ok(_)) = (datasets.fill(&mut values), &header) {
                return reporter.conclude(Err(error), None);
            }
            for (value, count) in values.iter().zip(&mut absences) {
                *count += usize::from(header.is_ok() && value.is_none());
            }
            reporter.without_bar(|| self.list(&mut listing, &label, &header, values))?;
        }
        let read = sweep.len() - reporter.bad();
        let outcome = reporter.conclude(Ok(()), None);
        match listing {
            Listing::Json(list, _) => list.finish()?,
            Listing::Table(table) => table.finish()?,
        }
        outcome.and(self.report_absences(&absences, read))
    }

    fn list(
        &self,
        listing: &mut Listing,
        label: &Label,
        header: &cbf::Result<Header>,
        values: Vec<Option<String>>,
    ) -> io::Result<()> {
        match (listing, header) {
            (Listing::Json(list, _), Err(error)) => {
                list.push(&label.on(json!({"error": error_json(error)})))
            }
            (Listing::Json(list, scans), Ok(header)) if self.get.is_empty() => {
                list.push(&label.on(one::to_json(header, scans)))
            }
            (Listing::Json(list, _), Ok(header)) => {
                self.get.iter().zip(values).try_for_each(|(key, value)| {
                    let values = if is_dataset(key) {
                        Vec::from_iter(value)
                    } else {
                        self.values(header, key)
                    };
                    list.push(&label.on(json!({"key": key, "values": values})))
                })
            }
            (Listing::Table(table), _) => {
                let frame = label.frame.map(|number| Some(number.to_string()));
                table.push(
                    [Some(label.file.clone())].into_iter().chain(values).chain(frame).collect(),
                )
            }
        }
    }

    /// Reports the keys that some headers lack. A key that no header has is an error, as it is for
    /// one file.
    fn report_absences(&self, absences: &[usize], read: usize) -> Outcome {
        for (key, &count) in self.get.iter().zip(absences).filter(|&(_, &count)| count > 0) {
            let label = if count == read { "error" } else { "warning" };
            print_problem(label, format_args!("{count} of the {read} headers have no {key}"));
        }
        succeed_if(!absences.contains(&read))
    }
}
