//! Stores a header in two fields of a TIFF, and reads it back.

use crate::file::header::SharedText;
use crate::{DetectorHeader, Header, Result, cif};

/// The private tag that holds the CIF text. Its number is among those that TIFF leaves to any
/// program.
pub(super) const CIF_TAG: u16 = 65_116;
/// The start of that field, which is needed since other programs use the same number for other
/// things.
const CIF_LABEL: &[u8] = b"imgCIF\n";

const OF_ONE_FRAME: [&str; 7] =
    ["Timestamp", "Start_angle", "Omega", "Kappa", "Phi", "Chi", "Start_position"];

#[derive(Default)]
pub(super) struct Fields {
    /// The ImageDescription field, where a PILATUS puts its detector header.
    pub(super) description: Vec<u8>,
    /// The whole header as CIF, if the detector header is not all of it.
    pub(super) cif: Vec<u8>,
}

/// Returns the detector header in ASCII, with its units still readable.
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
            let mut cif = header.beside_pixels()?;
            if let Some(id) = header.needed_binary_id() {
                cif.blocks_mut()[0].set("_array_data.binary_id", id)?;
            }
            fields.cif = [CIF_LABEL, &cif.to_bytes()].concat();
        }
        Ok(fields)
    }

    /// Reads the header. If another program has changed the ImageDescription, that overrides the
    /// detector header in the CIF.
    pub(super) fn to_header(&self) -> Result<Header> {
        let whole =
            self.cif.strip_prefix(CIF_LABEL).map(|text| cif::parse(text).document.into_owned());
        let mut header =
            whole.map_or_else(Header::new, |cif| Header::sharing(SharedText::of_block(&cif, 0)));
        let bytes = self.description.split(|&byte| byte == 0).next().unwrap_or_default();
        let text = String::from_utf8(bytes.to_vec())
            .unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect());
        let lines = DetectorHeader::parse(text.trim_end_matches(['\r', '\n']));
        if lines.is_recognised() && text != description(&header) {
            header.set_detector_header(&lines)?;
        }
        Ok(header)
    }

    /// Reads the header of a page after the first. A page without one gets the first's detector
    /// header, less the lines that hold only for the first frame.
    pub(super) fn to_later_header(&self, first: &Self) -> Result<Header> {
        if self.description == first.description && self.cif.is_empty() {
            return first.to_header();
        }
        let mut header = self.to_header()?;
        let mut lines = first.to_header()?.detector_header();
        if self.cif.is_empty() && !header.detector_header().is_recognised() && lines.is_recognised()
        {
            OF_ONE_FRAME.iter().for_each(|keyword| _ = lines.remove(keyword));
            header.set_detector_header(&lines)?;
        }
        Ok(header)
    }

    /// The number of images that the ImageDescription announces, for ImageJ's stacks and for those
    /// that tifffile has truncated.
    pub(super) fn image_count(&self) -> Option<usize> {
        if let Some(count) = self.of_imagej("images") {
            return count.parse().ok();
        }
        let text = str::from_utf8(&self.description)
            .ok()
            .filter(|it| it.contains(r#""truncated": true"#))?;
        let shape = text.split_once(r#""shape": ["#)?.1.split_once(']')?.0;
        let mut outer = shape.rsplit(',').skip(2);
        outer.try_fold(1usize, |count, length| count.checked_mul(length.trim().parse().ok()?))
    }

    /// Returns a value from the ImageDescription, if ImageJ wrote it.
    pub(super) fn of_imagej(&self, key: &str) -> Option<&str> {
        let lines = self.description.strip_prefix(b"ImageJ=")?.split(|byte| b"\n\0".contains(byte));
        let mut texts = lines.filter_map(|line| str::from_utf8(line).ok());
        texts.find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.trim()))
    }
}
