//! Converts between the types of `cbf-nexus` and those of this crate.

use crate::Remedy;
use crate::array::frame_type::FrameType;
use crate::base::options::Options;
use crate::{ElementType, Error, ErrorKind, Result};
use cbf_nexus::{Class, DataSet, Layout, Number};
use std::path::Path;

pub(super) fn element_type(number: Number) -> ElementType {
    use ElementType::*;
    let by_size = match number.class {
        Class::Signed => [I8, I16, I32, I64],
        Class::Unsigned => [U8, U16, U32, U64],
        Class::Real => [F32, F32, F32, F64],
    };
    by_size[number.size.ilog2() as usize]
}

/// Returns the type of a frame of a data set. A layout has the frame's modules one below another.
pub(super) fn frame_type(layout: Layout, data_set: &DataSet) -> FrameType {
    let shape = match data_set.frame_shape() {
        Some(shape @ [_, _, _]) if data_set.shape() == Some(layout.shape) => shape.to_vec(),
        _ => layout.shape.into(),
    };
    FrameType { element_type: element_type(layout.number), shape }
}

pub(super) fn layout(of: ElementType, shape: &[usize]) -> Result<Layout> {
    let numbers = [Class::Signed, Class::Unsigned, Class::Real]
        .map(|class| Number { class, size: of.size() });
    let number = numbers.into_iter().find(|&number| element_type(number) == of);
    match (number.filter(|_| !shape.contains(&0)), shape) {
        (Some(number), &[rows, columns]) => Ok(Layout { number, shape: [rows, columns] }),
        (Some(number), &[modules, rows, columns]) => Ok(Layout { number, shape: [modules * rows, columns] }),
        _ => Err(ErrorKind::Unsupported.because(format_args!(
            "NXmx is written only for frames with rows and columns of real numbers, and not for {shape:?} of {of}"
        ))),
    }
}

/// Converts an error. It is not a `From` impl, because that would make the other crate's type
/// public.
pub(super) fn error(error: cbf_nexus::Error) -> Error {
    let remedy = match error.remedy() {
        Some(cbf_nexus::Remedy::RaiseArrayLimit) => Some(Remedy::RaiseArrayLimit),
        Some(cbf_nexus::Remedy::RaiseHeaderLimit) => Some(Remedy::RaiseHeaderLimit),
        Some(cbf_nexus::Remedy::NameExternalRoot) => Some(Remedy::NameExternalRoot),
        Some(cbf_nexus::Remedy::NameStack) => Some(Remedy::NameStack),
        _ => None,
    };
    let own = match error.kind {
        cbf_nexus::ErrorKind::Io(kind) => std::io::Error::new(kind, error.cause).into(),
        cbf_nexus::ErrorKind::Incomplete => ErrorKind::Incomplete.because(error.cause),
        cbf_nexus::ErrorKind::Malformed => ErrorKind::Malformed.because(error.cause),
        cbf_nexus::ErrorKind::Unsupported => ErrorKind::Unsupported.because(error.cause),
        cbf_nexus::ErrorKind::NoFrames => ErrorKind::NoArray.because(error.cause),
        cbf_nexus::ErrorKind::Limit => ErrorKind::Limit.because(error.cause),
    };
    own.with_remedy(remedy).named(error.path.as_deref())
}

pub(super) fn their_error(error: &Error) -> cbf_nexus::Error {
    let kind = match (error.io_error(), error.kind()) {
        (Some(cause), _) => cbf_nexus::ErrorKind::Io(cause.kind()),
        (_, ErrorKind::Incomplete) => cbf_nexus::ErrorKind::Incomplete,
        (_, ErrorKind::Malformed) => cbf_nexus::ErrorKind::Malformed,
        (_, ErrorKind::Limit) => cbf_nexus::ErrorKind::Limit,
        _ => cbf_nexus::ErrorKind::Unsupported,
    };
    cbf_nexus::Error { kind, cause: error.message().into(), path: error.path().map(Into::into) }
}

pub(super) fn their_options(options: &Options) -> cbf_nexus::Options {
    cbf_nexus::Options {
        array_bytes: options.limits.array_bytes,
        header_bytes: options.limits.header_bytes,
        external_root: options.external_root.as_deref().map(Path::to_owned),
        backend: options.backend,
    }
}
