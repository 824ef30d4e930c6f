//! Many files → as many, or one stack.

use super::format::Kind;
use super::one::{Conversion, may_be_foreign, write_output};
use crate::inputs::Inputs;
use crate::outcome::{Failure, Outcome, usage, verdict};
use crate::reading::is_standard_stream;
use crate::tally::{Tally, for_each_document};
use cbf::formats::npy;
use cbf::{Image, Result, Sweep, SweepWriter, Warning};
use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub fn convert(
    conversion: &Conversion<'_>,
    inputs: &[PathBuf],
    output: &Path,
    to_folder: bool,
) -> Outcome {
    if inputs.iter().any(|input| is_standard_stream(input)) {
        return usage("standard input is converted alone, to a file or to standard output");
    }
    let Inputs { mut files, errors } = Inputs::find(inputs, false);
    let numbering = SweepWriter::new(output).ok().filter(|_| !to_folder);
    let is_stack = !to_folder && numbering.is_none();
    if is_stack && conversion.format.kind != Kind::Npy {
        return usage(
            "many files go to a folder, to a template such as run_####.cbf, or to one .npy stack",
        );
    }
    if !to_folder {
        // A shell puts run_10 before run_2.
        files = Sweep::from_paths(files).paths().to_vec();
    }
    let tally = Tally::new(files.len(), errors, conversion.command.json);
    if is_stack {
        return stack(conversion, &files, output, tally);
    }
    let name = |(number, file): (u64, &PathBuf)| match &numbering {
        Some(numbering) => numbering.path(number),
        None => output.join(conversion.format.rename(file)),
    };
    let outputs: Vec<_> = (1..).zip(&files).map(name).collect();
    check_names(&files, &outputs)?;
    if let Some(folder) = outputs.first().and_then(|first| first.parent()) {
        std::fs::create_dir_all(folder).map_err(|error| cbf::Error::from(error).in_file(folder))?;
    }
    for_each_document(
        &files,
        conversion.reading,
        || (),
        |(), place, document| {
            let mut warnings = Vec::new();
            let outcome =
                conversion.convert(&files[place], Some(document), &outputs[place], &mut warnings);
            tally.record(place, &files[place], &warnings, outcome.err().into_iter().collect());
        },
    );
    tally.finish("converted", &[])
}

/// No output may take the place of another, or of another's input.
fn check_names(files: &[PathBuf], outputs: &[PathBuf]) -> Outcome {
    let real = |path: &PathBuf| path.canonicalize().unwrap_or_else(|_| path.clone());
    let (inputs, mut seen): (HashSet<_>, _) = (files.iter().map(real).collect(), HashSet::new());
    for (file, output) in files.iter().zip(outputs) {
        let target = real(output);
        if (inputs.contains(&target) && target != real(file)) || !seen.insert(target) {
            return usage(format!(
                "{} would become {}, which another file needs",
                file.display(),
                output.display()
            ));
        }
    }
    Ok(())
}

type Frames<'a> = Box<dyn Iterator<Item = (Vec<Warning>, Result<Image>)> + 'a>;

/// The frames in order, each like the first good one or else an error.
fn frames<'a>(conversion: &'a Conversion<'_>, files: &'a [PathBuf]) -> Frames<'a> {
    if conversion.command.array.unwrap_or(0) == 0 && !files.iter().any(|file| may_be_foreign(file))
    {
        let sweep = Sweep::from_ordered_paths(files).reader(conversion.reading.reader());
        return Box::new(sweep.iter().map(|frame| {
            let mut warnings = Vec::new();
            let frame = frame.and_then(|frame| conversion.adapt(frame, &mut warnings));
            (warnings, frame)
        }));
    }
    let mut first = None;
    Box::new(files.iter().map(move |file| {
        let mut warnings = Vec::new();
        let frame = conversion.read_image(file, &mut warnings).and_then(|frame| {
            let own =
                format!("the shape {:?} and the type {}", frame.shape(), frame.element_type());
            match first.get_or_insert(own.clone()) {
                first if *first == own => Ok(frame),
                first => {
                    Err(io::Error::other(format!("the frame has {own}, and the first has {first}"))
                        .into())
                }
            }
        });
        (warnings, frame)
    }))
}

/// A stack with a frame left out would have every later one at the wrong angle, so that takes
/// `--skip-bad`. The header needs the count first, so then the frames are read twice.
fn stack(conversion: &Conversion<'_>, files: &[PathBuf], output: &Path, tally: Tally) -> Outcome {
    let skips = conversion.command.skip_bad;
    let count = if skips {
        frames(conversion, files).filter(|(_, frame)| frame.is_ok()).count()
    } else {
        files.len()
    };
    let fill = |output: &mut dyn Write| {
        let mut written = 0;
        for (place, (warnings, frame)) in frames(conversion, files).enumerate() {
            if let Some(frame) = frame.as_ref().ok().filter(|_| skips || tally.bad() == 0) {
                if written == 0 {
                    npy::write_header(
                        &mut *output,
                        frame.element_type(),
                        &[&[count], frame.shape()].concat(),
                    )?;
                }
                npy::write_elements(&mut *output, frame)?;
                written += 1;
            }
            tally.record(place, &files[place], &warnings, frame.err().into_iter().collect());
        }
        match written == count && count > 0 {
            true => Ok(()),
            false => Err(io::Error::other(
                "the stack is not written, since frames are bad; --skip-bad leaves them out",
            )
            .into()),
        }
    };
    let outcome = write_output(output, fill).map_err(Failure::from);
    // The summary would spoil a stack on standard output.
    let summary = if is_standard_stream(output) {
        verdict(tally.bad() == 0)
    } else {
        tally.finish("read", &[])
    };
    outcome.and(summary)
}
