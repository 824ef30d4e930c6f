//! Counts the calls that look up a file's name, each of which may wait for a server.

use crate::shell::{is_installed, script};
use crate::support::Folder;

/// Returns the trace of a command's calls that take a file's name.
fn lookups(folder: &Folder, arguments: &str) -> String {
    script(folder, 0, &format!("strace -f -qq -e trace=%file -o trace.txt cbf {arguments}"));
    String::from_utf8(folder.get("trace.txt")).unwrap()
}

/// Returns the number of lookups that each further frame costs, four folders deep.
fn lookups_for_a_frame(arguments: &str, runs: usize) -> f64 {
    let count = |frames: usize| {
        let folder = Folder::new();
        for number in 1..=frames {
            folder.put(&format!("a/b/c/in/run_{number:03}.cbf"), folder.get("frame.cbf"));
        }
        (1..runs).for_each(|_| _ = folder.cbf(0, arguments));
        let trace = lookups(&folder, arguments);
        // These are the second half of an interrupted call, and calls that look up no name.
        let others = ["resumed>", "AT_EMPTY_PATH", "getcwd"];
        trace.lines().filter(|line| !others.iter().any(|word| line.contains(word))).count() as f64
    };
    // One file in 32 is opened once more, to time the storage.
    ((count(40) - count(20)) / 20.0).round()
}

#[test]
fn a_job_looks_up_few_names_for_each_frame() {
    if !is_installed("strace") {
        return;
    }
    let converting = "convert a/b/c/in a/b/c/out/";
    // The second run finds the first one's outputs.
    for (arguments, runs, most) in
        [(converting, 1, 8.0), (converting, 2, 8.0), ("pack a/b/c/in a/b/c/out --to gz", 1, 10.0)]
    {
        let found = lookups_for_a_frame(arguments, runs);
        assert!(found <= most, "{arguments}, run {runs}: {found}");
    }
}

#[test]
fn eiger2cbf_leaves_alone_the_data_files_before_its_frame() {
    if is_installed("strace") {
        let folder = crate::eiger::with_masters();
        let trace = lookups(&folder, "eiger2cbf fixtures/h5py/run_master.h5 5 last.cbf");
        assert!(trace.contains("run_data_000003.h5") && !trace.contains("run_data_000002.h5"));
    }
}
