//! Frames that are written while others are still to be taken.

use super::support::{Folder, firsts, frame};
use crate::support::refusal;
use cbf::{ErrorKind, SweepWriter};
use std::time::Duration;

/// Waits for something that another thread does. How soon that happens is for the benchmarks.
#[track_caller]
fn wait_until(mut is_done: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if is_done() {
            return;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    panic!("it never happened");
}

#[test]
fn a_frame_is_written_though_no_other_follows() {
    let folder = Folder::new();
    let mut writer = SweepWriter::new(folder.path("run_#.cbf")).unwrap();
    for number in 1..=2 {
        let path = writer.push(&frame(number, &[number as i32; 6])).unwrap();
        wait_until(|| path.exists());
    }
    assert_eq!(firsts(&folder.sweep("")), [1, 2]);

    let mut writer = writer.flush_within(Duration::ZERO);
    assert!(writer.push(&frame(3, &[3; 6])).unwrap().exists());
    let mut writer = writer.flush_within(Duration::MAX).threads(2);
    let path = writer.push(&frame(4, &[4; 6])).unwrap();
    assert!(!path.exists());
    drop(writer);
    assert!(path.exists());
}

#[test]
fn a_failure_in_the_background_reaches_the_caller_once() {
    let folder = Folder::new();
    folder.put("run_1.cbf/in_the_way", "");
    let writer = SweepWriter::new(folder.path("run_#.cbf")).unwrap();
    let mut writer = writer.threads(2).flush_within(Duration::from_millis(300));
    let mut outcomes =
        vec![writer.push(&frame(1, &[1; 6])).err(), writer.push(&frame(2, &[2; 6])).err()];
    wait_until(|| folder.path("run_2.cbf").exists());
    outcomes.extend([writer.push(&frame(3, &[3; 6])).err(), writer.finish().err()]);
    let failed: Vec<_> = outcomes.iter().flatten().map(|error| error.path().unwrap()).collect();
    assert_eq!(failed, [folder.path("run_1.cbf")]);
    assert_eq!(folder.read("run_3.cbf").as_slice::<i32>().unwrap(), [3; 6]);
}

#[cfg(feature = "nexus")]
mod nxmx {
    use super::super::support::{assert_says, start_angles};
    use super::*;

    #[test]
    fn the_file_can_be_read_while_it_grows_and_after_a_crash() {
        let folder = Folder::new();
        let mut writer = SweepWriter::new(folder.path("run.nxs")).unwrap();
        for number in 1..=3 {
            let mut image = frame(number, &[number as i32, -1, 0, 0, 0, -2]);
            image.header_mut().set("flux", &number.to_string()).unwrap();
            assert_eq!(writer.push(&image).unwrap(), folder.path("run.nxs"));
            let has_arrived = || folder.sweep("run.nxs").read(number as usize - 1).is_ok();
            wait_until(has_arrived);
        }
        writer.flush().unwrap();
        // The bytes as they are now are what a crash would leave.
        folder.put("crashed.nxs", folder.get("run.nxs"));
        writer.finish().unwrap();
        for name in ["crashed.nxs", "run.nxs"] {
            let sweep = folder.sweep(name);
            assert_eq!(
                (firsts(&sweep), start_angles(&sweep)),
                (vec![1, 2, 3], vec![10.0, 10.5, 11.0])
            );
            let statistics = sweep.statistics().unwrap();
            assert_eq!((statistics.gaps, statistics.bad), (3, 3));
            assert!(sweep.verify().all(|warnings| warnings.unwrap().is_empty()));
        }
        assert_eq!(folder.sweep("run.nxs").header(2).unwrap().experiment().flux, Some(3.0));
        assert_eq!(folder.names(""), ["crashed.nxs", "run.nxs"]);
    }

    #[test]
    fn a_frame_that_does_not_fit_is_refused_alone() {
        let folder = Folder::new();
        let mut writer = SweepWriter::new(folder.path("run_master.h5")).unwrap();
        writer.push(&frame(1, &[1u16; 6])).unwrap();
        assert_says(writer.push(&frame(2, &[2u16; 8])).unwrap_err(), &["run_master.h5", "first"]);
        assert_eq!(refusal(writer.push(&frame(2, &[2i32; 6]))), ErrorKind::Usage);
        writer.push(&frame(2, &[2u16; 6])).unwrap();
        writer.close().unwrap();
        assert_says(writer.push(&frame(3, &[3u16; 6])).unwrap_err(), &["finished"]);
        let sweep = folder.sweep("run_master.h5");
        assert_eq!(firsts(&sweep), [1, 2]);
        assert_eq!(sweep.info().unwrap().element_type(), cbf::ElementType::U16);
    }

    #[test]
    fn an_old_file_stays_until_there_is_a_frame() {
        let folder = Folder::new();
        folder.put("run.nxs", "old");
        let mut writer = SweepWriter::new(folder.path("run.nxs")).unwrap();
        writer.close().unwrap();
        assert_says(&writer.warnings()[0], &["no frame"]);
        assert_eq!(folder.get("run.nxs"), b"old");

        SweepWriter::new(folder.path("run.nxs")).unwrap().push(&frame(1, &[5; 6])).unwrap();
        assert_eq!(firsts(&folder.sweep("run.nxs")), [5]);
    }

    #[cfg(unix)]
    #[test]
    fn a_file_that_took_the_name_meanwhile_is_left_alone() {
        let folder = Folder::new();
        let mut writer = SweepWriter::new(folder.path("run.nxs")).unwrap();
        writer.push(&frame(1, &[5; 6])).unwrap();
        std::fs::rename(folder.path("run.nxs"), folder.path("moved.nxs")).unwrap();
        folder.put("run.nxs", "another");
        assert_says(writer.finish().unwrap_err(), &["moved or replaced"]);
        assert_eq!(
            (folder.get("run.nxs"), firsts(&folder.sweep("moved.nxs"))),
            (b"another".into(), vec![5])
        );
    }
}
