/// A job's time in this project and in others, in milliseconds.
pub struct Row {
    pub work: String,
    pub ours: Option<f64>,
    pub others: Vec<Other>,
    /// Its label in the chart, if it is there.
    pub headline: Option<&'static str>,
}

pub struct Other {
    pub name: &'static str,
    pub time: Option<f64>,
    /// The least ratio of this time to ours that is wanted.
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
        self.others.push(Other { name, time: time.into(), goal: goal.into() });
        self
    }

    pub fn headline(self, label: &'static str) -> Self {
        Self { headline: Some(label), ..self }
    }

    /// Takes the better of each pair of times, since noise only ever adds.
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

/// Three significant digits.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize)
}

fn compare(ours: Option<f64>, other: &Other) -> String {
    let Some((ours, time)) = ours.zip(other.time) else { return format!("{} skipped", other.name) };
    let (ratio, is_floor) = (time / ours, other.goal.is_some_and(|goal| goal < 1.0));
    let shown = |ratio: f64| {
        if is_floor {
            format!("within {}x", figure(1.0 / ratio))
        } else {
            format!("{}x", figure(ratio))
        }
    };
    let goal = other.goal.map(|goal| {
        let wanted = (100.0 * if is_floor { 1.0 / goal } else { goal }).round() / 100.0;
        format!(" (goal {wanted}x{})", if ratio < goal { ", missed" } else { "" })
    });
    format!("{} {} ms: **{}**{}", other.name, figure(time), shown(ratio), goal.unwrap_or_default())
}

/// A Markdown table.
pub fn print(rows: &[Row]) {
    println!("| Work | ms | Beside |\n|---|--:|---|");
    for row in rows {
        let others: Vec<_> = row.others.iter().map(|other| compare(row.ours, other)).collect();
        println!(
            "| {} | {} | {} |",
            row.work,
            row.ours.map_or("skipped".into(), figure),
            others.join("; ")
        );
    }
}
