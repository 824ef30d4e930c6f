//! Prints rows of values, aligned for people or as CSV for a spreadsheet.

use crate::terminal::print_line;
use std::io;

/// The number of rows that determine the column widths. Later rows are printed as they arrive.
const MEASURED_ROWS: usize = 100;

/// One row, with `None` for an absent value.
type Row = Vec<Option<String>>;

pub(super) struct Table {
    is_csv: bool,
    widths: Vec<usize>,
    waiting: Vec<Row>,
    count: usize,
}

/// Formats a cell by RFC 4180. Text that a spreadsheet would run as a formula gets a leading `'`.
fn csv_cell(text: &str) -> String {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = text.starts_with('\t') || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula && !is_number { format!("'{text}") } else { text.to_owned() };
    // In some countries a spreadsheet splits cells at a semicolon, so that is quoted too.
    if text.contains([',', ';', '"', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

impl Table {
    pub(super) fn new(headings: Vec<String>, is_csv: bool) -> Self {
        let widths = headings.iter().map(|heading| heading.chars().count()).collect();
        Self { is_csv, widths, waiting: vec![headings.into_iter().map(Some).collect()], count: 0 }
    }

    pub(super) fn push(&mut self, row: Row) -> io::Result<()> {
        for (width, cell) in self.widths.iter_mut().zip(&row) {
            *width = cell.as_ref().map_or(0, |text| text.chars().count().min(200)).max(*width);
        }
        self.waiting.push(row);
        self.count += 1;
        if self.count < MEASURED_ROWS { Ok(()) } else { self.flush() }
    }

    fn flush(&mut self) -> io::Result<()> {
        std::mem::take(&mut self.waiting).iter().try_for_each(|row| print_line(self.line(row)))
    }

    fn line(&self, row: &Row) -> String {
        let cell = |(cell, &width): (&Option<String>, &usize)| {
            if self.is_csv {
                cell.as_deref().map(csv_cell).unwrap_or_default()
            } else {
                format!("{:width$}", cell.as_deref().unwrap_or("-"))
            }
        };
        let cells: Vec<_> = row.iter().zip(&self.widths).map(cell).collect();
        if self.is_csv { cells.join(",") } else { cells.join("  ").trim_end().to_owned() }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::csv_cell;

    #[test]
    fn formulas_stay_text_and_numbers_stay_numbers() {
        let cases = [
            ("=1+1", "'=1+1"),
            (" @SUM(A1)", "' @SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("-inf", "'-inf"),
            ("-2.5e-3", "-2.5e-3"),
            ("a;=1", "\"a;=1\""),
            ("+say \"b\", c", "\"'+say \"\"b\"\", c\""),
        ];
        for (text, cell) in cases {
            assert_eq!(csv_cell(text), cell);
        }
    }
}
