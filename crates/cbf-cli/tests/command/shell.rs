//! Tests the command in a shell: pipes, signals and terminals.

use crate::support::{Folder, PROGRAM, Run, workspace};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

#[track_caller]
pub fn script(folder: &Folder, status: i32, script: &str) -> Run {
    let own = Path::new(PROGRAM).parent().unwrap().display();
    let path = format!("{own}:{}", std::env::var("PATH").unwrap());
    folder.expect(status, Command::new("sh").args(["-ec", script]).env("PATH", path))
}

/// A test that needs another program is skipped without it, except in the whole gate.
pub fn is_installed(program: &str) -> bool {
    let is_there = Command::new(program).arg("--help").output().is_ok();
    if !is_there {
        assert!(std::env::var_os("CBF_REQUIRE_SHARED").is_none(), "{program} is not installed");
        // Written directly, since the harness hides what a passing test prints.
        _ = writeln!(std::io::stderr(), "skipped: {program} is not installed");
    }
    is_there
}

#[test]
fn the_manual_shows_the_real_output() {
    for page in ["tutorial", "command", "hdf5", "dials", "datasets", "errors", "formats"] {
        let folder = crate::eiger::with_masters();
        folder.copy_fixtures("fixtures/facilities", "fixtures/facilities");
        folder.put("fixtures/frame_0001.cbf", folder.get("frame.cbf"));
        let text = std::fs::read_to_string(workspace().join(format!("docs/{page}.md"))).unwrap();
        let sessions: Vec<_> =
            text.split("```").filter_map(|block| block.strip_prefix("console\n")).collect();
        assert!(!sessions.is_empty(), "{page} has no example");
        for session in sessions {
            let mut found = String::new();
            for command in session.lines().filter_map(|line| line.strip_prefix("$ ")) {
                // Some examples show an error, so the status is not checked.
                let run = script(&folder, 0, &format!("({command}) 2>&1 || true"));
                found += &format!("$ {command}\n{}", run.out);
            }
            assert_eq!(found, session, "in docs/{page}.md");
        }
    }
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

#[test]
fn standard_output_by_its_name_is_written_to_and_not_replaced() {
    let folder = Folder::new();
    let between = "{ echo before; cbf convert frame.cbf /dev/stdout --to icf; echo after; } > log";
    script(&folder, 0, between);
    let log = String::from_utf8(folder.get("log")).unwrap();
    assert!(log.starts_with("before\n###CBF") && log.ends_with("\nafter\n"));
}

#[test]
fn another_link_to_a_replaced_file_gets_a_warning() {
    let folder = Folder::new();
    let run = script(&folder, 0, "ln frame.cbf twin.cbf; cbf header frame.cbf --set Tau=0");
    assert!(run.errors.contains("hard link"), "{}", run.errors);
    assert!(folder.get("twin.cbf") != folder.get("frame.cbf"));
}

#[test]
fn the_systems_own_tools_open_what_is_packed() {
    for (wrapper, tool) in [("gz", "gzip"), ("bz2", "bzip2")] {
        if is_installed(tool) {
            let packing = format!("cbf pack frame.cbf out --to {wrapper}");
            let comparing = format!("{tool} -dc out/frame.cbf.{wrapper} | cmp - frame.cbf");
            script(&Folder::new(), 0, &format!("{packing}; {comparing}"));
        }
    }
}

/// The `script` of util-linux gives a command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_is_asked_before_a_sibling_is_replaced() {
    if !is_installed("script") {
        return;
    }
    let folder = Folder::new();
    folder.put("run_1.cbf", folder.get("frame.cbf"));
    folder.put("run_2.cbf", folder.damaged());
    for (answer, status) in [("", 2), ("n", 2), ("y", 0)] {
        let line =
            format!("echo {answer} | script -qec 'cbf convert run_1.cbf run_2.cbf' /dev/null");
        assert!(script(&folder, status, &line).out.contains("Replace it?"));
        assert_eq!(folder.get("run_2.cbf") == folder.damaged(), answer != "y");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_memory_gives_an_error_and_no_abort() {
    let folder = Folder::new();
    let noise = (0..4_000_000u32).map(|at| (at.wrapping_mul(0x9e37_79b9) >> 8) as i32).collect();
    cbf::write(folder.path("noise.cbf"), &cbf::Image::from_vec(noise, &[2000, 2000]).unwrap())
        .unwrap();
    folder.put(
        "wordy.cbf",
        [folder.get("frame.cbf"), b"loop_ _a.b".into(), b" c".repeat(100_000)].concat(),
    );
    let (mut many, writer) = (cbf::Document::new(), cbf::Writer::new().padding(0));
    for _ in 0..4000 {
        many.add_array("scan", "a", cbf::View::new(&[1; 4], &[2, 2]).unwrap(), &writer).unwrap();
    }
    writer.write_document(folder.path("many.cbf"), &many).unwrap();
    script(&folder, 0, "for to in icf tif cbf.gz; do cbf convert noise.cbf big.$to; done");
    let commands = [
        "info big.icf",
        "info big.tif",
        "info big.cbf.gz",
        "info wordy.cbf",
        "convert big.tif out.icf",
        "convert big.tif out.cbf --compression packed",
        "convert big.tif out.png",
        "convert many.cbf out.cbf --type i16",
        "header wordy.cbf --set distance_mm=80 --output edited.cbf",
    ];
    for command in commands {
        let mut refusals = 0;
        for cap in (32..).step_by(6) {
            let capped =
                format!("ulimit -v {}; cbf {command} --threads 1 >&2 || echo $?", cap << 10);
            let run = script(&folder, 0, &capped);
            if run.out.is_empty() {
                break;
            }
            assert!(
                run.out == "1\n" && run.errors.contains("memory limit"),
                "{capped}: {}",
                run.errors
            );
            refusals += 1;
        }
        assert!(refusals > 0, "{command}");
    }
}
