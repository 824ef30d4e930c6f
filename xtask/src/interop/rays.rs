//! Holds the calculations between pixels, rays and reciprocal space to dxtbx, on random experiments.

use super::setup::Setup;
use crate::peers;
use anyhow::{Context, Result, ensure};
use cbf::experiment::Vector;
use cbf::experiment::internal::{add, rotate, scale, unit};
use cbf::jobs::Conversion;
use cbf::{
    Experiment, FileType, GoniometerAxis, Header, Image, Panel, PanelPoint, Sweep, Timestamp,
};
use fastrand::Rng;
use serde_json::{Value, json};
use std::path::Path;

const EXPERIMENTS: usize = 60;
const POINTS: usize = 12;
/// The fast and slow size of each panel.
const SIZE: [usize; 2] = [40, 24];
const TOLERANCE: f64 = 1e-7;

fn between(random: &mut Rng, least: f64, greatest: f64) -> f64 {
    // Headers keep four decimals of an angle.
    ((least + (greatest - least) * random.f64()) * 1e3).round() / 1e3
}

fn direction(random: &mut Rng) -> Vector {
    unit([0; 3].map(|_| random.f64() - 0.5)).unwrap_or([1.0, 0.0, 0.0])
}

/// Makes the panel with this index. The panels lie one below another in one array.
fn random_panel(random: &mut Rng, index: usize, is_tilted: bool) -> Panel {
    let center = [between(random, -20.0, 60.0), between(random, -20.0, 40.0)];
    let mut panel = Panel::facing_beam(between(random, 30.0, 90.0), center, [0.172; 2], SIZE);
    if is_tilted {
        let (axis, angle) = (direction(random), between(random, -50.0, 50.0));
        for vector in [&mut panel.origin_mm, &mut panel.fast_axis, &mut panel.slow_axis] {
            *vector = rotate(*vector, axis, angle);
        }
    }
    panel.starting_at([0, index * SIZE[1], 0])
}

/// Makes an experiment. A plain one fits a miniCBF header.
fn random_experiment(random: &mut Rng, is_plain: bool, panels: usize) -> Experiment {
    let mut experiment = Experiment::default();
    experiment.detector = Some("A CCD".into());
    experiment.timestamp = Timestamp::parse("2026-01-01T12:00:00");
    experiment.wavelength_angstrom = Some(between(random, 0.5, 2.0));
    experiment.exposure_time_s = Some(0.1);
    experiment.start_angle_deg = Some(between(random, 0.0, 170.0));
    experiment.angle_increment_deg = Some(0.25);
    experiment.panels = (0..panels).map(|index| random_panel(random, index, !is_plain)).collect();
    if !is_plain {
        for name in &["OMEGA", "KAPPA", "PHI"][..random.usize(1..=3)] {
            let angle = between(random, -90.0, 90.0);
            experiment.goniometer.push(GoniometerAxis::new(*name, direction(random), angle));
        }
        let scanned = random.usize(..experiment.goniometer.len());
        experiment.goniometer[scanned].is_scanned = true;
    }
    experiment
}

/// Writes an experiment. NXmx gets two frames, so that dxtbx sees which axis turns.
fn write(experiment: &Experiment, path: &Path) -> Result<()> {
    let shape = [SIZE[1] * experiment.panels.len(), SIZE[0]];
    let frame = |number| {
        let header = Header::describing(&experiment.advanced(number), &shape)?;
        Ok(Image::from_vec(vec![1; shape[0] * shape[1]], &shape)?.with_header(header))
    };
    let file_type = FileType::of_path(path).context("the name has no known extension")?;
    if file_type == FileType::CBF {
        Conversion::to(file_type).save(path, frame(0)?)?;
    } else {
        Conversion::to(file_type).save_stack(path, &mut [0, 1].map(frame).into_iter())?;
    }
    Ok(())
}

/// A question for dxtbx, with this library's answer.
struct Query {
    question: Value,
    answer: Value,
}

fn random_query(random: &mut Rng, experiment: &Experiment) -> Result<Query> {
    let geometry = experiment.geometry();
    let panels = geometry.panels()?;
    let panel = random.usize(..panels.len());
    // Some points lie beyond the edges, so that their rays miss.
    let [fast, slow] = SIZE.map(|size| between(random, -4.0, size as f64 + 4.0) + 1e-4);
    let (point, angle) = (PanelPoint { panel, fast, slow }, between(random, -360.0, 360.0));
    // dxtbx counts from a panel's origin, even where imgCIF says that this is a pixel's centre. Its
    // edges are then half a pixel from this library's, so the hits there are not compared.
    let half = if panels[panel].origin_is_center { 0.0 } else { 0.5 };
    let scattering = geometry.scattering_vector(point)?;
    let wavelength = experiment.wavelength_angstrom.context("the wavelength is lost")?;
    let ray = add(scale(scattering, wavelength), [0.0, 0.0, -1.0]);
    let mut answer = json!({
        "scattering": scattering,
        "reciprocal": geometry.reciprocal_vector(point, angle)?,
        "matrix": geometry.goniometer_matrix(angle)?,
        "hit": geometry.pixel_at(ray)?.map(|hit| [hit.panel as f64, hit.fast + half, hit.slow + half]),
    });
    let is_at_edge =
        |index: f64, size: usize| [0.0, size as f64].iter().any(|it| (index - it).abs() < 0.5);
    if half == 0.0
        && (is_at_edge(fast, SIZE[0]) || is_at_edge(slow, SIZE[1]))
        && let Some(fields) = answer.as_object_mut()
    {
        fields.remove("hit");
    }
    let pixel = [fast + half, slow + half];
    Ok(Query {
        question: json!({"panel": panel, "pixel": pixel, "angle_deg": angle, "ray": ray}),
        answer,
    })
}

/// Returns the greatest difference between the numbers of `ours` and those of `theirs`.
fn difference(ours: &Value, theirs: &Value) -> f64 {
    match (ours, theirs) {
        (Value::Null, Value::Null) => 0.0,
        (Value::Object(fields), _) => {
            fields.iter().map(|(key, value)| difference(value, &theirs[key])).fold(0.0, f64::max)
        }
        (Value::Array(ours), Value::Array(theirs)) if ours.len() == theirs.len() => ours
            .iter()
            .zip(theirs)
            .map(|(ours, theirs)| difference(ours, theirs))
            .fold(0.0, f64::max),
        _ => ours.as_f64().zip(theirs.as_f64()).map_or(f64::INFINITY, |(a, b)| (a - b).abs()),
    }
}

pub fn beside_dxtbx(setup: &Setup<'_>) -> Result<String> {
    let (mut random, mut plan, mut ours) = (Rng::with_seed(33), Vec::new(), Vec::new());
    for index in 0..EXPERIMENTS {
        let (extension, is_plain, panels) =
            [("cbf", true, 1), ("cbf", false, 1), ("nxs", false, 1), ("nxs", false, 3)][index % 4];
        let file = setup.scratch.join(format!("rays{index}_0001.{extension}"));
        write(&random_experiment(&mut random, is_plain, panels), &file)?;
        let experiment = Sweep::open(&file)?.header(0)?.experiment();
        let queries = (0..POINTS).map(|_| random_query(&mut random, &experiment));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        let questions: Vec<_> = queries.iter().map(|query| &query.question).collect();
        plan.push(json!({"file": file, "points": questions}));
        ours.push(queries);
    }
    let plan_file = setup.scratch.join("rays.json");
    std::fs::write(&plan_file, json!(plan).to_string())?;
    let theirs = peers::json(peers::dials_command("rays.py", "vectors")?.arg(plan_file))?;

    let (mut worst, mut hits): (f64, _) = (0.0, 0);
    for (index, queries) in ours.iter().enumerate() {
        for (point, Query { answer, .. }) in queries.iter().enumerate() {
            let expected = &theirs[index][point];
            worst = worst.max(difference(answer, expected));
            ensure!(worst < TOLERANCE, "experiment {index}:\n  ours {answer}\n  dxtbx {expected}");
            hits += usize::from(answer["hit"].is_array());
        }
    }
    let count = EXPERIMENTS * POINTS;
    ensure!((count / 3..count).contains(&hits), "{hits} of {count} rays hit a panel");
    Ok(format!("{count} points of {EXPERIMENTS} experiments agree to {worst:.0e}; {hits} rays hit"))
}
