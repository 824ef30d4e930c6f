//! The header of PILATUS and EIGER detectors, in `_array_data.header_contents`.

mod convert;
mod keywords;
mod line;

use crate::{Error, Flag, Timestamp};
use keywords::{KEYWORDS, Keyword, SENSOR};
use line::Line;

/// A value of a detector header.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// A number, in the keyword's usual unit: m, s, A, deg., eV, counts, or mm for positions.
    Number(f64),
    /// Two numbers: `Pixel_size` in m, `Beam_xy` in pixels, `Energy_range` in eV.
    Pair([f64; 2]),
    /// Text. To a keyword that takes numbers it is given as in a header: `250 mm`.
    Text(String),
    /// The line with no keyword, which goes by the name `Timestamp`.
    Time(Timestamp),
}

macro_rules! readings {
    ($($type:ty => $variant:ident),*) => {$(
        impl From<$type> for Reading {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

readings!(f64 => Number, i32 => Number, u32 => Number, [f64; 2] => Pair, &str => Text, String => Text, Timestamp => Time);

/// The lines of a detector header. Those that are not edited stay as they were.
///
/// Keywords are found in any case. The line that has no keyword is `Timestamp`, and the one that
/// begins with the material is `Sensor`, whose number is the thickness.
///
/// ```
/// use cbf_experiment::DetectorHeader;
///
/// let mut header = DetectorHeader::new().with("Beam_xy", [1231.5, 1263.5])?.with("Wavelength", 0.9795)?;
/// header.set("Detector_distance", "250 mm")?;
/// assert_eq!(header.number("detector_distance"), Some(0.25));
/// assert_eq!(
///     header.to_string(),
///     "# Wavelength 0.97950 A\n# Detector_distance 0.25000 m\n# Beam_xy (1231.50, 1263.50) pixels"
/// );
/// # Ok::<(), cbf_experiment::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DetectorHeader {
    lines: Vec<String>,
}

impl DetectorHeader {
    /// A header with no lines.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes any text. A line that cannot be understood is kept.
    pub fn parse(text: &str) -> Self {
        Self {
            lines: text
                .replace("\r\n", "\n")
                .split_terminator(['\n', '\r'])
                .map(String::from)
                .collect(),
        }
    }

    /// Whether any line has one of the detector's keywords.
    pub fn is_recognised(&self) -> bool {
        self.parsed().any(|line| line.keyword.is_some())
    }

    fn parsed(&self) -> impl Iterator<Item = Line<'_>> {
        self.lines.iter().map(|line| Line::parse(line))
    }

    fn find(&self, name: &str) -> Option<(usize, Line<'_>)> {
        let name = Keyword::named(name).map_or(name, |keyword| keyword.name);
        self.parsed()
            .enumerate()
            .find(|(_, line)| !name.is_empty() && line.name().eq_ignore_ascii_case(name))
    }

    /// Each keyword with the text after it, site keywords included, in file order.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parsed().map(|line| (line.name(), line.value)).filter(|(name, _)| !name.is_empty())
    }

    /// The text after a keyword, as it is written.
    pub fn text(&self, keyword: &str) -> Option<&str> {
        self.find(keyword).map(|(_, line)| line.value)
    }

    /// The value of a keyword, with its unit honoured. `None` if it is absent, `(nil)` or unreadable.
    pub fn get(&self, keyword: &str) -> Option<Reading> {
        self.find(keyword)?.1.read(|| self.pair("Pixel_size")).ok()?
    }

    /// The value, if it is a [`Reading::Number`].
    pub fn number(&self, keyword: &str) -> Option<f64> {
        if let Reading::Number(number) = self.get(keyword)? { Some(number) } else { None }
    }

    /// The value, if it is a [`Reading::Pair`].
    pub fn pair(&self, keyword: &str) -> Option<[f64; 2]> {
        if let Reading::Pair(pair) = self.get(keyword)? { Some(pair) } else { None }
    }

    /// When the frame was taken.
    pub fn timestamp(&self) -> Option<Timestamp> {
        Timestamp::parse(self.text(keywords::TIMESTAMP)?)
    }

    /// The word before `sensor`, such as `Silicon`.
    pub fn sensor_material(&self) -> Option<&str> {
        self.text(SENSOR)?
            .split_whitespace()
            .next()
            .filter(|word| !word.to_ascii_lowercase().starts_with("sensor"))
    }

    /// The serial number in the `Detector` line, such as `60-0126`.
    pub fn serial_number(&self) -> Option<&str> {
        let words =
            || Some(self.text("Detector")?.split([' ', ',', ':']).filter(|word| !word.is_empty()));
        let is_serial =
            |word: &&str| word.contains('-') && word.ends_with(|last: char| last.is_ascii_digit());
        let labelled = words()?.skip_while(|word| !["S/N", "SN"].contains(word)).nth(1);
        labelled
            .or_else(|| words()?.find_map(|word| word.strip_prefix("SN")))
            .or_else(|| words()?.find(is_serial))
    }

    /// The `vrf` voltage in the `Gain_setting` line.
    pub fn gain_vrf(&self) -> Option<f64> {
        self.text("Gain_setting")?.split_once("vrf")?.1.trim_matches([' ', '=', ')']).parse().ok()
    }

    /// The values that are implausible or unreadable.
    pub fn flags(&self) -> Vec<Flag> {
        let pixel_size = self.pair("Pixel_size");
        let flag = |line: Line<'_>| {
            let keyword = line.keyword?;
            let reason = match line.read(|| pixel_size) {
                Ok(reading) => keyword.objection(&reading?)?,
                Err(reason) => reason,
            };
            Some(Flag {
                name: keyword.name.to_owned(),
                reason: format!("{:?} {reason}", line.value),
            })
        };
        self.parsed().filter_map(flag).collect()
    }

    /// Rewrites the keyword's line in the detector's spelling, or adds one in the detector's order.
    pub fn set(&mut self, keyword: &str, value: impl Into<Reading>) -> Result<(), Error> {
        let refuse = |reason: &str| Error::BadValue {
            keyword: keyword.to_owned(),
            reason: reason.to_owned(),
        };
        let text = line::write(self, keyword, value.into()).map_err(refuse)?;
        if text.chars().any(char::is_control) {
            return Err(refuse("a value is one line, with no control characters"));
        }
        let rank =
            |name: &str| KEYWORDS.iter().position(|known| Some(known) == Keyword::named(name));
        match (self.find(keyword), rank(keyword)) {
            (Some((at, _)), _) => self.lines[at] = text,
            (None, None) => self.lines.push(text),
            (None, Some(own)) => {
                let is_earlier =
                    |line: &String| rank(Line::parse(line).name()).is_some_and(|other| other < own);
                let at = self.lines.iter().rposition(is_earlier).map_or(0, |at| at + 1);
                self.lines.insert(at, text);
            }
        }
        Ok(())
    }

    /// [`set`](Self::set), for building a header.
    pub fn with(mut self, keyword: &str, value: impl Into<Reading>) -> Result<Self, Error> {
        self.set(keyword, value).map(|()| self)
    }

    /// Removes the keyword's line, and says whether there was one.
    pub fn remove(&mut self, keyword: &str) -> bool {
        self.find(keyword).map(|(at, _)| at).map(|at| self.lines.remove(at)).is_some()
    }

    /// Whether this is one of the detector's own keywords.
    pub fn knows(keyword: &str) -> bool {
        Keyword::named(keyword).is_some()
    }
}

impl std::fmt::Display for DetectorHeader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.lines.join("\n"))
    }
}
