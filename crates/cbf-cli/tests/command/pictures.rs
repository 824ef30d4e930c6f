//! Tests the PNG pictures of `cbf convert`.

use crate::support::Folder;

/// The colours of a picture's dots, and its width.
fn drawn(folder: &Folder, input: &str, options: &str) -> (Vec<[u8; 3]>, usize) {
    folder.cbf(0, &format!("convert {input} picture.png {options}"));
    let mut decoder = png::Decoder::new(std::io::Cursor::new(folder.get("picture.png")));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let (width, height) = reader.info().size();
    let mut dots = vec![[0; 3]; (width * height) as usize];
    reader.next_frame(dots.as_flattened_mut()).unwrap();
    (dots, width as usize)
}

/// The middles of the fixture's pixels that an option makes green, from its beam centre.
fn drawn_over(option: &str) -> Vec<[f64; 2]> {
    let (dots, width) = drawn(&Folder::new(), "frame.cbf", option);
    let is_green = |[red, green, blue]: [u8; 3]| green > red && green > blue;
    let from_beam = |index| [(index % width) as f64 - 245.75, (index / width) as f64 - 300.0];
    (0..dots.len()).filter(|&index| is_green(dots[index])).map(from_beam).collect()
}

#[test]
fn a_logarithmic_scale_gives_each_decade_its_share() {
    let folder = Folder::new();
    let image = cbf::Image::from_vec(vec![0, 9, 99, 999], &[1, 4]).unwrap();
    cbf::write(folder.path("decades.cbf"), &image).unwrap();
    let (dots, _) = drawn(&folder, "decades.cbf", "--log --range 0,999");
    for (dot, grey) in dots.iter().zip([255, 170, 85, 0]) {
        assert!(dot[0].abs_diff(grey) <= 2, "{dots:?}");
    }
}

#[test]
fn the_beam_centre_is_marked_around_its_pixel() {
    let dots = drawn_over("--beam-center");
    assert!(dots.len() > 8);
    for axis in 0..2 {
        let middle = dots.iter().map(|dot| dot[axis]).sum::<f64>() / dots.len() as f64;
        assert!(middle.abs() < 1.0, "{middle}");
    }
}

#[test]
fn a_ring_lies_where_braggs_law_puts_it() {
    let radius_px = 90.0 * (2.0 * (0.9795f64 / (2.0 * 3.0)).asin()).tan() / 0.172;
    let dots = drawn_over("--rings=3");
    let on_ring = dots.iter().filter(|[x, y]| (x.hypot(*y) - radius_px).abs() < 1.0).count();
    // The rest is its label.
    assert!(on_ring as f64 > 4.0 * radius_px && dots.len() - on_ring < 300, "{on_ring}");
}

#[test]
fn rings_are_refused_where_the_header_has_no_geometry() {
    let folder = Folder::new();
    folder.cbf(0, "convert frame.cbf bare.npy");
    folder.cbf(1, "convert bare.npy picture.png --rings");
    assert!(!folder.path("picture.png").exists());
}
