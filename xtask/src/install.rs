//! `cargo xtask install-c`, which installs the C library and its headers.

use crate::shell::{build, cargo, output, workspace};
use anyhow::{Context, Result};
use std::path::Path;
use std::process::Command;

const SONAME: &str = "libcbf.so.1";
const ARCHIVE: &str = "libcbf_c.a";

/// Installs one file. It is replaced rather than rewritten, so a running program keeps the old
/// library.
fn install_file(folder: &Path, name: &std::ffi::OsStr, content: &[u8]) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(cbf::replace_file(folder.join(name), |output| Ok(output.write_all(content)?))?)
}

/// A linker script that exports the C calls, and none of Rust's own symbols.
const EXPORTS: &str = "{ global: cbf_*; MD5*; set_*_messages_enabled; local: *; };";

/// Links the shared library under CBFlib's soname. It is linked from the static one, since another
/// soname would make cargo build the whole library again.
fn link_as_cbflib(archive: &Path) -> Result<Vec<u8>> {
    let scratch = tempfile::tempdir()?;
    let (script, library) = (scratch.path().join("exports"), scratch.path().join(SONAME));
    std::fs::write(&script, EXPORTS)?;
    let mut linker = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    linker.args(["-shared", "-o"]).arg(&library).arg(format!("-Wl,-soname,{SONAME}"));
    linker.args(["-Xlinker", "--version-script", "-Xlinker"]).arg(&script);
    linker.arg("-Wl,--gc-sections,--strip-debug,-z,defs,--whole-archive").arg(archive);
    output(linker.args(["-Wl,--no-whole-archive", "-lpthread", "-ldl", "-lm"]))?;
    Ok(std::fs::read(library)?)
}

/// Creates a symbolic link, replacing any old one in a single step.
fn link(folder: &Path, name: &str, target: &str) -> Result<()> {
    let scratch = tempfile::tempdir_in(folder)?;
    let new = scratch.path().join(name);
    #[cfg(unix)]
    std::os::unix::fs::symlink(target, &new)?;
    #[cfg(not(unix))]
    std::fs::copy(folder.join(target), &new)?;
    Ok(std::fs::rename(new, folder.join(name))?)
}

fn install_as_cbflib(prefix: &Path) -> Result<()> {
    let folder = prefix.join("lib");
    // A link from CBFlib's own installation must be replaced, not written through.
    if folder.join(SONAME).is_symlink() {
        std::fs::remove_file(folder.join(SONAME))?;
    }
    install_file(&folder, SONAME.as_ref(), &link_as_cbflib(&folder.join(ARCHIVE))?)?;
    // areaDetector links `cbfad`, and mxio opens the older soname.
    for name in ["libcbf.so", "libcbfad.so", "libcbf.so.0"] {
        link(&folder, name, SONAME)?;
    }
    for name in ["libcbf.a", "libcbfad.a"] {
        link(&folder, name, ARCHIVE)?;
    }
    install_file(&prefix.join("include"), "cbf_ad.h".as_ref(), b"#include \"cbflib/cbf.h\"\n")
}

/// Installs the library. `built` is a folder that has it already, such as `target/debug`.
pub fn install(prefix: &Path, as_cbflib: bool, built: Option<&Path>) -> Result<()> {
    let prefix = std::path::absolute(prefix)?;
    let libraries = match built {
        Some(folder) => vec![folder.join(ARCHIVE), folder.join("libcbf_c.so")],
        None => {
            build(cargo().args(["build", "--profile", "c-library", "--package", "cbf-c"]))?.files
        }
    };
    let mut files: Vec<_> = libraries.into_iter().map(|library| (library, "lib")).collect();
    for folder in ["include", "include/cbflib"] {
        for entry in std::fs::read_dir(workspace().join("crates/cbf-c").join(folder))? {
            files.extend(Some(entry?.path()).filter(|it| it.is_file()).map(|it| (it, folder)));
        }
    }
    for (file, folder) in files {
        let content = std::fs::read(&file).with_context(|| file.display().to_string())?;
        install_file(&prefix.join(folder), file.file_name().unwrap_or_default(), &content)?;
    }
    let description = format!(
        "prefix={}\nlibdir=${{prefix}}/lib\nincludedir=${{prefix}}/include\n\n\
         Name: cbf_c\nDescription: Reads and writes CBF and other diffraction data\nVersion: {}\n\
         Cflags: -I${{includedir}} -I${{includedir}}/cbflib\nLibs: -L${{libdir}} -lcbf_c\nLibs.private: -lpthread -ldl -lm\n",
        prefix.display().to_string().replace(' ', "\\ "),
        env!("CARGO_PKG_VERSION"),
    );
    install_file(&prefix.join("lib/pkgconfig"), "cbf_c.pc".as_ref(), description.as_bytes())?;
    if as_cbflib { install_as_cbflib(&prefix) } else { Ok(()) }
}
