//! Helpers that the tests share.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_cbf");

/// `CBF_RUNNER` has the words that go before a program, where an emulator must start it.
pub fn launch(path: &Path) -> Command {
    let runner = std::env::var("CBF_RUNNER").unwrap_or_default();
    let mut words = runner.split_whitespace().map(Path::new).chain([path]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

pub fn program() -> Command {
    launch(Path::new(PROGRAM))
}

pub fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A working folder that starts with the fixture as `frame.cbf`.
pub struct Folder(TempDir);

pub struct Run {
    pub out: String,
    pub errors: String,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder
            .put("frame.cbf", std::fs::read(workspace().join("fixtures/frame_0001.cbf")).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// Copies the files of one of the workspace's folders into a folder of this one.
    pub fn copy_fixtures(&self, from: &str, to: &str) {
        for entry in std::fs::read_dir(workspace().join(from)).unwrap().flatten() {
            let name = format!("{to}/{}", entry.file_name().display());
            self.put(&name, std::fs::read(entry.path()).unwrap());
        }
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn image(&self, name: &str) -> cbf::Image {
        cbf::read(self.path(name)).unwrap()
    }

    /// The frame with one bit of its data changed.
    pub fn damaged(&self) -> Vec<u8> {
        let mut bytes = self.get("frame.cbf");
        bytes[10_000] ^= 1;
        bytes
    }

    #[track_caller]
    pub fn expect(&self, status: i32, command: &mut Command) -> Run {
        let Output { status: found, stdout, stderr } =
            command.current_dir(&self.0).output().unwrap();
        let [out, errors] =
            [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(found.code(), Some(status), "{command:?}\n{out}{errors}");
        Run { out, errors }
    }

    /// Runs `cbf` with arguments that are split at spaces, and checks its status.
    #[track_caller]
    pub fn cbf(&self, status: i32, arguments: &str) -> Run {
        self.expect(status, program().args(arguments.split(' ')))
    }
}
