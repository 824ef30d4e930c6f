//! Collects each frame's own lines of the miniCBF header, such as monitor counts.

use cbf_experiment::DetectorHeader;

/// The most bytes that the lines of all the frames may take. It is half of what a reader allows a
/// header by default.
const MAX_BYTES: usize = 16 << 20;

#[derive(Default)]
pub(super) struct FrameLines {
    first: Vec<String>,
    /// For each frame, its lines, of which those that are the first frame's are empty. The list is
    /// empty as long as no frame has a line of its own.
    own: Vec<String>,
    count: usize,
    longest: usize,
}

impl FrameLines {
    /// Adds the next frame's header. `has_own_time` says that its time does not follow from the
    /// first frame's and the period.
    pub(super) fn push(&mut self, header: &DetectorHeader, has_own_time: bool) {
        let text = header.to_string().replace('\0', " ");
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        if self.count == 0 {
            self.first = lines.clone().map(String::from).collect();
        }
        let mut own = String::new();
        for (index, line) in lines.enumerate() {
            if is_own(line, self.first.get(index), header, has_own_time) {
                own.push_str(line);
            }
            own.push('\n');
        }
        let unchanged = "\n".repeat(self.first.len());
        self.longest = self.longest.max(own.len());
        self.count += 1;
        if self.is_too_long() {
            self.own = Vec::new();
        } else if own != unchanged || !self.own.is_empty() {
            self.own.resize(self.count - 1, unchanged);
            self.own.push(own);
        }
    }

    /// Whether the lines are given up, because they would take too much room.
    pub(super) fn is_too_long(&self) -> bool {
        self.longest > self.first.len() && self.longest.saturating_mul(self.count) > MAX_BYTES
    }

    /// Returns the first frame's header, unless no frame's was given.
    pub(super) fn first(&self) -> Option<String> {
        (self.count > 0).then(|| self.first.join("\n"))
    }

    pub(super) fn own(&self) -> &[String] {
        &self.own
    }
}

/// Whether a line must be stored for its frame. `first` is the first frame's line at that index.
fn is_own(line: &str, first: Option<&String>, header: &DetectorHeader, has_own_time: bool) -> bool {
    let Some(first) = first else { return true };
    if header.text("Timestamp").is_some_and(|time| line.ends_with(time)) {
        return has_own_time || DetectorHeader::parse(first).timestamp().is_none();
    }
    // The angle has its place in the goniometer, from which its line is written anew.
    let is_angle = |line: &str| line.starts_with("# Start_angle");
    line != first && !(is_angle(line) && is_angle(first))
}
