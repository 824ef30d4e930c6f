//! Opens and closes a sweep, and tells its size.

use super::status::{Result, deliver, export, given, path_of, report};
use crate::boundary::{Out, Text};
use cbf::{Header, Reader, Sweep};

/// What a `const cbf_rs_sweep *` is. Threads share it, as they may any [`Sweep`].
pub(super) type SweepArg<'a> = Option<&'a Sweep>;

/// Reads a frame's header, and keeps its warnings.
pub(super) fn header_of(sweep: SweepArg<'_>, index: usize) -> Result<Header> {
    let header = given(sweep, "sweep")?.header(index)?;
    report(header.warnings());
    Ok(header)
}

fn open(path: &Text, root: Option<&Text>, sweep: Out<'_, Option<Box<Sweep>>>) -> Result<()> {
    // A caller may close whatever it finds here, even after a failure.
    let sweep = given(sweep, "sweep")?.write(None);
    let mut reader = Reader::new().join_panels(true).flags(true);
    if let Some(root) = root {
        reader = reader.external_root(path_of(root)?);
    }
    let found = Sweep::open(path_of(path)?)?.reader(reader);
    report(&found.warnings());
    let frames = found.tidied();
    // A file that is no data set should fail here, and not at the first frame.
    frames.info()?;
    *sweep = Some(Box::new(frames));
    Ok(())
}

export! {
    fn cbf_rs_open(path: Text, sweep: Out<'_, Option<Box<Sweep>>>) {
        open(&path, None, sweep)
    }
    fn cbf_rs_open_with_root(path: Text, root: Text, sweep: Out<'_, Option<Box<Sweep>>>) {
        open(&path, Some(&root), sweep)
    }
    fn cbf_rs_frame_count(sweep: SweepArg<'_>, count: Out<'_, usize>) {
        deliver(count, "count", given(sweep, "sweep")?.len())
    }
    fn cbf_rs_frame_shape(sweep: SweepArg<'_>, slow: Out<'_, usize>, fast: Out<'_, usize>) {
        let shape = given(sweep, "sweep")?.info()?.shape();
        let (&columns, others) = shape.split_last().unwrap_or((&0, &[]));
        deliver(slow, "slow", others.iter().product())?;
        deliver(fast, "fast", columns)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_rs_close(sweep: Option<Box<Sweep>>) {
    drop(sweep);
}
