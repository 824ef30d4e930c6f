use cbf::Wrapping;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Cbf,
    Text,
    Npy,
    Tiff,
    Png,
}

const EXTENSIONS: [(&str, Kind); 7] = [
    ("cbf", Kind::Cbf),
    ("icf", Kind::Text),
    ("cif", Kind::Text),
    ("npy", Kind::Npy),
    ("tif", Kind::Tiff),
    ("tiff", Kind::Tiff),
    ("png", Kind::Png),
];

#[derive(Clone, Copy)]
pub struct Format {
    pub kind: Kind,
    pub wrapping: Wrapping,
    extension: &'static str,
}

impl Format {
    pub const CBF: Self = Self { kind: Kind::Cbf, wrapping: Wrapping::None, extension: "cbf" };

    pub fn of_path(path: &Path) -> Result<Self, &'static str> {
        let wrapping = Wrapping::of_path(path);
        let inner = if wrapping == Wrapping::None { path.into() } else { path.with_extension("") };
        let is_it = |(name, _): &(&str, Kind)| {
            inner.extension().is_some_and(|found| found.eq_ignore_ascii_case(name))
        };
        let known = EXTENSIONS.into_iter().find(is_it).filter(|(_, kind)| {
            wrapping == Wrapping::None || matches!(kind, Kind::Cbf | Kind::Text)
        });
        let (extension, kind) = known.ok_or(
            "the extension must be cbf, icf or cif (each also with .gz or .bz2), npy, tif or png",
        )?;
        Ok(Self { kind, wrapping, extension })
    }

    pub fn from_extension(extension: &str) -> Result<Self, &'static str> {
        Self::of_path(Path::new(&format!("file.{}", extension.trim_start_matches('.'))))
    }

    /// The name that a file has once it is in this format.
    pub fn rename(self, file: &Path) -> std::ffi::OsString {
        let mut stem = Path::new(file.file_name().unwrap_or_default());
        for strips in [Wrapping::of_path(file) != Wrapping::None, Self::of_path(file).is_ok()] {
            stem = stem.file_stem().filter(|_| strips).map_or(stem, Path::new);
        }
        let wrapper = match self.wrapping {
            Wrapping::Gzip => ".gz",
            Wrapping::Bzip2 => ".bz2",
            _ => "",
        };
        let mut name = stem.as_os_str().to_owned();
        name.push(format!(".{}{wrapper}", self.extension));
        name
    }
}

impl Kind {
    /// NumPy or TIFF, by the first bytes.
    pub fn of_foreign_content(start: &[u8]) -> Option<Self> {
        match start {
            [0x93, b'N', b'U', b'M', ..] => Some(Self::Npy),
            [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..] => Some(Self::Tiff),
            _ => None,
        }
    }
}
