//! Exchanges seeded arrays with CBFlib in both directions. docs/formats.md describes the defects of
//! CBFlib that are left out.

use super::setup::Setup;
use crate::peers::{Method, image_of_bits, raw};
use anyhow::{Context, Result, ensure};
use cbf::{Compression, ElementType, Encoding};
use fastrand::Rng;

const SHAPES: [&[usize]; 8] =
    [&[1, 1], &[37], &[1, 37], &[37, 1], &[17, 23], &[4, 5, 7], &[9, 1, 1], &[3, 5, 1]];

#[derive(Debug)]
struct Case {
    of: ElementType,
    method: Method,
    encoding: Encoding,
    shape: &'static [usize],
    /// The values, sign-extended from the type's width.
    values: Vec<i64>,
}

/// Generates one kind of values: rising counts, small counts, spots on a background, extremes, or
/// noise.
fn values(kind: usize, count: usize, bits: u32, random: &mut Rng) -> Vec<i64> {
    let value = |index: usize| match kind {
        0 => index as i64 / 4,
        1 => random.i64(0..40),
        2 => random.i64(-2..9) << if random.u8(..8) == 0 { random.u32(..bits - 4) } else { 0 },
        3 => [0, -1, 1 << (bits - 1), !(-1 << (bits - 1))][random.usize(..4)],
        _ => random.i64(..),
    };
    (0..count).map(value).map(|value| value << (64 - bits) >> (64 - bits)).collect()
}

impl Case {
    fn bits(&self) -> u32 {
        8 * self.of.size() as u32
    }

    /// Yields the differences between neighbours, wrapped to the type's width.
    fn steps(&self) -> impl Iterator<Item = i64> {
        let before = [0].into_iter().chain(self.values.iter().copied());
        self.values.iter().zip(before).map(|(value, before)| {
            value.wrapping_sub(before) << (64 - self.bits()) >> (64 - self.bits())
        })
    }

    fn cbflib_can_write(&self) -> bool {
        let is_wide = self.bits() == 64;
        match self.method.compression {
            Compression::ByteOffset => !is_wide || self.steps().all(|step| step != -(1 << 31)),
            Compression::NibbleOffset => self.steps().all(|step| step.unsigned_abs() < 1 << 31),
            Compression::Canonical if is_wide => self.steps().all(|step| (-64..64).contains(&step)),
            Compression::Canonical => {
                !matches!(self.of, ElementType::I8 | ElementType::I16)
                    || self.values.iter().all(|&value| value >= 0)
            }
            Compression::Packed | Compression::PackedV2 => {
                let is_one_column = matches!(self.shape, [.., (2..), 1]) && !self.method.flat;
                let stays_small = self.steps().all(|step| (0..1 << 15).contains(&step))
                    && (self.method.flat || self.shape.len() == 1);
                !is_one_column && (!is_wide || stays_small)
            }
            _ => true,
        }
    }

    fn cbflib_can_read(&self) -> bool {
        !matches!(self.encoding, Encoding::QuotedPrintable | Encoding::Base32k)
    }

    /// Runs the case, and returns the number of exchanges.
    fn run(&self, setup: &Setup<'_>, backward: bool) -> Result<usize> {
        let (image, path) = (
            image_of_bits(self.of, self.values.iter().map(|&value| value as u64), self.shape)?,
            setup.scratch.join("array"),
        );
        let mut file = Vec::new();
        let written = self.method.writer().encoding(self.encoding).write_to(&mut file, &image);
        let has_no_form = self.method.compression == Compression::NibbleOffset
            && self.steps().any(|step| step == i64::MIN);
        ensure!(written.is_err() == has_no_form, "writing gave {written:?}");
        let (sends, receives) = (self.cbflib_can_read() && !has_no_form, self.cbflib_can_write());
        if sends {
            std::fs::write(&path, file)?;
            setup.cbflib.check(&path, &image).context("to CBFlib")?;
        }
        if receives {
            setup.cbflib.write(&path, &image, self.method, self.encoding, backward)?;
            let back = cbf::read(&path).context("from CBFlib")?;
            ensure!(
                (back.element_type(), back.shape(), raw(&back))
                    == (self.of, self.shape, raw(&image)),
                "from CBFlib: another array"
            );
        }
        Ok(usize::from(sends) + usize::from(receives))
    }
}

pub fn both_ways(setup: &Setup<'_>) -> Result<String> {
    let (mut random, mut cases, mut exchanges) = (Rng::with_seed(1), 0, 0);
    let encodings = &Encoding::ALL[..Encoding::ALL.len() - 1];
    for (&of, method) in
        ElementType::ALL[..10].iter().flat_map(|of| Method::all().map(move |method| (of, method)))
    {
        for (shape, round) in SHAPES.into_iter().flat_map(|shape| [(shape, 0), (shape, 1)]) {
            let encoding = if round == 0 {
                Encoding::Binary
            } else {
                encodings[random.usize(1..encodings.len())]
            };
            let values = values(
                random.usize(..5),
                shape.iter().product(),
                8 * of.size() as u32,
                &mut random,
            );
            let case = Case { of, method, encoding, shape, values };
            exchanges += case.run(setup, random.bool()).with_context(|| format!("{case:?}"))?;
            cases += 1;
        }
    }
    Ok(format!(
        "{exchanges} exchanges of {cases} arrays agree; {} are left out for CBFlib's defects",
        2 * cases - exchanges
    ))
}
