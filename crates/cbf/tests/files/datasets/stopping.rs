//! Tests that a monitor stops each job.

use super::support::*;
use crate::support::refusal;
use cbf::jobs::{Combine, Conversion, Edit, Packing, Progress, Target};
use cbf::{ErrorKind, FileType, Monitor, Reader, Sweep, Wrapping, Writer};

fn monitored(folder: &Folder, monitor: &Monitor) -> Sweep {
    folder.sweep("data").monitor(monitor).reader(Reader::new().threads(1))
}

/// Stops the job once its first frame is done.
fn stopper(monitor: &Monitor) -> impl Fn(Progress<'_>) + Sync {
    move |progress| {
        if matches!(progress, Progress::Step { .. }) {
            monitor.stop();
        }
    }
}

#[test]
fn a_stopped_sweep_reads_nothing() {
    let (folder, monitor) = (Folder::with_run(1..=3), Monitor::new());
    let sweep = monitored(&folder, &monitor);
    let mut stack = vec![7; 3 * sweep.info().unwrap().element_count()];
    monitor.stop();
    assert_eq!(refusal(sweep.read_into(0..3, &mut stack)), ErrorKind::Stopped);
    assert!(stack.iter().all(|&untouched| untouched == 7));
    assert_eq!(refusal(sweep.read(0)), ErrorKind::Stopped);
    assert_eq!(refusal(sweep.merge(Combine::Sum)), ErrorKind::Stopped);
    assert!(sweep.iter().map(refusal).eq([ErrorKind::Stopped; 3]));
    assert!(sweep.headers().map(refusal).eq([ErrorKind::Stopped; 3]));
}

#[test]
fn a_stopped_job_leaves_only_whole_files() {
    let (folder, monitor) = (Folder::with_run(1..=5), Monitor::new());
    let (conversion, target) = (Conversion::to(FileType::CBF), Target::folder(folder.path("copy")));
    let summary = monitored(&folder, &monitor).convert(&conversion, &target, stopper(&monitor));
    assert_eq!(summary.map(|it| (it.done, it.failed)).unwrap(), (1, 4));
    assert_eq!(folder.names("copy"), ["run_001.cbf"]);

    let (packing, monitor) = (Packing::wrap(Wrapping::Gzip), Monitor::new());
    let [input, output] = ["data", "archive"].map(|name| folder.path(name));
    let packing = packing.reader(Reader::new().threads(1));
    assert_eq!(packing.monitored_tree(input, output, &monitor, stopper(&monitor)).unwrap().done, 1);
    assert_eq!(folder.names("archive").len(), 1);
}

#[test]
fn what_is_stopped_in_time_replaces_nothing() {
    let (folder, monitor) = (Folder::with_run(1..=3), Monitor::new());
    let (before, edit) = (folder.contents("data"), Edit::new().set("Wavelength", "2"));
    assert!(monitored(&folder, &monitor).edit(&edit, None, stopper(&monitor)).is_err());
    let writer = Writer::new().monitor(&monitor);
    let outcome = writer.write(folder.path("data/run_001.cbf"), &frame(1, &[0; 2]));
    assert_eq!(refusal(outcome), ErrorKind::Stopped);
    assert_eq!(folder.contents("data"), before);
}
