//! Quotes a user's text so that it reads back as one value, whatever it holds.

use crate::grammar::{self, lines};
use crate::text_field::{self, TextField};
use crate::{EditError, LONGEST_LINE, Quoting, USUAL_LINE, Value, Version, escape};
use std::collections::HashMap;

/// Other readers take this for the start of an image wherever it occurs, so no value may hold it.
const MIME_BOUNDARY: &str = "--CIF-BINARY-FORMAT-SECTION--";

fn check(text: &str, version: Version) -> Result<(), EditError> {
    if version == Version::Cif1 && (text.contains("\n;") || text.contains("\r;")) {
        return Err(EditError::Unquotable("a line that begins with `;` would end the value"));
    }
    if text.to_ascii_uppercase().contains(MIME_BOUNDARY) {
        Err(EditError::Unquotable("the MIME boundary would open a binary section"))
    } else {
        Ok(())
    }
}

impl Quoting {
    /// Whether this quoting can hold the text `legal` in lines of `width` columns, without folding.
    fn suits(self, legal: &[u8], width: usize, version: Version) -> bool {
        let delimiter = self.delimiter();
        let fits = |line: &[u8]| line.len() + 2 * delimiter.len() <= width;
        match self {
            Self::Bare => fits(legal) && is_word(legal, version),
            Self::Single | Self::Double => {
                fits(legal) && !legal.iter().any(|&it| it == delimiter[0] || grammar::is_eol(it))
            }
            Self::TripleSingle | Self::TripleDouble => {
                version == Version::Cif2
                    && lines(legal).all(|(line, _)| fits(line))
                    && legal.last() != delimiter.last()
                    && memchr::memmem::find(legal, delimiter).is_none()
            }
            Self::TextField => true,
            Self::List | Self::Table => false,
        }
    }
}

/// Whether a text can be written without quotes.
fn is_word(text: &[u8], version: Version) -> bool {
    let opens_well = |&first| !b"#'\";".contains(&first) && !grammar::is_reserved_start(first);
    let word = match version {
        Version::Cif1 => grammar::non_blank_chars(text),
        Version::Cif2 => grammar::restrict_chars(text),
    };
    text.first().is_some_and(opens_well)
        && word == text
        && !matches!(text, b"?" | b".")
        // Some readers take any word that begins like a keyword for one.
        && (0..=text.len().min(7)).all(|end| grammar::structure(&text[..end]).is_none())
}

impl Version {
    /// Writes `legal` in the preferred quoting, or else in the plainest one that can hold it.
    pub(crate) fn spell(self, legal: &[u8], preferred: Quoting, width: usize) -> Value<'static> {
        use Quoting::{Double, Single, TextField, TripleDouble, TripleSingle};
        let mut choices = [preferred, Single, Double, TripleSingle, TripleDouble].into_iter();
        let quoting = choices.find(|quoting| quoting.suits(legal, width, self));
        let raw = match quoting {
            // Other CIF 2 readers put a line end before the text of a field, unless the field is
            // folded.
            None if self == Self::Cif2 => text_field::build(legal, 0, self),
            None | Some(TextField) => text_field::build(legal, width, self),
            Some(quoting) => [quoting.delimiter(), legal, quoting.delimiter()].concat(),
        };
        Value { version: self, ..Value::from_raw(raw, quoting.unwrap_or(TextField)) }
    }

    fn quote(self, text: &str, how: Quoting, width: usize) -> Result<Value<'static>, EditError> {
        check(text, self)?;
        Ok(self.spell(escape::escape(text, self).as_bytes(), how, width))
    }

    /// Makes a value as [`Value::new`] does, but in this version of CIF. CIF 2 can hold any line,
    /// and needs no escape for `é`.
    ///
    /// ```
    /// assert_eq!(cbf_cif::Version::Cif2.value("é[1]")?.raw(), "'é[1]'".as_bytes());
    /// # Ok::<(), cbf_cif::EditError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text holds the MIME boundary or, in CIF 1.1, a later line begins with `;`.
    pub fn value(self, text: &str) -> Result<Value<'static>, EditError> {
        self.quote(text, Quoting::Bare, USUAL_LINE)
    }

    /// Makes a value as [`Value::quoted`] does, but in this version of CIF.
    ///
    /// # Errors
    ///
    /// As for [`value`](Self::value).
    pub fn quoted(self, text: &str, quoting: Quoting) -> Result<Value<'static>, EditError> {
        self.quote(text, quoting, LONGEST_LINE)
    }
}

impl Value<'_> {
    /// Rewrites the value for another version of CIF. Returns `None` if it can stay as it is. CIF
    /// 1.1 gets a list or a table as text.
    pub(crate) fn respelled(&self, version: Version) -> Option<Value<'static>> {
        if self.version == version || self.attachment.is_some() || self.is_null() {
            return None;
        }
        let (raw, content) = (self.raw(), self.content());
        let is_plain = || {
            raw.is_ascii() && memchr::memmem::find(&content, escape::OPENING.as_bytes()).is_none()
        };
        if self.quoting == Quoting::TextField
            && is_plain()
            && TextField::new(raw, version).content() == content
        {
            return None;
        }
        let legal = escape::escape(&self.text(), version);
        let other = version.spell(legal.as_bytes(), self.quoting, LONGEST_LINE);
        Some(Value { span: self.span.with_text(other.raw()), ..other })
    }

    /// Makes a value from text, quoted and folded to 80 columns as needed.
    ///
    /// Characters that CIF lacks are escaped, as `&#xE9;` for `é`. The value is in CIF 1.1, and a
    /// CIF 2 document rewrites it in its own way.
    ///
    /// # Errors
    ///
    /// If a later line begins with `;`, or the text holds the MIME boundary.
    pub fn new(text: &str) -> Result<Self, EditError> {
        Version::Cif1.value(text)
    }

    /// Makes a value in this quoting, if that can hold the text. It is folded only beyond 2048
    /// columns, since readers of detector headers do not unfold lines.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn quoted(text: &str, quoting: Quoting) -> Result<Self, EditError> {
        Version::Cif1.quoted(text, quoting)
    }

    /// Makes a text field whose first line directly follows its `;`, if the text allows that.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn inline_field(text: &str) -> Result<Self, EditError> {
        let usual = Self::quoted(text, Quoting::TextField)?;
        let inline = usual.raw().strip_prefix(b";\n").map(|rest| [b";", rest].concat());
        let inline =
            inline.filter(|raw| !text.is_empty() && grammar::line_length(raw) <= LONGEST_LINE);
        let inline = inline.map(|raw| Self::from_raw(raw, Quoting::TextField));
        Ok(inline.filter(|inline| inline.text() == usual.text()).unwrap_or(usual))
    }

    /// Makes a text field with new text. Lines that this value already has keep their exact bytes.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn edited(&self, text: &str) -> Result<Value<'static>, EditError> {
        let version = self.version;
        let anew = version.quoted(text, Quoting::TextField)?;
        if self.quoting != Quoting::TextField || self.raw().is_empty() {
            return Ok(anew);
        }
        let old = TextField::new(self.raw(), version);
        if old.prefix > 0 || TextField::new(anew.raw(), version).prefix > 0 {
            return Ok(anew);
        }
        let known: HashMap<String, &[u8]> = old
            .lines()
            .map(|(written, line)| (escape::unescape(escape::decode(&line)).into_owned(), written))
            .collect();
        let mut field = text_field::Builder::new(old.folded);
        for (line, _) in lines(text.as_bytes()) {
            let line = escape::decode(line);
            match known.get(&*line) {
                Some(written) => field.written(written),
                None => field.line(escape::escape(&line, version).as_bytes()),
            }
        }
        let edited = Value { version, ..Value::from_raw(field.finish(), Quoting::TextField) };
        let longest = |value: &Value<'_>| lines(value.raw()).map(|(line, _)| line.len()).max();
        let fits = longest(&edited) <= longest(self).max(Some(LONGEST_LINE));
        Ok(if fits && edited.text() == anew.text() { edited } else { anew })
    }
}
