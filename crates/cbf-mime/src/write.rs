//! Writes a binary section: its boundaries, its MIME header and its data.

use crate::fields::*;
use crate::{BOUNDARY, START_MARKER, grammar};
use cbf_encoding::{Encoding, WordOrder};
use std::io::{self, Read, Write};

/// The longest body that is written, so that no line is too long for CIF.
const LONGEST_BODY: usize = 1900;

/// Makes `text` safe for one header line, by removing control characters and boundaries.
fn one_line(text: &str) -> String {
    let visible = |character: char| if character.is_ascii_graphic() { character } else { ' ' };
    text.chars().take(LONGEST_BODY).map(visible).collect::<String>().replace(BOUNDARY, " ")
}

/// Whether `text` is a type and a subtype, and would not be read as parameters too.
fn is_media_type(text: &str) -> bool {
    text.contains('/')
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/+-._".contains(&byte))
}

impl Fields {
    /// Returns the header's lines, in the order and spelling of Dectris's detectors, which other
    /// readers rely on.
    fn lines(&self, size: usize) -> Vec<String> {
        let media_type = self.media_type.as_deref().filter(|text| is_media_type(text));
        let media_type = one_line(media_type.unwrap_or("application/octet-stream"));
        let mut lines = vec![format!("{CONTENT_TYPE}: {media_type}")];
        if let Some(conversions) = &self.conversions {
            let flag = |is_set, text| if is_set { text } else { "" };
            let flags = [
                flag(self.uncorrelated_sections, "; \"uncorrelated_sections\""),
                flag(self.flat, "; \"flat\""),
            ];
            lines[0].push(';');
            lines.push(format!("     conversions=\"{}\"{}", one_line(conversions), flags.concat()));
        }
        let number = |value: u64| (value > 0).then(|| value.to_string());
        let charset = if self.encoding == Encoding::Base32k { "; charset=utf-8" } else { "" };
        let known = [
            (ENCODING, Some(format!("{}{charset}", self.encoding.mime_name()))),
            (SIZE, Some(size.to_string())),
            (ID, self.id.map(|id| id.to_string())),
            (
                ELEMENT_TYPE,
                self.element_type.as_ref().map(|name| format!("\"{}\"", one_line(name))),
            ),
            (
                BYTE_ORDER,
                self.big_endian.map(|big| if big { "BIG_ENDIAN" } else { "LITTLE_ENDIAN" }.into()),
            ),
            (DIGEST, self.digest.map(|digest| digest.to_string())),
            (COUNT, self.count.map(|count| count.to_string())),
            (FASTEST, number(self.dimensions[0])),
            (SECOND, number(self.dimensions[1])),
            (THIRD, number(self.dimensions[2])),
            (PADDING, if self.encoding == Encoding::Binary { number(self.padding) } else { None }),
        ];
        lines.extend(
            known.into_iter().filter_map(|(name, body)| Some(format!("{name}: {}", body?))),
        );
        let others = self.others.iter().map(|(name, body)| one_line(&format!("{name}: {body}")));
        lines.extend(others.filter(|line| {
            let name = grammar::field(line.as_bytes()).map(|(name, _)| name);
            name.is_some_and(|name| {
                !KNOWN.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
            })
        }));
        lines
    }

    /// Writes a whole binary section, from `;` to `;`. `X-Binary-Size` is taken from the payload.
    ///
    /// # Errors
    ///
    /// If writing to `output` fails, or there is no memory for the encoded text.
    pub fn write_section(
        &self,
        payload: &[u8],
        order: WordOrder,
        newline: &str,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let header = self.lines(payload.len()).join(newline);
        write!(output, ";{newline}{BOUNDARY}{newline}{header}{newline}{newline}")?;
        if self.encoding == Encoding::Binary {
            output.write_all(&START_MARKER)?;
            output.write_all(payload)?;
            io::copy(&mut io::repeat(0).take(self.padding), output)?;
        } else {
            // No encoding takes more characters than this for each byte, including its line ends.
            let growth = if self.encoding == Encoding::Base64 { 2 } else { 5 };
            let mut text = Vec::new();
            text.try_reserve(payload.len().saturating_mul(growth))?;
            self.encoding.encode(payload, order, newline, &mut text);
            output.write_all(&text)?;
        }
        write!(output, "{newline}{BOUNDARY}--{newline};")
    }
}
