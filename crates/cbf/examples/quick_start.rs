//! Reads a frame, and writes it again with another wavelength.

pub(crate) fn main() -> cbf::Result<()> {
    let mut image = cbf::read("fixtures/frame_0001.cbf")?; // the digest is checked
    let counts: &[i32] = image.as_slice()?;
    println!("{:?} pixels, the brightest {:?}", image.shape(), counts.iter().max());
    println!("{:?} mm from the sample", image.header().experiment().distance_mm);

    image.header_mut().set("Wavelength", "1.0332")?;
    cbf::write("copy.cbf", &image)
}
