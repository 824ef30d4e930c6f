//! Prints the times as a table of ratios.

/// The time of one job in this project and in its peers, in milliseconds.
pub struct Row {
    pub work: String,
    pub ours: Option<f64>,
    pub others: Vec<Other>,
    /// The row's label in the chart, if it is drawn there.
    pub headline: Option<&'static str>,
}

pub struct Other {
    pub name: &'static str,
    pub time: Option<f64>,
    /// Whether this time is a floor. The ratio is then our time over this one, and lower is better.
    is_floor: bool,
    goal: Option<f64>,
}

impl Row {
    pub fn new(work: impl Into<String>, ours: impl Into<Option<f64>>) -> Self {
        Self { work: work.into(), ours: ours.into(), others: Vec::new(), headline: None }
    }

    pub fn beside(
        mut self,
        name: &'static str,
        time: impl Into<Option<f64>>,
        goal: impl Into<Option<f64>>,
    ) -> Self {
        self.others.push(Other { name, time: time.into(), is_floor: false, goal: goal.into() });
        self
    }

    pub fn within(mut self, name: &'static str, floor: f64, goal: impl Into<Option<f64>>) -> Self {
        self.others.push(Other { name, time: Some(floor), is_floor: true, goal: goal.into() });
        self
    }

    pub fn headline(self, label: &'static str) -> Self {
        Self { headline: Some(label), ..self }
    }

    /// Keeps the better of each pair of times, since noise only ever adds time.
    pub fn improve(&mut self, again: &Self) {
        let better =
            |old: Option<f64>, new: Option<f64>| old.into_iter().chain(new).reduce(f64::min);
        self.ours = better(self.ours, again.ours);
        self.others
            .iter_mut()
            .zip(&again.others)
            .for_each(|(old, new)| old.time = better(old.time, new.time));
    }
}

/// Formats a number with three significant digits.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize)
}

impl Other {
    fn ratio(&self, ours: Option<f64>) -> Option<f64> {
        let (ours, time) = ours.zip(self.time)?;
        Some(if self.is_floor { ours / time } else { time / ours })
    }

    fn compare(&self, ours: Option<f64>) -> String {
        let Some((ratio, time)) = self.ratio(ours).zip(self.time) else {
            return format!("{} skipped", self.name);
        };
        let within = if self.is_floor { "within " } else { "" };
        format!("{} {} ms: **{within}{}x**", self.name, figure(time), figure(ratio))
    }

    fn missed_goal(&self, ours: Option<f64>) -> Option<f64> {
        let ratio = self.ratio(ours)?;
        self.goal.filter(|&goal| if self.is_floor { ratio > goal } else { ratio < goal })
    }
}

/// Prints a Markdown table, followed by the goals that were missed.
pub fn print(rows: &[Row]) {
    println!("| Work | ms | Beside |\n|---|--:|---|");
    for row in rows {
        let others: Vec<_> = row.others.iter().map(|other| other.compare(row.ours)).collect();
        let ours = row.ours.map_or("skipped".into(), figure);
        println!("| {} | {ours} | {} |", row.work, others.join("; "));
    }
    println!();
    for row in rows {
        for other in &row.others {
            if let Some(goal) = other.missed_goal(row.ours) {
                println!("Missed the goal of {goal}x: {}, {}", row.work, other.compare(row.ours));
            }
        }
    }
}
