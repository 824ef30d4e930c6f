//! The benchmarks. All of them use the public API, on one thread unless they say otherwise.

use super::inputs::{Inputs, SWEEP_FRAMES, SampleFrame};
use super::report::Row;
use super::timer::{Timer, Written, best};
use super::{clients, collecting, commands, eiger, indexing, storage};
use crate::peers::Method;
use crate::shell::output;
use anyhow::Result;
use cbf::{Backend, Compression, Digest, Element, Reader, Sweep, SweepWriter, Writer};
use std::io::Read;
use std::path::Path;
use std::process::Command;

type Group = fn(&Inputs, &Timer) -> Result<Vec<Row>>;

pub const GROUPS: [(&str, Group); 12] = [
    ("frame", frame),
    ("sweep", sweep),
    ("collecting", collecting::rows),
    ("wrappers", commands::wrappers),
    ("jobs", commands::jobs),
    ("eiger", eiger::rows),
    ("indexing", indexing::rows),
    ("storage", storage::rows),
    ("codecs", codecs),
    ("text", text),
    ("fronts", fronts),
    ("clients", clients::rows),
];

const BYTE_OFFSET: u32 = 0x70;

fn unchecked() -> Reader {
    Reader::new().digest(Digest::Skip).threads(1)
}

fn read_into<T: Element>(mut reader: Reader, runs: usize, path: &Path) -> Result<f64> {
    let mut pixels: Vec<T> = Vec::new();
    best(runs, || Ok(reader.read_into(path, &mut pixels)?))
}

/// Times the least that any reader must do: read the file through a small buffer, and fill the
/// output.
fn floor(path: &Path, count: usize) -> Result<f64> {
    let (mut chunk, mut pixels) = (vec![0; 128 << 10], vec![0i32; count]);
    best(101, || {
        let mut file = std::fs::File::open(path)?;
        while file.read(&mut chunk)? > 0 {}
        std::hint::black_box(&mut pixels).fill(chunk[0].into());
        Ok(())
    })
}

fn frame(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let (path, image, mut rows) = (&inputs.frame, cbf::read(&inputs.frame)?, Vec::new());
    let (cbflib, fabio) =
        (timer.cbflib("read", 15, path, &[0]), timer.python("fabio.read", 15, path));
    let (cbflib_encoding, fabio_encoding) = (
        timer.cbflib("encode", 9, path, &[0, BYTE_OFFSET]),
        timer.python("fabio.encode", 15, path),
    );
    let cbflib_bright = timer.cbflib("read", 15, &inputs.bright, &[0]);
    let mut backends: Vec<_> = Backend::available().collect();
    backends.reverse();
    for &backend in &backends {
        let (name, goal) =
            (backend.name(), |goal: f64| (backend == Backend::best()).then_some(goal));
        let row = Row::new(
            format!("6M, `read_into`, {name}"),
            read_into::<i32>(unchecked().backend(backend), 101, path)?,
        );
        let row = row.beside("CBFlib", cbflib, goal(12.0)).beside("fabio", fabio, goal(4.0));
        rows.push(match goal(1.1) {
            Some(goal) => row
                .within("floor", floor(path, image.shape().iter().product())?, goal)
                .headline("Read, PILATUS 6M"),
            None => row,
        });
        let writer = Writer::new().digest(false).backend(backend);
        let encoding = best(31, || Ok(writer.write_to(std::io::sink(), &image)?))?;
        rows.push(
            Row::new(format!("6M, encoding, {name}"), encoding)
                .beside("CBFlib", cbflib_encoding, goal(4.0))
                .beside("fabio", fabio_encoding, goal(4.0)),
        );
        let bright = read_into::<i32>(unchecked().backend(backend), 51, &inputs.bright)?;
        rows.push(Row::new(format!("Bright 2M, `read_into`, {name}"), bright).beside(
            "CBFlib",
            cbflib_bright,
            goal(5.0),
        ));
    }
    rows.push(Row::new("6M, `read_into` as `f32`", read_into::<f32>(unchecked(), 51, path)?));
    rows.push(Row::new(
        "6M stored as `u16`, `read_into`",
        read_into::<u16>(unchecked(), 51, &inputs.variant("u16.cbf"))?,
    ));

    let bytes = std::fs::read(path)?;
    let size = image.header().array().and_then(cbf::ArrayInfo::stored_bytes).unwrap_or(0) as usize;
    let checked = Row::new(
        "6M, digest checked, two threads",
        read_into::<i32>(Reader::new().threads(2), 31, path)?,
    );
    let hashing = best(31, || Ok(cbf_mime::Md5::of(&bytes[..size])))?;
    rows.push(checked.beside("CBFlib", timer.cbflib("read", 15, path, &[1]), 3.0).within(
        "hashing alone",
        hashing,
        1.15,
    ));
    let portable = best(15, || {
        let mut hasher = cbf_mime::Hasher::portable();
        hasher.update(&bytes[..size]);
        Ok(hasher.finish())
    })?;
    rows.push(Row::new("6M, hashing alone", hashing).beside("`md-5`", portable, None));

    let huge =
        Row::new("EIGER 16M into a new array", best(15, || Ok(unchecked().read(&inputs.huge)?))?);
    let huge = huge.beside("CBFlib", timer.cbflib("fresh", 7, &inputs.huge, &[0]), 4.0);
    rows.push(
        huge.beside("fabio", timer.python("fabio.read", 7, &inputs.huge), 4.0)
            .headline("Read, EIGER 16M, new array"),
    );
    Ok(rows)
}

fn sweep(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let per_frame = |total: f64| total / SWEEP_FRAMES as f64;
    let in_library = |threads| {
        let sweep = Sweep::open(&inputs.sweep)?.reader(Reader::new().threads(threads));
        best(3, || {
            sweep.for_each(|_, frame| _ = frame.expect("the frames are sound"));
            Ok(())
        })
        .map(per_frame)
    };
    let program = crate::shell::release("cbf-cli")?.remove(0);
    let in_command = |threads: &str| {
        best(5, || {
            output(Command::new(&program).args(["verify", "--threads", threads]).arg(&inputs.sweep))
        })
        .map(per_frame)
    };
    let (image, folder) = (cbf::read(&inputs.frame)?, inputs.variant("written"));
    let writing = best(5, || {
        std::fs::create_dir(&folder)?;
        let mut writer = SweepWriter::new(folder.join("#.cbf"))?.threads(1);
        (0..SWEEP_FRAMES).try_for_each(|_| writer.push(&image).map(drop))?;
        Ok(writer.finish().map(|()| Written(folder.clone()))?)
    })?;

    let (cbflib, fabio) = (
        timer.cbflib("read", 15, &inputs.frame, &[1]),
        timer.python("fabio.checked", 15, &inputs.frame),
    );
    let (library, command) = (in_library(1)?, in_command("1")?);
    Ok(vec![
        Row::new("Sweep of 6M, digests checked, per frame", library)
            .beside("CBFlib", cbflib, 8.0)
            .beside("fabio", fabio, None),
        Row::new("The same on two threads", in_library(2)?).beside("one thread", library, 1.7),
        Row::new("`cbf verify FOLDER`, per frame", command)
            .beside("CBFlib", cbflib, 8.0)
            .beside("fabio", fabio, None)
            .headline("Verify a plain sweep"),
        Row::new("The same on two threads", in_command("2")?).beside("one thread", command, 1.7),
        Row::new("Writing a sweep with digests, per frame", per_frame(writing))
            .beside(
                "CBFlib",
                timer.cbflib("write", SWEEP_FRAMES, &inputs.frame, &[1, BYTE_OFFSET]),
                5.0,
            )
            .beside("fabio", timer.python("fabio.write", SWEEP_FRAMES, &inputs.frame), 5.0)
            .headline("Write a sweep with digests"),
    ])
}

fn codecs(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let (image, out, mut rows) = (cbf::read(&inputs.frame)?, inputs.variant("out.cbf"), Vec::new());
    let goals = [
        (Compression::Packed, Some([8.0, 5.0])),
        (Compression::PackedV2, Some([8.0, 5.0])),
        (Compression::Canonical, Some([6.0, 4.0])),
        (Compression::NibbleOffset, None),
    ];
    for (compression, goals) in goals {
        let (path, method) = (inputs.variant(compression.name()), Method::plain(compression));
        let reading = Row::new(
            format!("{compression}, 6M, reading"),
            read_into::<i32>(unchecked(), 15, &path)?,
        );
        let reading = reading.beside(
            "CBFlib",
            timer.cbflib("read", 5, &path, &[0]),
            goals.map(|goals| goals[0]),
        );
        rows.push(if compression == Compression::Packed {
            reading.headline("Read packed, 6M")
        } else {
            reading
        });
        let writing = best(11, || {
            Ok(method.writer().digest(false).write(&out, &image).map(|()| Written(out.clone()))?)
        })?;
        let cbflib = timer.cbflib("write", 5, &inputs.frame, &[0, method.code()]);
        rows.push(Row::new(format!("{compression}, 6M, writing"), writing).beside(
            "CBFlib",
            cbflib,
            goals.map(|goals| goals[1]),
        ));
    }
    Ok(rows)
}

fn text(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let (base64, wrapped) = (inputs.variant("base64.icf"), inputs.variant("frame.cbf.gz"));
    let header = |work, path: &Path| {
        anyhow::Ok(Row::new(work, best(501, || Ok(cbf::read_header(path)?))?).beside(
            "fabio",
            timer.python("fabio.header", 101, path),
            5.0,
        ))
    };
    let parsing = best(51, || Ok(cbf::cif::parse(&std::fs::read(&inputs.cif)?).faults.len()))?;
    Ok(vec![
        Row::new("Base64 imgCIF, 6M, reading", read_into::<i32>(unchecked(), 31, &base64)?).beside(
            "CBFlib",
            timer.cbflib("read", 5, &base64, &[0]),
            10.0,
        ),
        header("Header only", &inputs.frame)?,
        header("Header only, through gzip", &wrapped)?,
        Row::new("Parsing a CIF dictionary", parsing).beside(
            "gemmi",
            timer.python("gemmi.parse", 51, &inputs.cif),
            2.0,
        ),
    ])
}

fn fronts(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let in_python = |work, job: &str, goal| {
        let time = |library| timer.python(&format!("{library}.{job}"), 15, &inputs.frame);
        Row::new(work, time("cbf_rs")).beside("fabio", time("fabio"), goal)
    };
    let in_c = |work, digest, goal| {
        Row::new(work, timer.relinked("read", 31, &inputs.frame, &[digest])).beside(
            "CBFlib",
            timer.cbflib("read", 15, &inputs.frame, &[digest]),
            goal,
        )
    };
    let under_fabio = |work: String, file: &Path, goal| {
        let time = |library| timer.python(&format!("{library}.open"), 5, file);
        Row::new(work, time("cbf_rs")).beside("fabio alone", time("fabio"), goal)
    };
    let mut rows = vec![
        in_python("Python, 6M, `read`", "read", 4.0),
        in_python("Python, 6M, `read`, digest checked, two threads", "checked", 1.5),
        under_fabio("`fabio.open`, 6M, digest checked, two threads".into(), &inputs.frame, None),
    ];
    for SampleFrame { name, folder, .. } in
        inputs.samples.iter().filter(|it| it.is_wrapped && it.has_goals)
    {
        let work = format!("`fabio.open`, {name} in bzip2, digest checked, two threads");
        rows.push(under_fabio(work, &folder.join("frame.cbf.bz2"), Some(2.5)));
    }
    rows.extend([
        in_c("C, 6M, reading", 0, 8.0),
        in_c("C, 6M, reading, digest checked, two threads", 1, 2.5),
    ]);
    Ok(rows)
}
