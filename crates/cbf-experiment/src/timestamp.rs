//! Reads and writes the dates and times in headers.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use std::cmp::Ordering;
use std::time::SystemTime;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// The time zones whose names have only one meaning, in hours ahead of UTC. BST, CST and IST have
/// several.
const ZONES: [(&str, i32); 19] = [
    ("z", 0),
    ("ut", 0),
    ("utc", 0),
    ("gmt", 0),
    ("wet", 0),
    ("west", 1),
    ("cet", 1),
    ("cest", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("kst", 9),
    ("aest", 10),
    ("aedt", 11),
    ("edt", -4),
    ("est", -5),
    ("mdt", -6),
    ("pdt", -7),
    ("pst", -8),
];

/// A date and time as a header states it. No time zone is assumed if the header has none. It is
/// displayed in ISO 8601.
///
/// Timestamps are ordered by their instants, for which one without a zone counts as UTC. Two that
/// spell one instant with different zones or decimals are not equal.
///
/// ```
/// use cbf_experiment::Timestamp;
///
/// let start = Timestamp::parse("2007/Jun/13 13:13:16.286").unwrap();
/// assert_eq!(start.after(0.5).unwrap().to_string(), "2007-06-13T13:13:16.786");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Timestamp {
    civil: DateTime,
    offset_minutes: Option<i32>,
    /// The number of decimals with which the seconds were written.
    decimals: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Unstated,
    /// Minutes ahead of UTC.
    Ahead(i32),
    /// A name that is not known, or that several zones share.
    Doubtful,
}

struct TextCursor<'a>(&'a str);

impl<'a> TextCursor<'a> {
    fn run(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (run, rest) =
            self.0.split_at(self.0.find(|character| !wanted(character)).unwrap_or(self.0.len()));
        self.0 = rest;
        run
    }

    /// Skips a run of these characters. Returns `None` if there is none.
    fn skip(&mut self, set: &str) -> Option<()> {
        (!self.run(|character| set.contains(character)).is_empty()).then_some(())
    }

    fn digits(&mut self) -> &'a str {
        self.run(|character| character.is_ascii_digit())
    }

    fn two_digits(&mut self) -> Option<i8> {
        Some(self.digits()).filter(|digits| digits.len() <= 2)?.parse().ok()
    }

    fn year(&mut self) -> Option<i16> {
        Some(self.digits()).filter(|digits| digits.len() == 4)?.parse().ok()
    }

    fn name(&mut self) -> String {
        self.run(|character| character.is_ascii_alphabetic()).to_ascii_lowercase()
    }

    fn month(&mut self) -> Option<i8> {
        match self.name() {
            name if name.is_empty() => self.two_digits(),
            name => (1..)
                .zip(MONTHS)
                .find(|(_, month)| name.len() >= 3 && month.starts_with(&name))
                .map(|(number, _)| number),
        }
    }

    /// Reads an offset such as `+01:00`, `-0700` or `+2`, in minutes ahead of UTC.
    fn offset(&mut self) -> Option<i32> {
        let mut ahead = TextCursor(self.0.trim_start());
        let sign = if ahead.0.starts_with('-') { -1 } else { 1 };
        ahead.0 = ahead.0.strip_prefix(['+', '-'])?;
        let digits =
            ahead.run(|character| character.is_ascii_digit() || character == ':').replace(':', "");
        let (hours, minutes) = match digits.len() {
            1 | 2 => (&*digits, "0"),
            3 | 4 => digits.split_at(digits.len() - 2),
            _ => return None,
        };
        let (hours, minutes): (i32, i32) = (hours.parse().ok()?, minutes.parse().ok()?);
        if hours >= 24 || minutes >= 60 {
            return None;
        }
        self.0 = ahead.0;
        Some(sign * (hours * 60 + minutes))
    }

    /// Takes the next word, if `wanted` accepts it as it is written.
    fn word_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<String> {
        let mut ahead = TextCursor(self.0.trim_start());
        let word = ahead.run(|character| character.is_ascii_alphabetic());
        if !wanted(word) {
            return None;
        }
        self.0 = ahead.0;
        Some(word.to_ascii_lowercase())
    }

    fn zone(&mut self) -> Zone {
        let hours = |word: &str| {
            ZONES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|zone| zone.1)
        };
        let is_abbreviation = |word: &str| {
            (3..=5).contains(&word.len()) && word.bytes().all(|letter| letter.is_ascii_uppercase())
        };
        let name = self.word_if(|word| hours(word).is_some() || is_abbreviation(word));
        match (self.offset(), name) {
            (Some(minutes), _) => Zone::Ahead(minutes),
            (None, Some(name)) => {
                hours(&name).map_or(Zone::Doubtful, |hours| Zone::Ahead(hours * 60))
            }
            (None, None) => Zone::Unstated,
        }
    }

    /// Reads a time of day. The date in the result is a placeholder.
    fn time(&mut self) -> Option<(Timestamp, Zone)> {
        let hour = self.two_digits()?;
        self.skip(":")?;
        let minute = self.two_digits()?;
        // LCLS puts the zone before the seconds: `06:08Z58.401`.
        let early_zone = self.skip("Z").map(|()| Zone::Ahead(0));
        self.skip(":");
        let second =
            if self.0.starts_with(|c: char| c.is_ascii_digit()) { self.two_digits()? } else { 0 };
        let fraction = self.skip(".,").map_or("", |()| self.digits());
        let decimals = fraction.len().min(9);
        let nanosecond = format!("{:0<9}", &fraction[..decimals]).parse().ok()?;
        let hour = match self.word_if(|word| ["AM", "PM"].contains(&&*word.to_ascii_uppercase())) {
            Some(half) if hour <= 12 => hour % 12 + if half == "pm" { 12 } else { 0 },
            _ => hour,
        };
        let civil = DateTime::new(
            2000,
            1,
            1,
            hour,
            minute,
            second.min(59 + i8::from(second > 60)),
            nanosecond,
        )
        .ok()?;
        let zone = early_zone.unwrap_or_else(|| self.zone());
        let offset_minutes = if let Zone::Ahead(minutes) = zone { Some(minutes) } else { None };
        Some((Timestamp { civil, offset_minutes, decimals }, zone))
    }
}

impl Timestamp {
    /// Reads any spelling that detectors use, such as `2011-07-22T17:33:22.529`,
    /// `2007/Jun/13 13:13:16`, `2022-11-01T16:43:30-07:00` or `Thu_Dec__4_10:23:48_1997`.
    pub fn parse(text: &str) -> Option<Self> {
        Self::with_zone(text).map(|(time, _)| time)
    }

    /// Returns the reason why a text that should be a timestamp deserves a second look, if it does.
    pub(crate) fn objection(text: &str) -> Option<&'static str> {
        match Self::with_zone(text) {
            None => Some("is not a date and time"),
            Some((_, Zone::Doubtful)) => Some(
                "names a time zone whose offset is not certain, so the time is read without a zone",
            ),
            Some(_) => None,
        }
    }

    fn with_zone(text: &str) -> Option<(Self, Zone)> {
        let mut text = TextCursor(text.trim());
        let (year, month, day, time);
        if WEEKDAYS.contains(&&*TextCursor(text.0).name()) {
            text.name();
            text.skip(" _")?;
            month = text.month()?;
            text.skip(" _")?;
            day = text.two_digits()?;
            text.skip(" _")?;
            time = text.time()?;
            text.skip(" _")?;
            year = text.year()?;
        } else {
            year = text.year()?;
            text.skip("/-")?;
            month = text.month()?;
            text.skip("/-")?;
            day = text.two_digits()?;
            time = if text.skip(" Tt:_").is_some() {
                text.time()?
            } else {
                TextCursor("0:0").time()?
            };
        }
        let (time, zone) = time;
        let civil = time.civil.with().year(year).month(month).day(day).build().ok()?;
        text.0.is_empty().then_some((Self { civil, ..time }, zone))
    }

    /// The date and the time as they are written, in whatever zone that is.
    pub fn civil(&self) -> DateTime {
        self.civil
    }

    /// The seconds from the start of 1970 to the [`civil`](Self::civil) time, ignoring its zone.
    pub fn civil_seconds(&self) -> f64 {
        self.civil.duration_since(EPOCH).as_secs_f64()
    }

    /// How far the zone is ahead of UTC, if one is stated.
    pub fn offset_seconds(&self) -> Option<i32> {
        self.offset_minutes.map(|minutes| minutes * 60)
    }

    /// Returns the time that is `seconds` later, to the microsecond, or `None` if that is out of
    /// range.
    pub fn after(&self, seconds: f64) -> Option<Self> {
        let span = seconds
            .is_finite()
            .then(|| SignedDuration::from_micros((seconds * 1e6).round() as i64))?;
        let civil = self.civil.checked_add(span).ok()?;
        let is_enough =
            |decimals: &usize| civil.subsec_nanosecond() % 10i32.pow(9 - *decimals as u32) == 0;
        let decimals =
            [self.decimals, 3, 6].into_iter().find(is_enough).unwrap_or(9).max(self.decimals);
        Some(Self { civil, decimals, ..*self })
    }

    /// Converts the time to UTC and drops its zone. Readers of detector headers assume UTC.
    pub(crate) fn without_zone(self) -> Self {
        let shifted = self.after(-f64::from(self.offset_seconds().unwrap_or(0))).unwrap_or(self);
        Self { offset_minutes: None, ..shifted }
    }
}

impl From<DateTime> for Timestamp {
    fn from(civil: DateTime) -> Self {
        let whole = Self { civil, offset_minutes: None, decimals: 0 };
        whole.after(0.0).unwrap_or(whole)
    }
}

/// The time is in UTC, to the microsecond. One outside the years 0 to 9999, which no header can
/// state, becomes the nearest that it can.
///
/// ```
/// use std::time::{Duration, UNIX_EPOCH};
///
/// let time = cbf_experiment::Timestamp::from(UNIX_EPOCH + Duration::from_millis(86_400_250));
/// assert_eq!(time.to_string(), "1970-01-02T00:00:00.250+00:00");
/// ```
impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        const EARLIEST: DateTime = DateTime::constant(0, 1, 1, 0, 0, 0, 0);
        let microseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => i64::try_from(after.as_micros()).unwrap_or(i64::MAX),
            Err(before) => -i64::try_from(before.duration().as_micros()).unwrap_or(i64::MAX),
        };
        let civil = EPOCH.saturating_add(SignedDuration::from_micros(microseconds));
        Self { offset_minutes: Some(0), ..Self::from(civil.max(EARLIEST)) }
    }
}

impl Ord for Timestamp {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |time: &Self| {
            let ahead = SignedDuration::from_secs(time.offset_seconds().unwrap_or(0).into());
            (time.civil.duration_since(EPOCH) - ahead, time.offset_minutes, time.decimals)
        };
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Timestamp {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Timestamp {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:.*}", self.decimals, self.civil)?;
        match self.offset_minutes {
            None => Ok(()),
            Some(minutes) => {
                let sign = if minutes < 0 { '-' } else { '+' };
                write!(formatter, "{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_read() {
        for (text, expected) in [
            ("2007/Jun/13 13:13:16.286", "2007-06-13T13:13:16.286"),
            ("2019/NOV/29 13:14:55", "2019-11-29T13:14:55"),
            ("2017-11-23T15:23:41.880", "2017-11-23T15:23:41.880"),
            ("2017-03-22t11:44:18.487743", "2017-03-22T11:44:18.487743"),
            ("2022-11-01T16:43:30.015-07:00", "2022-11-01T16:43:30.015-07:00"),
            ("2022-11-01 16:43:30 +0530", "2022-11-01T16:43:30+05:30"),
            ("2010-Dec-14T09:01:02Z", "2010-12-14T09:01:02+00:00"),
            ("Thu_Dec__4_10:23:48_1997", "1997-12-04T10:23:48"),
            ("2013-03-01T06:08Z58.401", "2013-03-01T06:08:58.401+00:00"),
            ("2016/Mar/04 10:11:12.064 CET", "2016-03-04T10:11:12.064+01:00"),
            ("2016/Mar/04 10:11:12 CST", "2016-03-04T10:11:12"),
            ("2016-03-04 10:11:12 PM UTC+2", "2016-03-04T22:11:12+02:00"),
            ("Thu Dec  4 10:23:48 PST 1997", "1997-12-04T10:23:48-08:00"),
            ("2011/7/2:17:33", "2011-07-02T17:33:00"),
            ("2012-february-29", "2012-02-29T00:00:00"),
            ("2016-12-31T23:59:60", "2016-12-31T23:59:59"),
        ] {
            assert_eq!(
                Timestamp::parse(text).map(|time| time.to_string()).as_deref(),
                Some(expected)
            );
        }
    }

    #[test]
    fn other_text_is_no_timestamp() {
        for text in [
            "Image_path: C:\\data\\",
            "2011-02-30",
            "2011-07-22T25:00",
            "12:30:00",
            "2011-07-22 run",
            "",
        ] {
            assert_eq!(Timestamp::parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_zone_is_dropped_by_going_to_utc() {
        let time = Timestamp::parse("2022-11-01T17:43:30-07:00").unwrap();
        assert_eq!(time.without_zone().to_string(), "2022-11-02T00:43:30");
    }
}
