//! Macros that copy a struct's fields to and from the items of a dict, by name.

macro_rules! put_fields {
    ($from:ident => $dict:ident: $($field:ident),*) => {
        $($dict.set_item(stringify!($field), $from.$field)?;)*
    };
}

macro_rules! take_fields {
    ($dict:ident => $to:ident: $($field:ident),*) => {
        $($to.$field = $dict.get_item(stringify!($field))?.extract()?;)*
    };
}

pub(crate) use {put_fields, take_fields};
