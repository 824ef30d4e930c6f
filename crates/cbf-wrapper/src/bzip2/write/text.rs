//! Gathers the text of a block. A run of four or more equal bytes becomes four of them and the
//! count of the others.

use crate::bzip2::block::CRC;
use crate::bzip2::runs::{RUN, STEP, run_in};
use crc::{Digest, Table};

/// The most bytes in the text of a block. `bzip2 -9` stops at the same length.
pub(super) const CAPACITY: usize = 899_981;
/// The length of the longest run that one count stands for, as in `bzip2`.
const LONGEST_RUN: usize = 255;

/// The number of bytes that decide what the next step does.
pub(super) const LOOKAHEAD: usize = STEP + LONGEST_RUN;

pub(super) struct Text {
    pub(super) bytes: Vec<u8>,
    /// The checksum of the bytes with their runs at full length.
    checksum: Digest<'static, u32, Table<16>>,
}

impl Text {
    pub(super) fn new() -> Self {
        Self { bytes: Vec::new(), checksum: CRC.digest() }
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes.len() + STEP + RUN + 1 > CAPACITY
    }

    /// Takes bytes until it is full or at most `kept` are left, and returns their number. Unless
    /// the input ends here, [`LOOKAHEAD`] bytes must be kept, since a run may go on in the next.
    pub(super) fn take(&mut self, plain: &[u8], kept: usize) -> std::io::Result<usize> {
        let most = (plain.len() + plain.len() / RUN + STEP).min(CAPACITY - self.bytes.len());
        self.bytes.try_reserve(most)?;
        let mut rest = plain;
        while rest.len() > kept && !self.is_full() {
            if let Some(window) = rest.first_chunk() {
                self.bytes.extend_from_slice(&window[..STEP]);
                let Some(before_run) = run_in(window) else {
                    rest = &rest[STEP..];
                    continue;
                };
                self.bytes.truncate(self.bytes.len() - STEP + before_run);
                rest = &rest[before_run..];
            }
            rest = &rest[self.take_run(rest)..];
        }
        let taken = plain.len() - rest.len();
        self.checksum.update(&plain[..taken]);
        Ok(taken)
    }

    /// Takes the first byte with its repeats, and returns their number.
    #[inline(always)]
    fn take_run(&mut self, plain: &[u8]) -> usize {
        let byte = plain[0];
        let length = plain.iter().take(LONGEST_RUN).take_while(|&&other| other == byte).count();
        match length.checked_sub(RUN) {
            Some(others) => self.bytes.extend_from_slice(&[byte, byte, byte, byte, others as u8]),
            None => self.bytes.extend_from_slice(&plain[..length]),
        }
        length
    }

    /// Empties the text for the next block, and returns its checksum.
    pub(super) fn end_block(&mut self) -> u32 {
        self.bytes.clear();
        std::mem::replace(&mut self.checksum, CRC.digest()).finalize()
    }
}
