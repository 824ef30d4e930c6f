//! `cbf_getopt.h`

use crate::boundary::{Out, Text, export_free, give_each, give_only, pointer, required};
use crate::options::{Found, parse};
use cbf::cursor::{Code, Result};
use std::ffi::{c_char, c_int};

/// What a `cbf_getopt_handle` points to.
#[derive(Default)]
struct Options {
    found: Vec<Found>,
    place: usize,
}

impl Options {
    fn current(&self) -> Result<&Found> {
        self.found
            .get(self.place)
            .ok_or_else(|| Code::NotFound.because("there is no further option"))
    }

    fn go_to(&mut self, place: usize) -> Result {
        self.place = place.min(self.found.len());
        self.current().map(drop)
    }
}

export_free! {
    fn cbf_make_getopt_handle(place: Out<'_, Box<Options>>) { give_only(place, Box::default()) }
    fn cbf_free_getopt_handle(_options: Option<Box<Options>>) { Ok(()) }

    fn cbf_getopt_parse(options: Option<&mut Options>, count: c_int, arguments: *const Text, declaration: Text) {
        let count = required(usize::try_from(count).ok().filter(|_| !arguments.is_null()))?;
        // SAFETY: it is not null, so by the crate's contract it holds `count` strings.
        let arguments = unsafe { std::slice::from_raw_parts(arguments, count) };
        let arguments = arguments.iter().skip(1).map(Text::required).collect::<Result<Vec<_>>>()?;
        *required(options)? = Options { found: parse(&arguments, declaration.required()?.to_bytes()), place: 0 };
        Ok(())
    }

    fn cbf_rewind_getopt_option(options: Option<&mut Options>) { required(options)?.go_to(0) }

    fn cbf_next_getopt_option(options: Option<&mut Options>) {
        let options = required(options)?;
        options.go_to(options.place + 1)
    }

    fn cbf_get_getopt_data(options: Option<&Options>, letter: Out<'_, c_int>, ordinal: Out<'_, c_int>,
        name: Out<'_, *const c_char>, value: Out<'_, *const c_char>) {
        let found = required(options)?.current()?;
        give_each([letter, ordinal], [found.letter.into(), found.ordinal.map_or(-1, |it| it as c_int)])?;
        give_each([name, value], [&found.name, &found.value].map(|text| pointer(text.as_deref())))
    }
}
