//! Pixels, rays and reciprocal space, against values that were worked out on paper. The Python tests
//! and `xtask interop` compare them with pyFAI and dxtbx.

use cbf::experiment::Error;
use cbf::{Experiment, GoniometerAxis, Header, Origin, Panel, PanelPoint, View};

/// The beam hits the centre of the first pixel, and column 3 is 30 mm from it at a distance of 40.
fn experiment() -> Experiment {
    let mut experiment = Experiment::default();
    experiment.wavelength_angstrom = Some(0.5);
    experiment.panels = vec![Panel::facing_beam(40.0, [0.5, 0.5], [10.0, 10.0], [4, 4])];
    experiment
}

const RIGHT: PanelPoint = PanelPoint { panel: 0, fast: 3.0, slow: 0.0 };

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N]) {
    let is_near =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12);
    assert!(is_near, "{found:?} is not {expected:?}");
}

#[test]
fn a_whole_index_is_a_pixels_centre_under_either_origin() {
    for origin in [Origin::Corner, Origin::Center] {
        let geometry = experiment().with_origin(origin).geometry();
        assert_near(geometry.scattering_vector(PanelPoint::default()).unwrap(), [0.0; 3]);
        assert_near(geometry.scattering_vector(RIGHT).unwrap(), [1.2, 0.0, 0.4]);
        let hit = geometry.pixel_at([3.0, -0.25, -4.0]).unwrap().unwrap();
        assert_near([hit.fast, hit.slow], [3.0, 0.25]);
        assert_eq!(geometry.pixel_at([3.6, 0.0, -4.0]).unwrap(), None);
        assert_eq!(geometry.pixel_at([0.0; 3]).unwrap(), None);
    }
}

#[test]
fn the_goniometer_is_undone_from_its_base() {
    let mut experiment = experiment();
    assert_near(experiment.geometry().reciprocal_vector(RIGHT, 90.0).unwrap(), [1.2, 0.4, 0.0]);
    experiment.goniometer = vec![
        GoniometerAxis::new("CHI", [0.0, 0.0, 1.0], 90.0),
        GoniometerAxis::new("PHI", [1.0, 0.0, 0.0], 5.0).scanned(),
    ];
    let geometry = experiment.geometry();
    assert_near(geometry.reciprocal_vector(RIGHT, 90.0).unwrap(), [0.0, 0.4, 1.2]);
    let matrix = geometry.goniometer_matrix(90.0).unwrap();
    assert_near(matrix.map(|row| row[1] * 0.4 + row[2] * 1.2), [1.2, 0.0, 0.4]);

    experiment.goniometer[0].angle_deg = None;
    assert!(experiment.geometry().goniometer_matrix(0.0).unwrap_err().to_string().contains("CHI"));
    assert!(experiment.geometry().scattering_vector(RIGHT).is_ok());
}

#[test]
fn a_ray_ends_on_the_nearest_panel() {
    let mut experiment = experiment();
    experiment.panels.push(Panel::facing_beam(20.0, [0.5, 0.5], [10.0, 10.0], [1, 1]));
    let panel_at = |ray| experiment.geometry().pixel_at(ray).unwrap().unwrap().panel;
    assert_eq!([[0.0, 0.0, -1.0], [3.0, 0.0, -4.0]].map(panel_at), [1, 0]);
}

#[test]
fn what_is_not_known_is_an_error() {
    let geometry = experiment().geometry();
    assert!(geometry.scattering_vector(PanelPoint { panel: 1, ..RIGHT }).is_err());
    let mut unlit = experiment();
    unlit.wavelength_angstrom = None;
    assert!(
        unlit.geometry().scattering_vector(RIGHT).unwrap_err().to_string().contains("wavelength")
    );
    assert!(unlit.geometry().pixel_at([0.0, 0.0, -1.0]).unwrap().is_some());

    // Broken axes may describe a tilted detector, so the plain values must not stand in for them.
    let mut broken = experiment().with_origin(Origin::Corner);
    (broken.distance_mm, broken.pixel_size_mm) = (Some(40.0), Some([10.0; 2]));
    (broken.panels, broken.geometry_error) = (Vec::new(), Some(Error::DanglingAxis("X".into())));
    assert_eq!(broken.geometry().pixel_at([0.0, 0.0, -1.0]).err(), broken.geometry_error);
    assert!(broken.geometry().goniometer_matrix(0.0).is_err());
    assert!(Experiment::default().geometry().panels().is_err());
}

#[test]
fn the_maps_have_each_pixels_angles_and_solid_angle() {
    let header = Header::describing(&experiment(), &[4, 4]).unwrap();
    let view = View::new(&[0; 16], &[4, 4]).unwrap().with_header(&header);
    let at = |map: Vec<f64>| [map[0], map[3], map[12]];
    let angle = 0.75f64.atan().to_degrees();
    assert_near(at(view.two_theta_map().unwrap()), [0.0, angle, angle]);
    assert_near(at(view.azimuth_map().unwrap()), [0.0, 0.0, 90.0]);
    assert_near(at(view.solid_angle_map().unwrap()), [0.0625, 0.032, 0.032]);
    assert!(View::new(&[0; 16], &[4, 4]).unwrap().two_theta_map().is_err());
}
