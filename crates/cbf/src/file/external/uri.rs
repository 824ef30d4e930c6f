//! Converts between a description's `uri` and a path.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// The characters that are escaped, which are all but RFC 3986's unreserved ones.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A URI, reduced to its path with the escapes undone.
#[derive(Debug, PartialEq)]
pub(crate) enum Uri {
    /// A path from the description's folder.
    Relative(String),
    Absolute(String),
    /// A path on another machine.
    Address(String),
}

/// Joins the parts of a path, and escapes them for a URI.
pub(crate) fn encode_path<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let escaped = parts.into_iter().map(|part| utf8_percent_encode(part, ESCAPED).to_string());
    escaped.collect::<Vec<_>>().join("/")
}

fn decoded(path: &str) -> String {
    percent_decode_str(path).decode_utf8_lossy().into_owned()
}

/// Whether a text is a URI scheme. A single letter is a Windows drive.
fn is_scheme(text: &str) -> bool {
    text.len() > 1
        && text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-.".contains(letter))
}

/// Splits off the host, which is empty if there is none.
fn split_host(text: &str) -> (&str, &str) {
    match text.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
        None => ("", text),
    }
}

impl Uri {
    pub(crate) fn parse(uri: &str) -> Self {
        let (scheme, rest) =
            uri.split_once(':').filter(|(scheme, _)| is_scheme(scheme)).unwrap_or(("file", uri));
        let (host, path) = split_host(rest);
        match host {
            "" | "localhost" if scheme.eq_ignore_ascii_case("file") => Self::local(&decoded(path)),
            "." | ".." if scheme.eq_ignore_ascii_case("file") => Self::local(&decoded(&rest[2..])),
            _ => Self::Address(decoded(path.split(['?', '#']).next().unwrap_or(path))),
        }
    }

    fn local(path: &str) -> Self {
        let path = path.replace('\\', "/");
        match path.as_bytes() {
            // Even looking for such a path would make Windows connect to that machine.
            [b'/', b'/', ..] | [b'/', b'?', b'?', b'/', ..] if cfg!(windows) => {
                Self::Address(split_host(&path).1.to_owned())
            }
            [b'/', _, b':', b'/', ..] => Self::Absolute(path[1..].to_owned()),
            [b'/', ..] | [_, b':', b'/', ..] => Self::Absolute(path),
            _ => Self::Relative(path),
        }
    }

    pub(crate) fn path(&self) -> &str {
        let (Self::Relative(path) | Self::Absolute(path) | Self::Address(path)) = self;
        path
    }

    /// Lists the last four parts of the path, then the last three, and so on down to the file's
    /// name.
    pub(super) fn endings(&self) -> impl Iterator<Item = &str> {
        const MAX_PARTS: usize = 4;
        let path = self.path().trim_matches('/');
        let starts = path.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]);
        starts.take(MAX_PARTS).collect::<Vec<_>>().into_iter().rev().map(|start| &path[start..])
    }
}

#[cfg(test)]
mod tests {
    use super::Uri::{self, *};

    #[test]
    fn each_form_gives_its_path() {
        for (uri, expected) in [
            ("a/f%5F1%20%C3%A9.cbf", Relative("a/f_1 é.cbf".into())),
            ("file:a/100%#1.cbf", Relative("a/100%#1.cbf".into())),
            ("FILE://./a", Relative("./a".into())),
            ("%2Fetc", Absolute("/etc".into())),
            ("file://localhost/a", Absolute("/a".into())),
            ("file:///C:/a", Absolute("C:/a".into())),
            ("C:\\a", Absolute("C:/a".into())),
            ("//server/a", Address("/a".into())),
            ("https://archive.invalid/a/b.zip?download=1", Address("/a/b.zip".into())),
            ("doi:10.1/b", Address("10.1/b".into())),
        ] {
            assert_eq!(Uri::parse(uri), expected);
        }
    }
}
