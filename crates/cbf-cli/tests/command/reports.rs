//! Tests the reports of `cbf info`, `cbf verify` and `cbf validate`.

use crate::support::Folder;
use serde_json::json;

#[test]
fn info_counts_the_pixels_that_it_leaves_out() {
    let folder = Folder::new();
    let mut image = cbf::Image::from_vec(vec![2, 4, -1, -1, -2, 900], &[2, 3]).unwrap();
    image.header_mut().set("Count_cutoff", "900").unwrap();
    cbf::write(folder.path("small.cbf"), &image).unwrap();
    let array = folder.cbf(0, "info --json small.cbf").json()[0]["arrays"][0].clone();
    let found = ["shape", "type", "compression", "encoding", "digest"].map(|key| &array[key]);
    assert_eq!(json!(found), json!([[2, 3], "i32", "byte_offset", "binary", "verified"]));
    let figures = ["min", "max", "mean", "valid", "gaps", "bad", "overloaded"];
    let figures = figures.map(|key| array["statistics"][key].as_f64().unwrap());
    assert_eq!(figures, [2.0, 4.0, 3.0, 2.0, 2.0, 1.0, 1.0]);
    assert!(folder.cbf(0, "info frame.cbf").out.contains("PILATUS 300K"));
}

#[test]
fn verify_goes_on_past_bad_frames() {
    let folder = Folder::new();
    for name in ["data/run_1.cbf", "data/run_4.cbf", "data/deeper/other.cbf"] {
        folder.put(name, folder.get("frame.cbf"));
    }
    folder.put("data/run_2.cbf", folder.damaged());
    let run = folder.cbf(1, "verify data");
    assert!(run.out.contains("4 files: 3 ok, 1 bad"), "{}", run.out);
    assert!(run.errors.contains("error: data") && run.errors.contains("run_2.cbf: byte "));

    let by_template = folder.cbf(1, "verify --json data/run_#.cbf").json();
    assert_eq!(json!([by_template["good"], by_template["bad"]]), json!([2, 2]));
    assert!(by_template["problems"].to_string().contains("run_3.cbf"));
}

#[test]
fn a_warning_is_not_a_failure_unless_strict() {
    let (folder, fault) = (Folder::new(), b"\r\n_no_value\r\n_tag 1\r\n");
    folder.put("odd.cbf", [&folder.get("frame.cbf")[..], fault].concat());
    assert!(folder.cbf(0, "verify odd.cbf").errors.starts_with("warning: odd.cbf"));
    assert!(folder.cbf(1, "verify --strict odd.cbf").errors.starts_with("error: odd.cbf"));

    let report = folder.cbf(1, "validate --json odd.cbf frame.cbf").json();
    assert_eq!(json!([report[0]["complies"], report[1]["complies"]]), json!([false, true]));
    assert!(report[0]["findings"].as_array().unwrap().iter().any(|it| it["kind"] == "syntax"));
    folder.cbf(0, "convert odd.cbf sound.cbf");
    folder.cbf(0, "validate sound.cbf");
}

#[test]
fn limits_are_flags() {
    let folder = Folder::new();
    assert!(folder.cbf(1, "verify --array-limit 1000 frame.cbf").errors.contains("limit"));
    folder.cbf(1, "verify --header-limit 100 frame.cbf");
    folder.cbf(0, "verify --array-limit 2M frame.cbf");
}

#[test]
fn wrong_usage_is_told_from_a_failure() {
    let folder = Folder::new();
    let wrong = [
        "frobnicate",
        "info",
        "convert frame.cbf",
        "convert frame.cbf a.cbf --compression zip",
        "header frame.cbf --set Wavelength",
    ];
    for (status, arguments) in wrong
        .map(|it| (2, it))
        .into_iter()
        .chain([(1, "info absent.cbf"), (1, "convert frame.cbf a.npy --array 1")])
    {
        assert!(folder.cbf(status, arguments).errors.starts_with("error: "), "{arguments}");
    }
}

#[test]
fn a_header_cannot_drive_the_terminal() {
    let (folder, name) = (Folder::new(), "\u{1b}]0;x\u{7}\u{9b}2J");
    let text = format!(
        "data_{name}\n_array_data.header_contents\n;\n# Detector: {name}\n;\n_{name} 1\n_{name} 2\n"
    );
    folder.put("evil.cbf", text);
    for (status, command) in [
        (0, "header"),
        (0, "header --raw"),
        (0, "header --json"),
        (0, "header --get Detector"),
        (0, "info"),
        (1, "validate"),
    ] {
        let run = folder.cbf(status, &format!("{command} evil.cbf"));
        let printed = run.out + &run.errors;
        assert!(
            !printed.is_empty() && printed.chars().all(|it| it == '\n' || !it.is_control()),
            "{printed:?}"
        );
    }
}
