//! The serialized form of an experiment. It is tested here, where the feature `serde` is on.

use cbf::experiment::Error;
use cbf::{Experiment, Sweep};
use serde_json::{from_str, from_value, json, to_string, to_value};

#[test]
fn experiments_of_every_kind_come_back_equal() {
    let names =
        ["frame_0001.cbf", "written-2/kappa.cbf", "written-2/sections.cbf", "h5py/tilted.nxs"];
    for name in names {
        let path = format!("{}/../fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        let mut experiment = Sweep::open(path).unwrap().header(0).unwrap().experiment();
        experiment.geometry_error = Some(Error::CyclicAxis("OMEGA".into()));
        experiment.flags.push(cbf::experiment::Flag::new("Wavelength", "is odd"));
        assert_eq!(from_value::<Experiment>(to_value(&experiment).unwrap()).unwrap(), experiment);
    }
}

#[test]
fn the_keys_are_the_fields_names_and_any_may_be_left_out() {
    let stored = json!({"distance_mm": 90.0, "markers": "eiger", "probe": "x-ray",
        "timestamp": "2026-01-01T12:00:00.250+01:00", "geometry_error": {"unknown": "the angle"}});
    let experiment: Experiment = from_value(stored.clone()).unwrap();
    let written = to_value(&experiment).unwrap();
    for (key, value) in stored.as_object().unwrap() {
        assert_eq!(&written[key], value);
    }
    assert!(cbf::Field::all().all(|field| written.get(field.name()).is_some()));
    assert_eq!(from_str::<Experiment>(&to_string(&experiment).unwrap()).unwrap(), experiment);
}

#[test]
fn a_panel_that_could_not_exist_is_refused() {
    let window = json!({"first": [0, 0, 0], "steps": [[3, 1], [1, 1]]});
    assert!(from_value::<Experiment>(json!({"panels": [{"window": window}]})).is_err());
}
