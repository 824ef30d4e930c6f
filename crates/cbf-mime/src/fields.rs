//! The fields of a binary section's MIME header, and how their values are read.

use crate::error::Faults;
use crate::{ErrorKind, FaultKind, Md5, grammar};
use cbf_encoding::Encoding;

pub(crate) const CONTENT_TYPE: &str = "Content-Type";
pub(crate) const ENCODING: &str = "Content-Transfer-Encoding";
pub(crate) const SIZE: &str = "X-Binary-Size";
pub(crate) const ID: &str = "X-Binary-ID";
pub(crate) const ELEMENT_TYPE: &str = "X-Binary-Element-Type";
pub(crate) const BYTE_ORDER: &str = "X-Binary-Element-Byte-Order";
pub(crate) const DIGEST: &str = "Content-MD5";
pub(crate) const COUNT: &str = "X-Binary-Number-of-Elements";
pub(crate) const FASTEST: &str = "X-Binary-Size-Fastest-Dimension";
pub(crate) const SECOND: &str = "X-Binary-Size-Second-Dimension";
pub(crate) const THIRD: &str = "X-Binary-Size-Third-Dimension";
pub(crate) const PADDING: &str = "X-Binary-Size-Padding";
pub(crate) const KNOWN: [&str; 12] = [
    CONTENT_TYPE,
    ENCODING,
    SIZE,
    ID,
    ELEMENT_TYPE,
    BYTE_ORDER,
    DIGEST,
    COUNT,
    FASTEST,
    SECOND,
    THIRD,
    PADDING,
];

/// The values in a MIME header. A value that the header does not state is `None`, or 0 for a
/// dimension.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fields {
    /// The type in `Content-Type`, unless it is `application/octet-stream`.
    pub media_type: Option<String>,
    /// The compression's name, such as `x-CBF_BYTE_OFFSET`.
    pub conversions: Option<String>,
    /// The flag `flat`.
    pub flat: bool,
    /// The flag `uncorrelated_sections`.
    pub uncorrelated_sections: bool,
    /// The value of `Content-Transfer-Encoding`.
    pub encoding: Encoding,
    /// The value of `X-Binary-Size`, where 0 means that the size is unknown.
    pub size: Option<u64>,
    /// The value of `X-Binary-ID`.
    pub id: Option<u64>,
    /// The value of `X-Binary-Element-Type`, without its quotes.
    pub element_type: Option<String>,
    /// Whether `X-Binary-Element-Byte-Order` says big-endian.
    pub big_endian: Option<bool>,
    /// The value of `Content-MD5`.
    pub digest: Option<Md5>,
    /// The value of `X-Binary-Number-of-Elements`.
    pub count: Option<u64>,
    /// The three dimensions, fastest first.
    pub dimensions: [u64; 3],
    /// The value of `X-Binary-Size-Padding`.
    pub padding: u64,
    /// The other fields, as names and bodies.
    pub others: Vec<(String, String)>,
}

/// Shortens a value so that an error message can quote it.
fn excerpt(value: &str) -> String {
    value.chars().take(60).collect()
}

fn number(name: &'static str, value: &str) -> Result<u64, ErrorKind> {
    match value.parse::<u64>() {
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(u64::MAX),
        parsed => parsed.map_err(|_| ErrorKind::NotANumber { name, value: excerpt(value) }),
    }
}

impl Fields {
    /// Reads the body of a field whose name is in [`KNOWN`].
    pub(crate) fn set(
        &mut self,
        name: &'static str,
        body: &str,
        offset: usize,
        faults: &mut Faults,
    ) -> Result<(), ErrorKind> {
        let body = grammar::without_comments(body);
        let value = body.trim_matches([' ', '"', '\'', ';']);
        let unsupported = || ErrorKind::Unsupported { name, value: excerpt(value) };
        let mut unreadable = || faults.note(offset, FaultKind::Unreadable(name));
        match name {
            _ if value.is_empty() => unreadable(),
            CONTENT_TYPE => self.set_content_type(&body)?,
            ENCODING => {
                let first = grammar::parameters(&body).next();
                self.encoding = first
                    .and_then(|(word, _)| Encoding::from_name(word))
                    .ok_or_else(unsupported)?;
            }
            SIZE => self.size = Some(number(name, value)?),
            COUNT => self.count = Some(number(name, value)?),
            FASTEST => self.dimensions[0] = number(name, value)?,
            SECOND => self.dimensions[1] = number(name, value)?,
            THIRD => self.dimensions[2] = number(name, value)?,
            ID => self.id = number(name, value).map_err(|_| unreadable()).ok(),
            PADDING => self.padding = number(name, value).map_err(|_| unreadable()).unwrap_or(0),
            ELEMENT_TYPE => self.element_type = Some(excerpt(value)),
            BYTE_ORDER => match &*value.to_ascii_lowercase().replace(['-', ' '], "_") {
                "little_endian" => self.big_endian = Some(false),
                "big_endian" => self.big_endian = Some(true),
                _ => return Err(unsupported()),
            },
            _ => match (Md5::from_base64(value), Md5::from_hexadecimal(value)) {
                (Some(digest), _) => self.digest = Some(digest),
                (None, Some(digest)) => {
                    self.digest = Some(digest);
                    faults.note(offset, FaultKind::HexadecimalDigest);
                }
                (None, None) => unreadable(),
            },
        }
        Ok(())
    }

    /// Reads `Content-Type`. CBFlib writes each flag as a parameter of its own, while the
    /// dictionary puts the flags inside `conversions`.
    fn set_content_type(&mut self, body: &str) -> Result<(), ErrorKind> {
        let mut names = Vec::new();
        for (attribute, value) in grammar::parameters(body) {
            let words = match value {
                Some(value) if grammar::has_prefix(attribute.as_bytes(), "conversion") => value,
                Some(value) if grammar::has_prefix(value.as_bytes(), "x-cbf") => value,
                Some(_) => continue,
                None if attribute.eq_ignore_ascii_case("application/octet-stream") => continue,
                None if attribute.contains('/') => {
                    self.media_type = Some(excerpt(attribute));
                    continue;
                }
                None => attribute,
            };
            for word in words.split([' ', ';', ',']).filter(|word| !word.is_empty()) {
                match &*word.to_ascii_lowercase() {
                    "flat" => self.flat = true,
                    "uncorrelated_sections" => self.uncorrelated_sections = true,
                    _ => names.push(word),
                }
            }
        }
        // An unknown word may change what the data mean. So it stays in the name, and the caller
        // refuses it.
        let conversions = excerpt(&names.join(" "));
        match &self.conversions {
            _ if conversions.is_empty() => {}
            Some(earlier) if !earlier.eq_ignore_ascii_case(&conversions) => {
                return Err(ErrorKind::Contradiction { name: CONTENT_TYPE });
            }
            _ => self.conversions = Some(conversions),
        }
        Ok(())
    }
}
