//! Does what a viewer in a browser does. There are no files, threads or clocks there, and a panic
//! stops the program with a trap.

use cbf::formats::png;
use cbf::{Binning, Extract, PanelPoint, Reader, Sweep, Writer};

macro_rules! fixture {
    ($name:literal) => {
        include_bytes!(concat!("../../../fixtures/", $name)).as_slice()
    };
}

const FRAME: &[u8] = fixture!("frame_0001.cbf");

fn main() -> cbf::Result<()> {
    let image = Reader::new().read_bytes(FRAME)?;
    assert_eq!(image.statistics().gaps, 16_558);
    assert_eq!(image.as_slice::<i32>()?.iter().max(), Some(&3494));
    let small = image.extract(&Extract::with_fill(f32::NAN).bins(4, 4, Binning::Max))?;
    assert_eq!(small.shape, [155, 122]);
    assert!(
        image.header().experiment().geometry().scattering_vector(PanelPoint::default())?[2] > 0.0
    );

    let mut written = Vec::new();
    Writer::new().write_to(&mut written, &image)?;
    assert_eq!(Reader::new().open_bytes(written)?.array(0)?.decode()?, image);
    let mut picture = Vec::new();
    png::write(&mut picture, &image, &png::Style::default())?;
    assert!(picture.starts_with(b"\x89PNG"));

    let others = [
        fixture!("written-1/mini.cbf.gz"),
        fixture!("written-1/full.cbf.bz2"),
        fixture!("written-1/base64.icf"),
        fixture!("written-1/canonical.cbf"),
        fixture!("written-2/kappa.tif"),
        fixture!("written-8/stack.npy"),
    ];
    for bytes in others {
        assert!(Reader::new().any_format(true).read_bytes(bytes)?.statistics().valid > 0);
        assert!(Sweep::from_storages([bytes]).statistics()?.valid > 0);
    }
    // A browser has no threads to give, whatever the caller asks for.
    let sweep = Sweep::from_storages([FRAME; 3]).reader(Reader::new().threads(2));
    assert_eq!(sweep.iter().flatten().count(), 3);
    assert_eq!(sweep.statistics()?.gaps, 3 * 16_558);
    assert_eq!(Reader::new().read_frames_from(&FRAME.repeat(2)[..]).flatten().count(), 2);
    assert!(cbf::read("frame.cbf").is_err());
    Ok(())
}
