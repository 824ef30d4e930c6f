//! Pixels that are ready for arithmetic.

use crate::support::{fixture, refusal};
use cbf::{Binning, ErrorKind, Extract, Image, Panel, PixelState, Reader, Region, Sweep, View};

fn pilatus(pixels: &[i32], shape: &[usize]) -> Image {
    let mut image = Image::from_vec(pixels.to_vec(), shape).unwrap();
    image.header_mut().set("Detector", "PILATUS 100K").unwrap();
    image.header_mut().set("Count_cutoff", "1000").unwrap();
    image
}

/// What an extraction must give, worked out pixel by pixel.
fn filled(image: &Image, fill: f64) -> Vec<f64> {
    let pairs = image.to_vec_clamped::<f64>().unwrap().into_iter().zip(image.mask());
    pairs.map(|(value, state)| if state == PixelState::Valid { value } else { fill }).collect()
}

#[test]
fn every_pixel_that_is_not_valid_gets_the_fill_value() {
    let image = pilatus(&[5, -1, -2, 1000, 0, 999], &[2, 3]);
    let all = Extract::with_fill(-9);
    assert_eq!(image.extract(&all).unwrap().values, [5, -9, -9, -9, 0, 999]);
    let marks = all.fill_for(PixelState::Bad, -7).keep(PixelState::Overloaded);
    assert_eq!(image.extract(&marks).unwrap().values, [5, -9, -7, 1000, 0, 999]);
}

#[test]
fn each_source_gives_its_valid_pixels_in_each_type() {
    let mut names = vec!["frame_0001.cbf", "written-9/unsigned.cbf", "written-9/underload.cbf"];
    if cfg!(all(feature = "nexus", feature = "tiff")) {
        names.extend(["h5py/run_master.h5", "facilities/modules.nxs", "facilities/tiled.nxs"]);
        names.push("written-2/kappa.tif");
    }
    for name in names {
        let sweep = Sweep::open(fixture(name)).unwrap();
        let expected: Vec<_> = sweep.iter().flat_map(|it| filled(&it.unwrap(), -77.0)).collect();
        let all = || 0..sweep.len();
        let wide = sweep.extract(all(), &Extract::with_fill(-77.0)).unwrap();
        assert_eq!(wide.shape, [&[sweep.len()], sweep.info().unwrap().shape()].concat());
        assert_eq!(wide.values, expected, "{name}");
        let narrow = sweep.extract(all(), &Extract::with_fill(-77f32)).unwrap().values;
        assert!(narrow.into_iter().eq(expected.iter().map(|&it| it as f32)), "{name}");
        let whole = sweep.extract(all(), &Extract::with_fill(-77)).unwrap().values;
        assert!(whole.into_iter().map(f64::from).eq(expected), "{name}");
    }
}

#[test]
fn a_count_is_rounded_only_for_a_real_type() {
    let large = View::new(&[16_777_217u32, u32::MAX], &[2]).unwrap();
    assert_eq!(
        large.extract(&Extract::with_fill(0f32)).unwrap().values,
        [16_777_216.0, 4_294_967_296.0]
    );
    assert_eq!(refusal(large.extract(&Extract::with_fill(0))), ErrorKind::Usage);
    let reals = View::new(&[2.0, f64::NAN, 0.5, 1e300], &[4]).unwrap();
    let first = |count| Extract::with_fill(7).region(Region::new(0..count, 0..1));
    assert_eq!(reals.extract(&first(2)).unwrap().values, [2, 7]);
    let mut buffer = [1; 3];
    assert!(reals.extract_into(&first(3), &mut buffer).unwrap_err().to_string().contains("0.5"));
    assert_eq!(buffer, [7; 3]);
    assert_eq!(refusal(reals.extract(&Extract::with_fill(0f32))), ErrorKind::Usage);
}

#[test]
fn a_bin_never_counts_a_pixel_that_is_not_there() {
    let image = pilatus(&[1, 2, -1, 4, 5, 6, 7, -1, -1, 9, 1, 1, -1, -2, 3], &[3, 5]);
    let binned = |binning| image.extract(&Extract::with_fill(-9.0).bins(2, 2, binning)).unwrap();
    assert_eq!(binned(Binning::Sum).shape, [2, 3]);
    assert_eq!(binned(Binning::Sum).values, [16.0, -9.0, -9.0, -9.0, -9.0, -9.0]);
    assert_eq!(binned(Binning::Mean).values, [4.0, 4.0, 7.0, 1.0, -9.0, 3.0]);
    assert_eq!(binned(Binning::Max).values, [7.0, 4.0, 9.0, 1.0, -9.0, 3.0]);
    let part = Extract::with_fill(0).region(Region::new(4..5, 0..3)).bins(1, 3, Binning::Sum);
    assert_eq!(image.extract(&part).unwrap().values, [17]);
    let huge = Extract::with_fill(0).bins(usize::MAX, usize::MAX, Binning::Max);
    assert_eq!(image.extract(&huge).unwrap().values, [9]);
    assert_eq!(refusal(image.extract(&huge.bins(0, 1, Binning::Max))), ErrorKind::Usage);
}

#[test]
fn a_region_is_taken_from_each_section_or_from_one_panel() {
    let image = pilatus(&(0..24).collect::<Vec<_>>(), &[2, 3, 4]);
    let corner = Extract::with_fill(0).region(Region::new(2..4, 1..2));
    let both = image.extract(&corner).unwrap();
    assert_eq!((both.values, both.shape), (vec![6, 7, 18, 19], vec![2, 1, 2]));

    let panel = Panel::facing_beam(100.0, [0.0; 2], [0.1; 2], [3, 4]);
    // Its rows run up the columns of the second section.
    let turned = panel.clone().with_window([0, 2, 1], [(1, -1), (0, 1)]).unwrap();
    let whole = image.extract(&Extract::with_fill(0).panel(&turned)).unwrap();
    assert_eq!(Some(whole.values), turned.pixels(image.as_slice().unwrap(), image.shape()));
    let part = Extract::with_fill(0).panel(&turned).region(Region::new(1..3, 2..4));
    assert_eq!(image.extract(&part).unwrap().values, [18, 14, 19, 15]);

    assert_eq!(refusal(image.extract(&Extract::with_fill(0).panel(&panel))), ErrorKind::Usage);
    assert_eq!(refusal(image.extract(&corner.panel(&turned))), ErrorKind::Usage);
}

#[test]
fn panels_in_several_arrays_are_extracted_once_they_are_joined() {
    let path = fixture("written-2/panels.cbf");
    let arrays = cbf::open(&path).unwrap().decode_all();
    let apart = arrays[0].as_ref().unwrap();
    let last = apart.header().experiment().panels.pop().unwrap();
    let error = apart.extract(&Extract::with_fill(0.0).panel(&last)).unwrap_err();
    assert!(error.to_string().contains("joined"), "{error}");

    let sweep = Sweep::open(path).unwrap().reader(Reader::new().join_panels(true));
    let panels = sweep.header(0).unwrap().experiment().panels;
    assert_eq!((sweep.len(), panels.len()), (1, arrays.len()));
    for (panel, array) in panels.iter().zip(arrays) {
        let found = sweep.extract([0], &Extract::with_fill(-9.0).panel(panel)).unwrap();
        assert_eq!(found.values, filled(&array.unwrap(), -9.0));
    }
}

#[test]
fn a_bad_frame_is_all_fill_and_leaves_the_others() {
    let mut good = Vec::new();
    cbf::Writer::new().write_to(&mut good, &pilatus(&[3, -1], &[1, 2])).unwrap();
    let sweep = Sweep::from_storages([good.clone(), b"damaged".to_vec(), good]);
    let (extract, mut stack) = (Extract::with_fill(9), [0; 6]);
    let outcomes = sweep.extract_into(0..3, &extract, &mut stack).unwrap();
    assert_eq!(outcomes.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, false, true]);
    assert_eq!(stack, [3, 9, 9, 9, 3, 9]);
    assert!(sweep.extract(0..3, &extract).unwrap_err().to_string().starts_with("unnamed_2"));
    assert_eq!(refusal(sweep.extract_into(0..2, &extract, &mut stack)), ErrorKind::Usage);
}

#[test]
fn gaps_that_are_read_exactly_into_reals_stay_gaps() {
    let (path, mut pixels) = (fixture("frame_0001.cbf"), Vec::<f32>::new());
    let gaps = |pixels: &[f32], header: &cbf::Header| {
        View::new(pixels, header.shape()).unwrap().with_header(header).statistics().gaps
    };
    let header = Reader::new().read_into(&path, &mut pixels).unwrap();
    assert_eq!(gaps(&pixels, &header), 16_558);
    let header = Sweep::open(path).unwrap().read_into([0], &mut pixels).unwrap().remove(0).unwrap();
    assert_eq!(gaps(&pixels, &header), 16_558);
}
