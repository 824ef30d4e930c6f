//! Builds the archive of the command, with its completions and manual pages, laid out as below an
//! installation prefix.

use crate::cross::{Emulator, Platform, Toolchain};
use crate::shell::{output, release, workspace};
use crate::{peers, tour};
use anyhow::{Context, Result, ensure};
use clap_complete::Shell;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

/// The completion scripts, each with the path where its shell looks for it.
const COMPLETIONS: [(Shell, &str); 4] = [
    (Shell::Bash, "share/bash-completion/completions/cbf"),
    (Shell::Zsh, "share/zsh/site-functions/_cbf"),
    (Shell::Fish, "share/fish/vendor_completions.d/cbf.fish"),
    (Shell::PowerShell, "share/powershell/cbf.ps1"),
];

/// The contents of the files, by their paths with `/`.
type Files = BTreeMap<String, Vec<u8>>;

/// Builds the archive, unpacks it and runs the command. It is for this machine unless a platform is
/// named.
pub fn make_and_try(platform: Option<Platform>, folder: &Path) -> Result<()> {
    let (program, target) = match platform {
        Some(other) => (Toolchain::find(other, "release")?.program("cbf-cli")?, other.target()),
        None => (release("cbf-cli")?.remove(0), crate::shell::host()?),
    };
    let inner = format!("bin/{}", program.file_name().unwrap_or_default().display());
    let mut files = companions()?;
    files.insert(inner.clone(), fs::read(&program)?);

    let stem = format!("cbf-{}-{target}", env!("CARGO_PKG_VERSION"));
    let is_zip = target.contains("windows");
    let archive = folder.join(format!("{stem}.{}", if is_zip { "zip" } else { "tar.gz" }));
    let write = if is_zip { write_zip } else { write_tar };
    write(File::create(&archive)?, &stem, &files)?;

    let scratch = tempfile::tempdir()?;
    let mut unpack = if is_zip { peers::interpreter(false) } else { Command::new("tar") };
    if is_zip {
        unpack.args(["-m", "zipfile", "-e"]).arg(&archive).arg(scratch.path())
    } else {
        unpack.arg("-xzf").arg(&archive).arg("-C").arg(scratch.path())
    };
    output(&mut unpack)?;
    let prefix = scratch.path().join(&stem);
    for (name, bytes) in &files {
        ensure!(fs::read(prefix.join(name))? == *bytes, "{name} has changed in the archive");
    }
    let (program, emulator) =
        (prefix.join(inner), platform.map(Emulator::of).transpose()?.flatten());
    let report = tour::of_command(|| match &emulator {
        Some(emulator) => emulator.command(&[], &program),
        None => Command::new(&program),
    })?;
    println!("{}: {report}", archive.display());
    Ok(())
}

fn companions() -> Result<Files> {
    let mut files = Files::new();
    for (shell, path) in COMPLETIONS {
        let script = files.entry(path.into()).or_default();
        clap_complete::generate(shell, &mut cbf_cli::definition(), "cbf", script);
    }
    let pages = tempfile::tempdir()?;
    clap_mangen::generate_to(cbf_cli::definition(), &pages)?;
    add_folder(&mut files, pages.path(), "share/man/man1")?;
    add_folder(&mut files, &workspace().join("docs"), "share/doc/cbf/docs")?;
    for name in ["README.md", "LICENSE-APACHE", "LICENSE-MIT"] {
        files.insert(format!("share/doc/cbf/{name}"), fs::read(workspace().join(name))?);
    }
    Ok(files)
}

fn add_folder(files: &mut Files, folder: &Path, destination: &str) -> Result<()> {
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let entry = entry?;
        files.insert(
            format!("{destination}/{}", entry.file_name().display()),
            fs::read(entry.path())?,
        );
    }
    Ok(())
}

fn write_tar(file: File, stem: &str, files: &Files) -> Result<()> {
    let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(file, Default::default()));
    let now = std::time::UNIX_EPOCH.elapsed()?.as_secs();
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(if name.starts_with("bin/") { 0o755 } else { 0o644 });
        header.set_mtime(now);
        archive.append_data(&mut header, format!("{stem}/{name}"), &bytes[..])?;
    }
    Ok(archive.into_inner()?.finish().map(drop)?)
}

fn write_zip(file: File, stem: &str, files: &Files) -> Result<()> {
    let mut archive = zip::ZipWriter::new(file);
    for (name, bytes) in files {
        archive.start_file(format!("{stem}/{name}"), zip::write::SimpleFileOptions::default())?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish().map(drop)?)
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_command_has_a_page_and_is_completed() {
        let files = super::companions().unwrap();
        let text = |name: &str| String::from_utf8(files[name].clone()).unwrap();
        assert!(text("share/man/man1/cbf.1").contains(".TH cbf 1"));
        for command in cbf_cli::definition().get_subcommands().map(|it| it.get_name()) {
            assert!(text(&format!("share/man/man1/cbf-{command}.1")).contains("digest"));
            assert!(super::COMPLETIONS.iter().all(|(_, path)| text(path).contains(command)));
        }
    }
}
