//! What each job must make of a source, from how the source was built.

use crate::jobs::{Job, Outcome};
use crate::sources::{COUNT, Kind, Source, marked, stored};
use cbf::{Reader, Sweep};
use serde_json::json;

/// The indices of the frames that the damage has reached.
fn bad_frames(source: &Source, job: Job) -> Vec<usize> {
    match source.kind {
        _ if source.damaged.is_none() => vec![],
        _ if source.is_unopenable() => (0..COUNT).collect(),
        Kind::Archive => (0..COUNT).collect(),
        Kind::Master => vec![2, 3],
        Kind::VirtualMaster => vec![1, 3],
        // The second panel is damaged, which only the jobs on all of a file's arrays meet.
        Kind::Panels if !matches!(job, Job::Verify | Job::Split) => vec![],
        _ => vec![3],
    }
}

/// Whether the job is not for such a source at all.
fn is_refused(kind: Kind, job: Job) -> bool {
    use Kind::*;
    match job {
        Job::Merge => kind == Panels,
        Job::Edit => !is_cif(kind),
        Job::Describe => matches!(kind, TiffStack | NpyStack | Description | Archive),
        _ => false,
    }
}

fn is_cif(kind: Kind) -> bool {
    use Kind::*;
    !matches!(kind, TiffFolder | TiffStack | NpyStack | Master | VirtualMaster | Nxmx)
}

fn has_header(kind: Kind) -> bool {
    !matches!(kind, Kind::TiffStack | Kind::NpyStack)
}

/// Whether the job needs a part of the source that the damage has reached.
fn meets_damage(source: &Source, job: Job) -> bool {
    let is_master = matches!(source.kind, Kind::Master | Kind::VirtualMaster);
    let has_lost_header = source.is_unopenable()
        || (source.damaged.is_some()
            && matches!(source.kind, Kind::Gzip | Kind::Bzip2 | Kind::TiffFolder));
    let bad = bad_frames(source, job);
    match job {
        Job::Headers | Job::Edit => has_lost_header,
        Job::Describe => has_lost_header || (is_master && !bad.is_empty()),
        // A report tells of damage, and packing only warns of it, unless a master loses frames by it.
        Job::Validate => false,
        Job::Pack => is_master && !bad.is_empty(),
        Job::Pick => bad.contains(&1) || bad.contains(&2),
        _ => !bad.is_empty(),
    }
}

pub fn check(source: &Source, job: Job, outcome: &Outcome) {
    let context = format!("{source}, {job:?}: {outcome:?}");
    if is_refused(source.kind, job) {
        assert!(!outcome.errors.is_empty() && outcome.files.is_empty(), "{context}");
        return;
    }
    let fails = meets_damage(source, job);
    assert_eq!(!outcome.errors.is_empty(), fails, "{context}");
    if let (true, Some(name)) = (fails, &source.damaged) {
        assert!(outcome.errors.iter().any(|error| error.contains(name)), "{context}");
    }

    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in &outcome.files {
        std::fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    // A description has only the names of its frames' files, which are looked for where they were.
    let input = &source.paths[0];
    let root = if input.is_dir() { input } else { input.parent().unwrap() };
    let open = |name: &str| {
        Sweep::open(folder.path().join(name)).unwrap().reader(Reader::new().external_root(root))
    };
    let pixels = |name: &str| -> Vec<Vec<i32>> {
        open(name).iter().map(|frame| frame.unwrap().to_vec().unwrap()).collect()
    };
    let is_master = matches!(source.kind, Kind::Master | Kind::VirtualMaster);
    let all_stored: Vec<_> = (0..COUNT).map(if is_master { stored } else { marked }).collect();
    let all_marked: Vec<_> = (0..COUNT).map(marked).collect();

    match job {
        // These go on past a bad frame, and the others keep their numbers.
        Job::Split | Job::Pick => {
            let (indices, first_number, extension) = match job {
                Job::Split => (0..COUNT, 1, "cbf"),
                _ => (1..3, source.first_number() as usize, "tif"),
            };
            let good: Vec<_> = indices.filter(|it| !bad_frames(source, job).contains(it)).collect();
            assert_eq!(outcome.files.len(), good.len(), "{context}");
            for index in good {
                let name = format!("frame_{:03}.{extension}", first_number + index);
                assert_eq!(pixels(&name)[0], marked(index), "{context}");
            }
        }
        Job::Verify => {
            let count = if source.is_unopenable() { 1 } else { bad_frames(source, job).len() };
            assert_eq!(outcome.errors.len(), count, "{context}");
        }
        Job::Pack if source.damaged.is_some() => assert!(!outcome.files.is_empty(), "{context}"),
        _ if fails => assert!(outcome.files.is_empty(), "{context}"),
        Job::Headers => {
            let first = if source.kind == Kind::VirtualMaster { 12.5 } else { 0.0 };
            let angle = |index| has_header(source.kind).then_some(first + 0.25 * index as f64);
            assert_eq!(
                outcome.answer,
                json!((0..COUNT).map(angle).collect::<Vec<_>>()),
                "{context}"
            );
        }
        Job::Statistics => {
            // The first four pixels are marked, if there is a header to say so.
            let skipped = if has_header(source.kind) { 4 } else { 0 };
            let sum: i32 = all_marked.iter().flat_map(|frame| &frame[skipped..]).sum();
            assert_eq!(outcome.answer, json!(f64::from(sum)), "{context}");
        }
        Job::Validate => {
            // Validation leaves the files that a description points to alone.
            let is_external = matches!(source.kind, Kind::Description | Kind::Archive);
            let complies = is_cif(source.kind) && (source.damaged.is_none() || is_external);
            assert_eq!(outcome.answer, json!(complies), "{context}");
        }
        Job::Stack => assert_eq!(pixels("stack.npy"), all_stored, "{context}"),
        Job::Nxmx => assert_eq!(pixels("run.nxs"), all_marked, "{context}"),
        Job::Merge => {
            let sums =
                (4..marked(0).len()).map(|at| all_marked.iter().map(|it| it[at]).sum::<i32>());
            assert!(pixels("sum.cbf")[0][4..].iter().copied().eq(sums), "{context}");
        }
        Job::Edit => {
            let edited = open(if outcome.files.len() == 1 {
                outcome.files.keys().next().unwrap()
            } else {
                ""
            });
            let distances = edited.headers().map(|it| it.unwrap().experiment().distance_mm);
            assert!(distances.eq([Some(77.0); COUNT]), "{context}");
        }
        Job::Describe if source.damaged.is_some() => assert_eq!(open("all.cif").len(), COUNT),
        Job::Describe => assert_eq!(pixels("all.cif"), all_stored, "{context}"),
        Job::Pack => {
            let own = input.file_name().unwrap().to_str().unwrap();
            let is_lone = source.paths.len() == 1 && input.is_file();
            let name = outcome.files.keys().find(|name| is_lone && name.starts_with(own));
            let packed = Sweep::open(folder.path().join(name.map_or("", |name| name))).unwrap();
            let frames: Vec<Vec<i32>> =
                packed.iter().map(|it| it.unwrap().to_vec().unwrap()).collect();
            assert_eq!(frames, all_stored, "{context}");
        }
    }
}
