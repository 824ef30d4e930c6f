//! Tests how file names are grouped into runs.

use super::support::*;
use crate::support::{gzip, kinds, refusal};
use cbf::{ErrorKind, WarningKind};

#[test]
fn both_kinds_of_template_find_the_frames() {
    let folder = Folder::with_run(8..=11);
    folder.write("data/other_009.cbf", &frame(1, &[0; 6]));
    for template in ["data/run_###.cbf", "data/run_???.cbf"] {
        assert_eq!(firsts(&folder.sweep(template)), [8, 9, 10, 11]);
    }
}

#[test]
fn frames_are_selected_by_number_and_not_by_place() {
    let folder = Folder::with_run(8..=11);
    let sweep = folder.sweep("data");
    assert_eq!(firsts(&sweep.select(9..=10).unwrap()), [9, 10]);
    assert_eq!(firsts(&sweep.select(..10).unwrap()), [8, 9]);
    assert_eq!(refusal(sweep.select(1..=2)), ErrorKind::NoArray);
    assert_eq!(refusal(sweep.select(10..=12)), ErrorKind::NoArray);
}

#[test]
fn numbers_without_padding_are_one_run() {
    let folder = Folder::new();
    (8..=11).for_each(|it| folder.write(&format!("run_{it}.cbf"), &frame(it, &[it as i32; 6])));
    let sweep = folder.sweep("");
    assert_eq!((firsts(&sweep), sweep.runs().len()), (vec![8, 9, 10, 11], 1));
    assert_eq!(sweep.warnings(), []);
}

#[test]
fn each_run_has_its_template_range_gaps_and_angles() {
    let folder = Folder::with_run([1, 2, 5, 6]);
    folder.write("data/second_01.cbf", &frame(21, &[0; 6]));
    let sweep = folder.sweep("data");
    let [first, second] = &sweep.runs()[..] else { panic!("there are two runs") };
    assert_eq!(first.template(), folder.path("data/run_###.cbf"));
    assert_eq!((first.numbers(), first.gaps()), (1..=6, &[3..=4][..]));
    assert_eq!([first, second].map(|run| run.angles_deg()), [[10.0, 13.0], [20.0, 20.5]].map(Some));
    assert_eq!(kinds(&sweep.warnings()), [WarningKind::Mixture, WarningKind::Numbering]);
    assert_says(&sweep.warnings()[0], &["run_###.cbf (frames 1-6)", "second_##.cbf (frame 1)"]);
}

#[test]
fn second_copies_and_the_files_of_xds_are_named_and_can_be_left_out() {
    let folder = Folder::with_run(1..=3);
    folder.put("data/run_002.cbf.gz", gzip(&folder.get("data/run_002.cbf")));
    for name in ["X-CORRECTIONS.cbf", "ABSORP_001.cbf"] {
        folder.write(&format!("data/{name}"), &frame(1, &[0; 4]));
    }
    let sweep = folder.sweep("data");
    assert_says(
        format!("{:?}", sweep.warnings()),
        &["run_002.cbf.gz: the frame is there twice", "X-CORRECTIONS.cbf", "ABSORP_001.cbf"],
    );
    assert_eq!((sweep.len(), firsts(&sweep.tidied())), (6, vec![1, 2, 3]));
}

#[test]
fn the_odd_frame_is_blamed_wherever_it_lies() {
    for odd in 0..5 {
        let folder = Folder::with_run(1..=5);
        let name = format!("data/run_00{}.cbf", odd + 1);
        folder.write(&name, &frame(1, &[0; 8]));
        let errors: Vec<_> = folder.sweep("data").iter().filter_map(Result::err).collect();
        let blamed: Vec<_> = errors.iter().map(cbf::Error::path).collect();
        assert_eq!(blamed, [Some(&*folder.path(&name))]);
    }
}
