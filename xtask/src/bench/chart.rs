//! Draws the headline rows as bars. Each job's bars are scaled to its slowest time.

use super::report::{Row, figure};
use std::collections::HashSet;

const LEFT: f64 = 270.0;
const LONGEST: f64 = 330.0;
const BAR: usize = 17;
const COLOURS: [(&str, &str); 4] =
    [("cbf", "#0b7a5c"), ("CBFlib", "#8d99a6"), ("bzip2", "#8d99a6"), ("fabio", "#c3cad1")];

pub fn draw(rows: &[Row]) -> String {
    let (mut shapes, mut top) = (String::new(), 44);
    let mut drawn = HashSet::new();
    let headlines = rows.iter().filter_map(|row| Some((row.headline?, row, row.ours?)));
    // A job that is timed on several frames is drawn only for the first.
    for (label, row, ours) in headlines.filter(|(label, ..)| drawn.insert(*label)) {
        let time_of = |name| {
            if name == "cbf" {
                Some(ours)
            } else {
                row.others.iter().find(|other| other.name == name)?.time
            }
        };
        let bars: Vec<_> = COLOURS
            .iter()
            .filter_map(|&(name, colour)| Some((name, colour, time_of(name)?)))
            .collect();
        let slowest = bars.iter().map(|(.., time)| *time).fold(0.0, f64::max);
        shapes += &format!("<text x='16' y='{}'>{label}</text>\n", top + 12);
        for (name, colour, time) in bars {
            let (width, base) = (LONGEST * time / slowest, top + 12);
            let ratio =
                if name == "cbf" { String::new() } else { format!(", {:.1}x", time / ours) };
            shapes += &format!(
                "<rect x='{LEFT}' y='{top}' width='{width:.1}' height='{}' fill='{colour}'/>",
                BAR - 2
            );
            shapes += &format!(
                "<text x='{:.1}' y='{base}'>{name} {} ms{ratio}</text>\n",
                LEFT + width + 6.0,
                figure(time)
            );
            top += BAR;
        }
        top += 12;
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='780' height='{top}' font-family='sans-serif' font-size='13' fill='#222'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='16' y='24' font-weight='bold'>Time for a frame, on one core (shorter is better)</text>\n{shapes}</svg>\n"
    )
}
