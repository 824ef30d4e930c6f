//! Reads a description's row that says where an array's pixels are.

use crate::cif::{Block, Row, Value};
use crate::file::header::{EXTERNAL, POINTER, pointer_in};
use crate::{ErrorKind, Result};

/// The longest field that is accepted. A field outside the loop is copied for every row, and no
/// system has longer paths.
const LONGEST_FIELD: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    /// The format's name, if the description states one.
    pub(crate) format: Option<String>,
    pub(crate) uri: String,
    /// The file's path in the archive that the URI names, if it names one.
    pub(crate) member: Option<String>,
    /// The dataset's path, for an HDF5 file.
    pub(crate) dataset: Option<String>,
    /// The frame's index among the file's arrays or pages.
    pub(crate) index: usize,
}

/// Lists the rows of `_array_data` that point to external data in place of holding any.
pub(crate) fn rows_with_links<'b>(block: &'b Block<'_>) -> impl Iterator<Item = Row<'b, 'b>> {
    let data = block.table("array_data");
    // The dictionary lets the pointer be implicit, which is unambiguous only if both categories
    // have one row.
    let is_implied = block.column(POINTER).is_none()
        && [data.rows().len(), block.table(EXTERNAL).rows().len()] == [1, 1];
    let points = move |row: &Row<'_, '_>| is_implied || pointer_in(row).is_some();
    data.rows().filter(points).filter(|row| row.get("data").and_then(Value::attachment).is_none())
}

fn field(row: &Row<'_, '_>, name: &str) -> Result<Option<String>> {
    match row.get(name) {
        Some(value) if value.raw().len() > LONGEST_FIELD => Err(ErrorKind::Limit
            .because(format_args!("its {name} has over {LONGEST_FIELD} characters"))),
        value => Ok(value.and_then(Value::known_text).map(String::from)),
    }
}

/// Normalises a path in an archive, since programs differ in their separators and leading `./`.
pub(super) fn member_name(path: &str) -> String {
    let parts = path.split(['/', '\\']).filter(|part| !["", "."].contains(part));
    parts.collect::<Vec<_>>().join("/")
}

fn member_of(row: &Row<'_, '_>, uri: &str) -> Result<Option<String>> {
    let is_known = |name: &str| ["ZIP", "TGZ", "TBZ", "TAR"].contains(&&*name.to_ascii_uppercase());
    match (field(row, "archive_format")?, field(row, "archive_path")?) {
        (Some(name), _) if !is_known(&name) => Err(ErrorKind::Unsupported.because(format_args!(
            "{uri:.300} is an archive of the format {name:.40}, and only ZIP, TGZ and TBZ are read"
        ))),
        (Some(_), None) => Err(ErrorKind::Malformed.because(format_args!(
            "{uri:.300} is an archive, and no archive_path names a file in it"
        ))),
        (_, path) => Ok(path.as_deref().map(member_name)),
    }
}

fn index_of(frame: &str) -> Result<usize> {
    match frame.parse::<usize>().ok().and_then(|number| number.checked_sub(1)) {
        Some(index) => Ok(index),
        None if frame.contains('(') => Err(ErrorKind::Unsupported.because(format_args!(
            "the frame {frame:.60} is a section, and only whole frames are read"
        ))),
        None => Err(ErrorKind::Malformed
            .because(format_args!("the frame {frame:.60} is not a number from 1 on"))),
    }
}

impl Link {
    /// Finds the row of `_array_data_external_data` that a row of `_array_data` points to.
    pub(crate) fn row<'b>(block: &'b Block<'_>, data: &Row<'_, '_>) -> Result<Row<'b, 'b>> {
        let (table, id) = (block.table(EXTERNAL), field(data, "external_data_id")?);
        let rows = match id.as_deref().zip(table.keys("id")) {
            Some((id, keys)) => keys.rows(id),
            None if table.rows().len() == 1 => &[0],
            None => &[],
        };
        let found = if let [row] = rows { table.row(*row) } else { None };
        found.ok_or_else(|| {
            let (id, count) = (id.unwrap_or_default(), rows.len());
            ErrorKind::Malformed.because(format_args!(
                "{POINTER} is {id:.60}, which {count} rows of _{EXTERNAL} have"
            ))
        })
    }

    /// Reads a link from its row. `file_compression` is ignored, since a file's first bytes tell
    /// how it is compressed.
    pub(super) fn of(row: &Row<'_, '_>) -> Result<Self> {
        let no_uri = || ErrorKind::Malformed.because("the external data have no uri");
        let uri = field(row, "uri")?.ok_or_else(no_uri)?;
        let member = member_of(row, &uri)?;
        Ok(Self {
            format: field(row, "format")?,
            dataset: field(row, "path")?,
            index: field(row, "frame")?.as_deref().map_or(Ok(0), index_of)?,
            member,
            uri,
        })
    }

    /// An estimate of the memory that the link takes.
    pub(crate) fn size(&self) -> usize {
        let texts = self.member.iter().chain(&self.dataset).chain(&self.format);
        self.uri.len() + texts.map(String::len).sum::<usize>()
    }

    /// Returns a link to the file with this name beside the link's own.
    pub(super) fn beside(&self, name: &str) -> Self {
        let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let with = |path: &str, name: &str| {
            format!("{}{name}", &path[..path.rfind('/').map_or(0, |slash| slash + 1)])
        };
        match &self.member {
            Some(member) => Self { member: Some(with(member, name)), ..self.clone() },
            None => Self { uri: with(&self.uri, &super::uri::encode_path([name])), ..self.clone() },
        }
    }
}
