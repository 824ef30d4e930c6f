//! The calls of `cbf_getopt.h`, which parse a command line.

use crate::boundary::{Out, Text, export_free, pointer, required, store_each, store_required};
use crate::options::{Found, parse};
use cbf::cursor::{Code, Result};
use std::ffi::{c_char, c_int};

/// The object that a `cbf_getopt_handle` points to.
#[derive(Default)]
struct Options {
    found: Vec<Found>,
    index: usize,
}

impl Options {
    fn current(&self) -> Result<&Found> {
        self.found
            .get(self.index)
            .ok_or_else(|| Code::NotFound.because("there is no further option"))
    }

    fn go_to(&mut self, index: usize) -> Result {
        self.index = index.min(self.found.len());
        self.current().map(drop)
    }
}

export_free! {
    fn cbf_make_getopt_handle(output: Out<'_, Box<Options>>) {
        store_required(output, Box::default()) }
    fn cbf_free_getopt_handle(_options: Option<Box<Options>>) { Ok(()) }

    fn cbf_getopt_parse(options: Option<&mut Options>, count: c_int, arguments: *const Text, declaration: Text) {
        let count = if arguments.is_null() { None } else { usize::try_from(count).ok() };
        let count = required(count)?;
        // SAFETY: `arguments` is not null, so by the crate's contract it holds `count` strings.
        let arguments = unsafe { std::slice::from_raw_parts(arguments, count) };
        let arguments = arguments.iter().skip(1).map(Text::required).collect::<Result<Vec<_>>>()?;
        *required(options)? = Options { found: parse(&arguments, declaration.required()?.to_bytes()), index: 0 };
        Ok(())
    }

    fn cbf_rewind_getopt_option(options: Option<&mut Options>) { required(options)?.go_to(0) }

    fn cbf_next_getopt_option(options: Option<&mut Options>) {
        let options = required(options)?;
        options.go_to(options.index + 1)
    }

    fn cbf_get_getopt_data(options: Option<&Options>, letter: Out<'_, c_int>, ordinal: Out<'_, c_int>,
        name: Out<'_, *const c_char>, value: Out<'_, *const c_char>) {
        let found = required(options)?.current()?;
        store_each([letter, ordinal], [found.letter.into(), found.ordinal.map_or(-1, |it| it as c_int)])?;
        store_each([name, value], [&found.name, &found.value].map(|text| pointer(text.as_deref())))
    }
}
