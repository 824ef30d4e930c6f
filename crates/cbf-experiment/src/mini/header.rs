//! Looks up and edits the lines of a detector header.

use super::keywords::{self, KEYWORDS, Keyword, SENSOR, ValueKind};
use super::line::Line;
use super::{Reading, spell};
use crate::{Error, Timestamp};
use cbf_cif::Number;

/// The header that a PILATUS or an EIGER writes into a miniCBF. Lines that are not edited stay as
/// they were.
///
/// Keywords are looked up ignoring case. The line that has only a time goes by the name
/// `Timestamp`. The line that begins with the sensor's material goes by `Sensor`, and its number is
/// the thickness.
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
    pub(super) lines: Vec<Line>,
}

impl DetectorHeader {
    /// Creates a header with no lines.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a header from any text. A line that cannot be understood is kept as it is.
    pub fn parse(text: &str) -> Self {
        if text.contains('\r') {
            return Self::parse(&text.replace("\r\n", "\n").replace('\r', "\n"));
        }
        Self { lines: text.split_terminator('\n').map(Line::parse).collect() }
    }

    /// Whether any line has one of the detector's keywords.
    pub fn is_recognised(&self) -> bool {
        self.lines.iter().any(|line| line.keyword.is_some())
    }

    /// Lists the lines of a keyword, with their indices.
    fn lines_of<'h>(&'h self, name: &str) -> impl Iterator<Item = (usize, &'h Line)> {
        let name = Keyword::named(name).map_or(name, |keyword| keyword.name);
        let is_it = move |line: &Line| !name.is_empty() && line.name().eq_ignore_ascii_case(name);
        self.lines.iter().enumerate().filter(move |(_, line)| is_it(line))
    }

    /// Lists the lines of a keyword that must agree with one another. Those are the lines that give
    /// a number or a time under the same name as the first.
    fn repeated_lines<'h>(&'h self, name: &str) -> impl Iterator<Item = (usize, &'h Line)> {
        let first = self.lines_of(name).next().map(|(_, line)| line);
        let is_single = first
            .and_then(|line| line.keyword)
            .is_some_and(|keyword| keyword.kind != ValueKind::Text);
        let is_repeat =
            move |line: &Line| first.is_some_and(|first| first.is_alias() == line.is_alias());
        self.lines_of(name).filter(move |(_, line)| is_repeat(line)).take(if is_single {
            usize::MAX
        } else {
            1
        })
    }

    /// Finds the first line that contradicts an earlier line of its keyword.
    pub(super) fn contradiction(&self, keyword: &str) -> Option<&Line> {
        let pixel_size = self.pixel_size_for(keyword);
        let mut lines = self.repeated_lines(keyword).map(|(_, line)| line).peekable();
        let first = lines.next()?;
        lines.peek()?;
        let stated = first.read(pixel_size);
        lines.find(|line| line.read(pixel_size) != stated)
    }

    /// Returns the pixel size if this keyword needs it. Only the beam centre does, since it may be
    /// given in lengths.
    pub(super) fn pixel_size_for(&self, keyword: &str) -> Option<[f64; 2]> {
        if keyword.eq_ignore_ascii_case("Beam_xy") { self.pair("Pixel_size") } else { None }
    }

    /// Lists each keyword with the text after it, in file order. A beamline's own keywords are
    /// included.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.lines
            .iter()
            .map(|line| (line.name(), line.value()))
            .filter(|(name, _)| !name.is_empty())
    }

    /// The text after a keyword, as it is written.
    pub fn text(&self, keyword: &str) -> Option<&str> {
        self.lines_of(keyword).next().map(|(_, line)| line.value())
    }

    /// Reads the value of a keyword, converted to its usual unit. Returns `None` if it is absent,
    /// `(nil)` or unreadable, or if two lines give it different numbers.
    pub fn get(&self, keyword: &str) -> Option<Reading> {
        let (_, line) = self.lines_of(keyword).next()?;
        let reading = line.read(self.pixel_size_for(keyword)).ok()??;
        if self.contradiction(keyword).is_some() {
            return None;
        }
        Some(reading)
    }

    /// Reads the value of a keyword that has one number.
    pub fn number(&self, keyword: &str) -> Option<f64> {
        if let Reading::Number(number) = self.get(keyword)? { Some(number) } else { None }
    }

    /// Reads the value of a keyword that has two numbers.
    pub fn pair(&self, keyword: &str) -> Option<[f64; 2]> {
        if let Reading::Pair(pair) = self.get(keyword)? { Some(pair) } else { None }
    }

    /// When the frame was taken.
    pub fn timestamp(&self) -> Option<Timestamp> {
        if let Reading::Time(time) = self.get(keywords::TIMESTAMP)? { Some(time) } else { None }
    }

    /// The word before `sensor`, such as `Silicon`.
    pub fn sensor_material(&self) -> Option<&str> {
        self.text(SENSOR)?
            .split_whitespace()
            .next()
            .filter(|word| !word.to_ascii_lowercase().starts_with("sensor"))
            .filter(|word| !word.eq_ignore_ascii_case("unknown"))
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
        let (_, voltage) = self.text("Gain_setting")?.split_once("vrf")?;
        Number::parse(voltage.trim_matches([' ', '=', ')'])).value()
    }

    /// Sets a keyword. Its line is rewritten in the detector's spelling, or added in the detector's
    /// order. A number or a time that is on several lines is set on each.
    ///
    /// # Errors
    ///
    /// If the value is not of the keyword's kind, has an unknown unit, or is not a single line.
    pub fn set(&mut self, keyword: &str, value: impl Into<Reading>) -> Result<(), Error> {
        let context = spell::LineContext {
            pixel_size_m: self.pixel_size_for(keyword),
            old: self.lines_of(keyword).next().map(|(_, line)| line),
            material: self.sensor_material(),
        };
        let text = spell::line(keyword, value.into(), &context)
            .map_err(|reason| Error::bad_value(keyword, reason))?;
        if text.chars().any(char::is_control) {
            return Err(Error::bad_value(
                keyword,
                "a value is one line, with no control characters",
            ));
        }
        let line = Line::parse(text);
        let indices: Vec<_> = self.repeated_lines(keyword).map(|(at, _)| at).collect();
        if indices.is_empty() {
            self.lines.insert(self.index_for(&line), line);
        } else {
            indices.into_iter().for_each(|at| self.lines[at] = line.clone());
        }
        Ok(())
    }

    fn index_for(&self, line: &Line) -> usize {
        let rank = |line: &Line| KEYWORDS.iter().position(|known| known.name == line.name());
        let Some(own) = rank(line) else { return self.lines.len() };
        let is_earlier = |other: &Line| rank(other).is_some_and(|other| other < own);
        self.lines.iter().rposition(is_earlier).map_or(0, |at| at + 1)
    }

    /// Does what [`set`](Self::set) does, and returns the header, so that calls can be chained.
    ///
    /// # Errors
    ///
    /// As for `set`.
    pub fn with(mut self, keyword: &str, value: impl Into<Reading>) -> Result<Self, Error> {
        self.set(keyword, value).map(|()| self)
    }

    /// Removes the lines that [`set`](Self::set) would rewrite. Returns whether there were any.
    pub fn remove(&mut self, keyword: &str) -> bool {
        let indices: Vec<_> = self.repeated_lines(keyword).map(|(at, _)| at).collect();
        let mut at = 0..;
        self.lines.retain(|_| at.next().is_some_and(|at| indices.binary_search(&at).is_err()));
        !indices.is_empty()
    }

    /// Whether this is one of the detector's own keywords.
    pub fn knows(keyword: &str) -> bool {
        Keyword::named(keyword).is_some()
    }
}

impl std::fmt::Display for DetectorHeader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines: Vec<_> = self.lines.iter().map(|line| &*line.text).collect();
        formatter.write_str(&lines.join("\n"))
    }
}
