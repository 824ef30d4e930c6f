//! Undoes a section's transfer encoding, which gives the compressed bytes.

use crate::grammar::is_eol;
use crate::{Error, ErrorKind, Md5, Section};
use cbf_encoding::{Encoding, WordOrder};
use std::borrow::Cow;

/// A section's data with the transfer encoding undone. These are the bytes that `Content-MD5`
/// covers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Payload<'a> {
    /// The bytes. Binary data of unknown size are followed by their padding and line ends.
    pub bytes: Cow<'a, [u8]>,
    /// Their digest, if it had to be computed.
    pub digest: Option<Md5>,
    /// Whether the specification's order of octets was assumed, because neither a digest nor a
    /// comment told the order.
    pub order_assumed: bool,
    /// A reason to distrust the bytes. A digest that matches overrules it.
    pub doubt: Option<Error>,
}

impl Section {
    /// Decodes the section's payload from the input that was scanned. Binary data are borrowed.
    ///
    /// # Errors
    ///
    /// If scanning found the section unreadable, if the text breaks its encoding's rules, or if it
    /// is shorter than the header says.
    pub fn payload<'a>(&self, input: &'a [u8]) -> Result<Payload<'a>, Error> {
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        let mut text = input.get(self.data.clone()).unwrap_or_default();
        let encoding = self.fields.encoding;
        if encoding == Encoding::Binary {
            return Ok(Payload {
                bytes: text.into(),
                doubt: self.doubt.clone(),
                ..Payload::default()
            });
        }
        if self.open_ended {
            // The last line may be cut short. Half a word would read as another number, and half a
            // boundary as Base64.
            let last_line = text.iter().rposition(|&byte| is_eol(byte)).map_or(0, |end| end + 1);
            if encoding != Encoding::Base64 || text[last_line..].starts_with(b"-") {
                text = &text[..last_line];
            }
        }
        let announced = if encoding.has_words() { WordOrder::announced_by(text) } else { None };
        let mut payload = self.decode(text, announced.unwrap_or(WordOrder::Specification))?;
        if !encoding.has_words() {
            return Ok(payload);
        }
        let other = if announced.is_some() { WordOrder::Specification } else { WordOrder::Cbflib };
        match self.fields.digest {
            Some(stated) if *payload.digest.insert(Md5::of(&payload.bytes)) != stated => {
                let reversed = self.decode(text, other)?;
                if Md5::of(&reversed.bytes) == stated {
                    payload = Payload { digest: Some(stated), ..reversed };
                }
            }
            Some(_) => {}
            None => payload.order_assumed = announced.is_none(),
        }
        Ok(payload)
    }

    fn decode(&self, text: &[u8], order: WordOrder) -> Result<Payload<'static>, Error> {
        let size = self.size();
        let mut bytes = Vec::new();
        (bytes.try_reserve_exact(self.fields.encoding.capacity(text.len()).saturating_add(64)))
            .map_err(|_| ErrorKind::OutOfMemory.at(self.data.start))?;
        let outcome = self.fields.encoding.decode(text, order, &mut bytes);
        let present = bytes.len() as u64;
        if self.open_ended && (outcome.is_err() || size.is_some_and(|size| present < size)) {
            return Err(ErrorKind::DataCutShort { present, size }.at(self.data.end));
        }
        outcome.map_err(|error| ErrorKind::Text(error).at(self.data.start + error.offset()))?;

        let size = size.unwrap_or(present);
        let wrong_size = ErrorKind::WrongSize { present, size }.at(self.data.end);
        let Some(surplus) = bytes.get(size.min(present + 1) as usize..) else {
            return Err(wrong_size);
        };
        let is_padding =
            surplus.len() as u64 == self.fields.padding || surplus.iter().all(|&byte| byte == 0);
        bytes.truncate(size as usize);
        Ok(Payload {
            bytes: bytes.into(),
            doubt: (!is_padding).then_some(wrong_size),
            ..Payload::default()
        })
    }
}
