use crate::support::{Folder, PROGRAM, Run, workspace};
use std::path::Path;
use std::process::{Command, Stdio};

#[track_caller]
fn script(folder: &Folder, status: i32, script: &str) -> Run {
    let own = Path::new(PROGRAM).parent().unwrap().display();
    let path = format!("{own}:{}", std::env::var("PATH").unwrap());
    folder.expect(status, Command::new("sh").args(["-ec", script]).env("PATH", path))
}

#[test]
fn the_examples_of_the_manual_run() {
    let folder = Folder::new();
    folder.put("fixtures/frame_0001.cbf", folder.get("frame.cbf"));
    let page = std::fs::read_to_string(workspace().join("docs/command.md")).unwrap();
    let examples: Vec<_> =
        page.split("```").filter_map(|block| block.strip_prefix("sh\n")).collect();
    assert!(examples.len() > 3);
    examples.iter().for_each(|example| _ = script(&folder, 0, example));
}

#[test]
fn a_dash_is_standard_input_or_output() {
    let folder = Folder::new();
    script(&folder, 0, "cbf convert - - --to tif < frame.cbf | cbf convert - back.cbf");
    assert!(folder.image("back.cbf").pixels() == folder.image("frame.cbf").pixels());
    assert_eq!(
        script(&folder, 0, "cat frame.cbf | cbf header - --get Wavelength").out,
        "0.97950 A\n"
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    for arguments in [
        "convert frame.cbf -",
        "convert frame.cbf - --to png",
        "convert frame.cbf - --to tif",
        "info frame.cbf",
        "header frame.cbf --json",
        "verify frame.cbf",
        "completions bash",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(PROGRAM);
        command.args(arguments.split(' ')).stdout(Stdio::from(writer));
        assert_eq!(folder.expect(0, &mut command).errors, "", "{arguments}");
    }
}

/// A bound on the size of files stands in for a full disk, and its signal for a killed process.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_kill_loses_nothing() {
    let folder = Folder::new();
    let before = folder.get("frame.cbf");
    let in_place = "ulimit -c 0; ulimit -f 100; cbf convert frame.cbf frame.cbf --compression none";
    assert!(
        script(&folder, 1, &format!("trap '' XFSZ; {in_place}"))
            .errors
            .starts_with("error: frame.cbf")
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    script(&folder, 1, &format!("{in_place} || exit 1"));
    assert!(folder.get("frame.cbf") == before);
}
