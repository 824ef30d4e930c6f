//! Runs other programs, as peers to compare with.

use crate::shell::{output, workspace};
use anyhow::{Context, Result, ensure};
use cbf::{Compression, ElementType, Encoding, Image, Pixels, View};
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Runs a script of `peers/`. dxtbx and pycbf come with the system's Python, and the others with pip.
pub fn python(
    script: &str,
    job: &str,
    arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
) -> Result<String> {
    last_line(python_command(script, job).args(arguments))
}

fn last_line(command: &mut Command) -> Result<String> {
    Ok(output(command)?.lines().last().unwrap_or_default().to_owned())
}

pub fn interpreter(is_of_system: bool) -> Command {
    let (variable, usual) = if is_of_system {
        ("CBF_SYSTEM_PYTHON", "/usr/bin/python3")
    } else {
        ("CBF_PYTHON", "python3")
    };
    Command::new(std::env::var_os(variable).unwrap_or(usual.into()))
}

pub fn python_command(script: &str, job: &str) -> Command {
    let mut command = interpreter(["dxtbx", "sweep", "pycbf"].contains(&job));
    command.arg(workspace().join("xtask/peers").join(script)).arg(job);
    command
}

/// Prepares to run a script of `peers/` with the Python of DIALS, which `CBF_DIALS_PYTHON` names.
pub fn dials_command(script: &str, job: &str) -> Result<Command> {
    let python = std::env::var_os("CBF_DIALS_PYTHON")
        .context("set CBF_DIALS_PYTHON to the Python of a DIALS installation")?;
    let mut command = Command::new(python);
    command.arg(workspace().join("xtask/peers").join(script)).arg(job);
    Ok(command)
}

/// Runs a command, and parses its last line.
pub fn json(command: &mut Command) -> Result<serde_json::Value> {
    Ok(serde_json::from_str(&last_line(command)?)?)
}

/// A library with CBFlib's interface.
pub enum Library {
    Cbflib,
    /// This project's library, installed under a prefix.
    Ours(PathBuf),
}

impl Library {
    pub fn ours(scratch: &Path) -> Result<Self> {
        Self::ours_from(None, scratch)
    }

    /// Installs the library from a folder in which it is built, or else builds it for release.
    pub fn ours_from(built: Option<&Path>, scratch: &Path) -> Result<Self> {
        let prefix = scratch.join("prefix");
        if !prefix.exists() {
            crate::install::install(&prefix, true, built)?;
        }
        Ok(Self::Ours(prefix))
    }

    /// Builds a C file of the workspace in `scratch`.
    pub fn build(&self, source: &str, scratch: &Path) -> Result<PathBuf> {
        let (suffix, flags) = match self {
            Self::Cbflib => {
                ("cbflib", "-I/usr/include/cbflib -I/usr/include/hdf5/serial -lcbf".to_owned())
            }
            Self::Ours(prefix) => {
                let mut query = Command::new("pkg-config");
                query
                    .env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig"))
                    .args(["--cflags", "--libs", "cbf_c"]);
                (
                    "ours",
                    format!(
                        "-Wall -Wextra -Werror {} -Wl,-rpath,{}/lib",
                        output(&mut query)?,
                        prefix.display()
                    ),
                )
            }
        };
        let program =
            scratch.join(Path::new(source).with_extension(suffix).file_name().unwrap_or_default());
        compile(source, &program, &flags).map(|()| program)
    }
}

/// Builds a C file of the workspace.
pub fn compile(source: &str, program: &Path, flags: &str) -> Result<()> {
    let mut compiler = Command::new("cc");
    compiler.args(["-O2", "-g", "-pthread", "-o"]).arg(program).arg(workspace().join(source));
    output(compiler.args(flags.split_whitespace()).arg("-lm")).map(drop)
}

/// Returns the dynamic symbols that this option of `nm` selects.
pub fn symbols(file: &Path, option: &str) -> Result<BTreeSet<String>> {
    let listing = output(Command::new("nm").args(["--dynamic", option]).arg(file))?;
    Ok(listing.lines().filter_map(|line| line.split(' ').next_back()).map(String::from).collect())
}

/// A module `pycbf`, for the system's Python.
pub enum Pycbf {
    Cbflib,
    /// This project's module, installed in a folder.
    Ours(PathBuf),
}

impl Pycbf {
    pub fn ours(scratch: &Path) -> Result<Self> {
        let folder = scratch.join("pycbf");
        if !folder.exists() {
            let mut pip = interpreter(false);
            pip.args(["-m", "pip", "install", "--quiet", "--target"]).arg(&folder);
            output(pip.arg(workspace().join("crates/cbf-pycbf")))?;
        }
        Ok(Self::Ours(folder))
    }

    /// Returns whether the module that was imported from `file` is this one.
    pub fn has(&self, file: &Path) -> bool {
        match self {
            Self::Cbflib => file.ends_with("pycbf.py"),
            Self::Ours(folder) => file.starts_with(folder),
        }
    }

    /// Makes a Python import this module.
    pub fn put_on_path(&self, python: &mut Command) {
        if let Self::Ours(folder) = self {
            python.env("PYTHONPATH", folder);
        }
    }

    /// Runs a job of `peers/dxtbx_on_pycbf.py`, and returns its last line.
    pub fn run(
        &self,
        job: &str,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<String> {
        let mut command = interpreter(true);
        self.put_on_path(&mut command);
        last_line(
            command.arg(workspace().join("xtask/peers/dxtbx_on_pycbf.py")).arg(job).args(arguments),
        )
    }
}

/// A compression with its flags.
#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub compression: Compression,
    pub flat: bool,
    pub uncorrelated: bool,
}

impl Method {
    pub fn plain(compression: Compression) -> Self {
        Self { compression, flat: false, uncorrelated: false }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Compression::ALL.iter().flat_map(|&compression| {
            let flags = 0..if compression.is_packed() { 4 } else { 1 };
            flags.map(move |flags| Self {
                compression,
                flat: flags & 1 != 0,
                uncorrelated: flags & 2 != 0,
            })
        })
    }

    pub fn writer(self) -> cbf::Writer {
        cbf::Writer::new()
            .compression(self.compression)
            .flat(self.flat)
            .uncorrelated_sections(self.uncorrelated)
    }

    /// Returns CBFlib's number for the method.
    pub fn code(self) -> u32 {
        let base = match self.compression {
            Compression::Canonical => 0x50,
            Compression::Packed => 0x60,
            Compression::ByteOffset => 0x70,
            Compression::PackedV2 => 0x90,
            Compression::NibbleOffset => 0xa0,
            _ => 0x40,
        };
        base + 0x100 * u32::from(self.uncorrelated) + 0x200 * u32::from(self.flat)
    }
}

/// Returns the elements as bytes.
pub fn raw<'a>(image: impl Into<View<'a>>) -> Vec<u8> {
    let mut bytes = Vec::new();
    cbf::formats::npy::write_elements(&mut bytes, image).expect("a vector takes any bytes");
    bytes
}

/// Builds the image whose elements are the low bytes of these numbers.
pub fn image_of_bits(
    of: ElementType,
    bits: impl Iterator<Item = u64>,
    shape: &[usize],
) -> Result<Image> {
    let mut file = Vec::new();
    cbf::formats::npy::write_header(&mut file, of, shape)?;
    file.extend(bits.flat_map(|bits| bits.to_le_bytes().into_iter().take(of.size())));
    let (pixels, _): (Pixels, _) =
        cbf::formats::npy::read(&file[..], &Default::default())?.into_parts();
    Ok(Image::from_pixels(pixels, shape)?)
}

/// The program built from `peers/exchange.c`.
pub struct Exchange {
    program: PathBuf,
    raw: PathBuf,
}

impl Exchange {
    pub fn new(library: &Library, scratch: &Path) -> Result<Self> {
        Ok(Self {
            program: library.build("xtask/peers/exchange.c", scratch)?,
            raw: scratch.join("raw"),
        })
    }

    /// Has the program write an image. `backward` reverses the byte order marks of the word
    /// encodings.
    pub fn write(
        &self,
        path: &Path,
        image: &Image,
        method: Method,
        encoding: Encoding,
        backward: bool,
    ) -> Result<()> {
        let place = [
            Encoding::Binary,
            Encoding::Base64,
            Encoding::Base32k,
            Encoding::QuotedPrintable,
            Encoding::Base10,
            Encoding::Base16,
            Encoding::Base8,
        ];
        let bit = place
            .iter()
            .position(|&known| known == encoding)
            .context("CBFlib has no such encoding")?;
        let direction = if !encoding.has_words() {
            0
        } else if backward {
            0x100
        } else {
            0x80
        };
        std::fs::write(&self.raw, raw(image))?;
        let lengths = image.shape().iter().rev().chain(&[0, 0]).take(3).map(usize::to_string);
        let mut command = Command::new(&self.program);
        command.arg("write").args([path, &self.raw]).arg(image.element_type().name());
        output(
            command
                .args([method.code(), (1 << bit) + direction].map(|code| code.to_string()))
                .args(lengths),
        )
        .map(drop)
    }

    /// Checks that the program reads this image from the file.
    pub fn check(&self, path: &Path, image: &Image) -> Result<()> {
        let printed = output(Command::new(&self.program).arg("read").args([path, &self.raw]))?;
        let mut words = printed.split_whitespace();
        ensure!(
            words.next() == Some(image.element_type().name()),
            "it reads the type in {printed}"
        );
        let expected = image.shape().iter().rev().chain(&[1, 1]);
        ensure!(
            words.zip(expected).all(|(found, &length)| found
                .parse::<usize>()
                .is_ok_and(|found| found.max(1) == length)),
            "it reads the shape in {printed}"
        );
        ensure!(std::fs::read(&self.raw)? == raw(image), "it reads other values");
        Ok(())
    }
}
