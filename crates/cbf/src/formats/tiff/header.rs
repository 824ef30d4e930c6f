//! A header ↔ the two fields of a TIFF that hold it.

use crate::header::Shared;
use crate::{DetectorHeader, Header, Result, cif};

/// One of the numbers that TIFF leaves to any program.
pub(super) const CIF_TAG: u16 = 65_116;
/// What that field begins with, since other programs use the number for other things.
const CIF_LABEL: &[u8] = b"imgCIF\n";

#[derive(Default)]
pub(super) struct Fields {
    /// The detector header, where a PILATUS puts it.
    pub(super) description: Vec<u8>,
    /// All of the header, if the description is not.
    pub(super) cif: Vec<u8>,
}

/// The detector header in ASCII, with its units still readable.
fn description(header: &Header) -> String {
    let ascii = |letter: char| match letter {
        'µ' | 'μ' => "u".to_owned(),
        '\u{c5}' | '\u{212b}' => "A".to_owned(),
        '°' => " deg".to_owned(),
        _ if letter.is_ascii_graphic() => letter.to_string(),
        _ if letter.is_whitespace() || letter.is_control() => " ".to_owned(),
        _ => "?".to_owned(),
    };
    header
        .detector_header()
        .to_string()
        .lines()
        .map(|line| line.chars().map(ascii).collect::<String>() + "\r\n")
        .collect()
}

impl Fields {
    pub(super) fn of(header: &Header) -> Result<Self> {
        let mut fields = Self { description: description(header).into_bytes(), cif: Vec::new() };
        let plain = fields.to_header()?;
        let is_of_storage = |tag: &str| {
            ["_array_data.", "_array_structure."]
                .iter()
                .any(|category| tag.to_ascii_lowercase().starts_with(category))
        };
        let says_more = header.block().columns().any(|column| !is_of_storage(&column.tag()))
            || plain.detector_header() != header.detector_header()
            || plain.experiment().markers != header.experiment().markers;
        if says_more {
            let mut cif = header.alone()?;
            if let Some(id) = header.needed_binary_id() {
                cif.blocks_mut()[0].set("_array_data.binary_id", id)?;
            }
            fields.cif = [CIF_LABEL, &cif.to_bytes()].concat();
        }
        Ok(fields)
    }

    /// A description that another program has changed outranks the one in the CIF.
    pub(super) fn to_header(&self) -> Result<Header> {
        let whole =
            self.cif.strip_prefix(CIF_LABEL).map(|text| cif::parse(text).document.into_owned());
        let mut header =
            whole.map_or_else(Header::new, |cif| Header::sharing(Shared::of_block(&cif, 0)));
        let bytes = self.description.split(|&byte| byte == 0).next().unwrap_or_default();
        let text = String::from_utf8(bytes.to_vec())
            .unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect());
        let lines = DetectorHeader::parse(text.trim_end_matches(['\r', '\n']));
        if lines.is_recognised() && text != description(&header) {
            header.set_detector_header(&lines)?;
        }
        Ok(header)
    }
}
