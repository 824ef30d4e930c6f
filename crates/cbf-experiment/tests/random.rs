//! Random experiments are written and read back, and edited.

use cbf_cif::Document;
use cbf_experiment::{
    DetectorHeader, Experiment, GoniometerAxis, Origin, Panel, Selection, Vector, edit,
};
use fastrand::Rng;

const CASES: u64 = 300;

fn between(rng: &mut Rng, least: f64, most: f64) -> f64 {
    least + rng.f64() * (most - least)
}

/// A turn about X, Y or Z, which shares no code with the library's.
fn turn(mut vector: Vector, axis: usize, degrees: f64) -> Vector {
    let ((sine, cosine), (a, b)) =
        (degrees.to_radians().sin_cos(), ((axis + 1) % 3, (axis + 2) % 3));
    (vector[a], vector[b]) =
        (vector[a] * cosine - vector[b] * sine, vector[a] * sine + vector[b] * cosine);
    vector
}

fn tilt(rng: &mut Rng, most: f64) -> impl Fn(Vector) -> Vector + use<> {
    let angles = [(); 3].map(|()| between(rng, -most, most));
    move |vector| (0..3).fold(vector, |vector, axis| turn(vector, axis, angles[axis]))
}

fn panel(rng: &mut Rng, size_px: [usize; 2]) -> Panel {
    let center = [(); 2].map(|()| between(rng, -300.0, 300.0));
    let pixel = [(); 2].map(|()| between(rng, 0.05, 0.2));
    let (mut panel, tilt) =
        (Panel::facing_beam(between(rng, 50.0, 500.0), center, pixel, size_px), tilt(rng, 35.0));
    [panel.origin_mm, panel.fast_axis, panel.slow_axis] =
        [panel.origin_mm, panel.fast_axis, panel.slow_axis].map(tilt);
    panel.origin_is_center = rng.bool();
    panel
}

/// An experiment, and the shape of an array that holds its panels.
fn experiment(rng: &mut Rng) -> (Experiment, Vec<usize>) {
    let (count, [fast, slow]) = (rng.usize(1..5), [rng.usize(2..9), rng.usize(2..9)]);
    let mut experiment = Experiment::default();
    experiment.panels = (0..count).map(|_| panel(rng, [fast, slow])).collect();
    experiment.source_direction = rng.bool().then(|| tilt(rng, 5.0)([0.0, 0.0, 1.0]));
    for name in &["OMEGA", "KAPPA", "PHI"][..rng.usize(1..4)] {
        let axis = GoniometerAxis::new(
            *name,
            tilt(rng, 60.0)([1.0, 0.0, 0.0]),
            between(rng, -180.0, 180.0),
        );
        experiment.goniometer.push(axis);
    }
    let scanned = rng.usize(..experiment.goniometer.len());
    experiment.goniometer[scanned].is_scanned = true;
    experiment.angle_increment_deg = Some(between(rng, 0.05, 2.0));
    (experiment.frame_number, experiment.frame_count) = (Some(rng.u64(1..50)), Some(50));
    let shape =
        if count > 1 && rng.bool() { vec![count, slow, fast] } else { vec![count * slow, fast] };
    (experiment, shape)
}

fn written(experiment: &Experiment, shape: &[usize]) -> Document<'static> {
    let mut document = Document::new();
    experiment.describe(document.add_block("a").unwrap(), shape).unwrap();
    cbf_cif::parse(&document.to_bytes()).document.into_owned()
}

fn read(document: &Document<'_>) -> Experiment {
    Experiment::read(&document.blocks()[0], &DetectorHeader::new(), &Selection::default())
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], seed: u64) {
    let is_close =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-6);
    assert!(is_close, "seed {seed}: {found:?} is not {expected:?}");
}

#[test]
fn pixel_centres_and_axes_come_back() {
    for seed in 0..CASES {
        let (given, shape) = experiment(&mut Rng::with_seed(seed));
        let found = read(&written(&given.with_origin(Origin::Center), &shape));
        assert_eq!((&found.geometry_error, &found.flags[..]), (&None, &[][..]), "seed {seed}");
        assert_eq!(
            (found.panels.len(), found.goniometer.len()),
            (given.panels.len(), given.goniometer.len())
        );
        for (place, (found, given)) in found.panels.iter().zip(&given.panels).enumerate() {
            let [fast, slow] = given.size_px;
            for index in [[0, 0], [fast - 1, 0], [0, slow - 1]] {
                assert_close(&found.pixel_center_mm(index), &given.pixel_center_mm(index), seed);
            }
            assert_eq!(
                found.indices(&shape).unwrap(),
                Vec::from_iter(place * fast * slow..(place + 1) * fast * slow)
            );
        }
        for (found, given) in found.goniometer.iter().zip(&given.goniometer) {
            assert_eq!((&found.name, found.is_scanned), (&given.name, given.is_scanned));
            assert_close(&found.vector, &given.vector, seed);
            assert_close(&[found.angle_deg.unwrap()], &[given.angle_deg.unwrap()], seed);
        }
        assert_close(
            &found.source_direction.unwrap(),
            &given.source_direction.unwrap_or([0.0, 0.0, 1.0]),
            seed,
        );
        assert_eq!(
            (found.frame_number, found.frame_count),
            (given.frame_number, given.frame_count)
        );

        let again = read(&written(&found, &shape));
        assert_close(&again.rotation_axis.unwrap(), &found.rotation_axis.unwrap(), seed);
        for (again, found) in again.panels.iter().zip(&found.panels) {
            assert_close(&again.origin_mm, &found.origin_mm, seed);
            assert_eq!(again.indices(&shape), found.indices(&shape));
        }
    }
}

#[test]
fn an_edit_changes_its_field_and_no_other() {
    for seed in 0..CASES {
        let mut rng = Rng::with_seed(seed);
        let (mut given, _) = experiment(&mut rng);
        given.panels.truncate(1);
        let mut document = written(&given, &[4, 5]);
        let edits = [
            ("distance_mm", "123.5"),
            ("beam_center_px", "-7, 41.25"),
            ("pixel_size_mm", "0.075, 0.15"),
            ("start_angle_deg", "12"),
            ("angle_increment_deg", "-0.25"),
        ];
        for _ in 0..3 {
            let ((name, value), before) = (edits[rng.usize(..edits.len())], read(&document));
            edit(
                &mut document.blocks_mut()[0],
                &mut DetectorHeader::new(),
                &Selection::default(),
                name,
                value,
            )
            .unwrap();
            let after = read(&document);
            let numbers = |text: String| {
                text.split(", ").map(|part| part.parse().unwrap()).collect::<Vec<f64>>()
            };
            for (other, _) in edits {
                let expected = if other == name {
                    value.to_owned()
                } else {
                    before.field(other).unwrap().to_string()
                };
                assert_close(
                    &numbers(after.field(other).unwrap().to_string()),
                    &numbers(expected),
                    seed,
                );
            }
            assert_close(&after.panels[0].slow_axis, &before.panels[0].slow_axis, seed);
        }
    }
}
