//! The MD5 interface of RFC 1321. LImA uses it to hash the binary sections that it writes itself.

use md5::block_api::compress;
use std::ffi::c_uint;
use std::mem::MaybeUninit;

const BLOCK: usize = 64;

/// The `MD5_CTX` that the caller allocates.
#[repr(C)]
struct Context {
    state: [u32; 4],
    /// The number of bits so far, with the low word first.
    bits: [u32; 2],
    pending: [u8; BLOCK],
}

impl Context {
    fn bits(&self) -> u64 {
        u64::from(self.bits[1]) << 32 | u64::from(self.bits[0])
    }

    fn pending_length(&self) -> usize {
        (self.bits[0] / 8) as usize % BLOCK
    }

    fn update(&mut self, mut bytes: &[u8]) {
        let (held, bits) =
            (self.pending_length(), self.bits().wrapping_add(8 * bytes.len() as u64));
        self.bits = [bits as u32, (bits >> 32) as u32];
        if held > 0 {
            let filling;
            (filling, bytes) = bytes.split_at(bytes.len().min(BLOCK - held));
            self.pending[held..][..filling.len()].copy_from_slice(filling);
            if held + filling.len() == BLOCK {
                compress(&mut self.state, &[self.pending]);
            }
        }
        let (blocks, rest) = bytes.as_chunks();
        compress(&mut self.state, blocks);
        self.pending[..rest.len()].copy_from_slice(rest);
    }

    /// Pads the message and appends its length, by sections 3.1 and 3.2 of the RFC.
    fn finish(&mut self) -> [u8; 16] {
        let length = self.bits().to_le_bytes();
        self.update(&[0x80]);
        self.update(&[0; BLOCK][..(2 * BLOCK - length.len() - self.pending_length()) % BLOCK]);
        self.update(&length);
        std::array::from_fn(|at| self.state[at / 4].to_le_bytes()[at % 4])
    }
}

#[unsafe(export_name = "MD5Init")]
unsafe extern "C" fn begin(context: Option<&mut MaybeUninit<Context>>) {
    let state = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];
    if let Some(context) = context {
        context.write(Context { state, bits: [0; 2], pending: [0; BLOCK] });
    }
}

#[unsafe(export_name = "MD5Update")]
unsafe extern "C" fn update(context: Option<&mut Context>, bytes: *const u8, length: c_uint) {
    if let Some(context) = context
        && !bytes.is_null()
    {
        // SAFETY: `bytes` is not null, so by the crate's contract it holds `length` bytes.
        context.update(unsafe { std::slice::from_raw_parts(bytes, length as usize) });
    }
}

#[unsafe(export_name = "MD5Final")]
unsafe extern "C" fn end(
    digest: Option<&mut MaybeUninit<[u8; 16]>>,
    context: Option<&mut Context>,
) {
    if let (Some(digest), Some(context)) = (digest, context) {
        digest.write(context.finish());
    }
}
