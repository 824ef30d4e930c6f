//! Splits a command line into options and other arguments, by the rules of `cbf_getopt.h`.

use std::ffi::{CStr, CString};

/// An option, or another argument if it has no name.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Found {
    pub(crate) letter: u8,
    /// The option's index among those that were declared.
    pub(crate) ordinal: Option<usize>,
    pub(crate) name: Option<CString>,
    pub(crate) value: Option<CString>,
}

#[derive(Clone, Copy, PartialEq)]
enum Takes {
    Nothing,
    Value,
    OptionalValue,
}

struct Declared<'a> {
    letter: u8,
    long: Option<&'a [u8]>,
    takes: Takes,
}

/// The mode that the first character of the declaration selects.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Unknown options count as other arguments.
    Usual,
    /// With `-`, unknown options are reported.
    Reporting,
    /// With `+`, the options end at the first other argument.
    Strict,
}

/// Parses a declaration such as `i(input):vc::`.
fn declared(mut text: &[u8]) -> Vec<Declared<'_>> {
    let mut options = Vec::new();
    while let [first, rest @ ..] = text {
        let letter = if *first == b'(' { 0 } else { *first };
        text = if letter == 0 { text } else { rest };
        let long = text.strip_prefix(b"(").map(|rest| {
            let end = rest.iter().position(|&byte| byte == b')').unwrap_or(rest.len());
            text = rest.get(end + 1..).unwrap_or_default();
            &rest[..end]
        });
        let colons = text.iter().take(2).take_while(|&&byte| byte == b':').count();
        text = &text[colons..];
        options.push(Declared {
            letter,
            long,
            takes: [Takes::Nothing, Takes::Value, Takes::OptionalValue][colons],
        });
    }
    options
}

fn owned(bytes: &[u8]) -> Option<CString> {
    CString::new(bytes).ok()
}

fn plain(argument: &[u8]) -> Found {
    Found { value: owned(argument), ..Found::default() }
}

/// Returns the option that an argument names, with any value attached to it. Returns `None` if the
/// argument is not an option.
fn option(argument: &[u8], options: &[Declared<'_>]) -> Option<Found> {
    let (name, value, ordinal) = match argument {
        [b'-', b'-', name @ ..] => {
            (name, None, options.iter().position(|it| it.long == Some(name)))
        }
        [b'-', letter, value @ ..] => {
            let ordinal = options.iter().position(|it| it.letter == *letter);
            (&argument[1..2], Some(value).filter(|value| !value.is_empty()), ordinal)
        }
        _ => return None,
    };
    let letter = ordinal.map_or(0, |ordinal| options[ordinal].letter);
    Some(Found { letter, ordinal, name: owned(name), value: value.and_then(owned) })
}

/// Returns the options in their order, followed by the other arguments.
pub(crate) fn parse(arguments: &[&CStr], declaration: &[u8]) -> Vec<Found> {
    let (mode, options) = match declaration {
        [b'-', rest @ ..] => (Mode::Reporting, declared(rest)),
        [b'+', rest @ ..] => (Mode::Strict, declared(rest)),
        all => (Mode::Usual, declared(all)),
    };
    let mut rest = arguments.iter().map(|argument| argument.to_bytes()).peekable();
    let (mut found, mut others) = (Vec::new(), Vec::new());
    let is_value = |next: &&[u8]| !next.starts_with(b"-");
    while let Some(argument) = rest.next() {
        if argument == b"--" {
            others.push(Found::default());
            break;
        }
        let mut is_last = mode == Mode::Strict;
        match option(argument, &options) {
            Some(mut own @ Found { ordinal: Some(ordinal), .. }) => {
                let takes =
                    if own.value.is_some() { Takes::Nothing } else { options[ordinal].takes };
                let wanted = |next: &&[u8]| {
                    takes == Takes::Value || (takes == Takes::OptionalValue && is_value(next))
                };
                own.value = own.value.or_else(|| owned(rest.next_if(wanted)?));
                found.push(own);
                continue;
            }
            Some(mut unknown) if mode == Mode::Reporting => {
                let value = rest.next_if(|next| unknown.value.is_none() && is_value(next));
                // As in CBFlib, nothing after its value counts as an option.
                is_last = value.is_some();
                (unknown.letter, unknown.value) = (1, unknown.value.or(value.and_then(owned)));
                found.push(unknown);
            }
            Some(unknown) if mode == Mode::Strict => found.push(unknown),
            _ => others.push(plain(argument)),
        }
        if is_last {
            break;
        }
    }
    found.into_iter().chain(others).chain(rest.map(plain)).collect()
}
