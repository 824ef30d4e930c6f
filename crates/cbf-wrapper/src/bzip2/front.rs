//! bzip2's move-to-front list. Nearly every move stays within the first sixteen bytes, so those are
//! kept in two registers.

/// The number of bytes in the [`Front`].
pub(super) const NEAR: usize = 16;

/// For each index, a mask of the bytes that shift when the byte there moves to the front.
static SHIFTED: [[u64; 2]; NEAR] = {
    let (mut masks, mut index) = ([[0; 2]; NEAR], 0);
    while index < NEAR {
        let mask = u128::MAX >> (8 * (NEAR - 1 - index));
        masks[index] = [mask as u64, (mask >> 64) as u64];
        index += 1;
    }
    masks
};

#[derive(Clone, Copy)]
pub(super) struct Front {
    low: u64,
    high: u64,
}

/// The rest of the list.
pub(super) type Back = [u8; 256 - NEAR];

pub(super) fn list(alphabet: &[u8]) -> (Front, Back) {
    let byte = |index: usize| alphabet.get(index).copied().unwrap_or(0);
    let word = |start: usize| u64::from_le_bytes(std::array::from_fn(|at| byte(start + at)));
    (Front { low: word(0), high: word(8) }, std::array::from_fn(|at| byte(NEAR + at)))
}

impl Front {
    /// Moves the byte at an index below [`NEAR`] to the front, and returns it.
    #[inline(always)]
    pub(super) fn bring_near(&mut self, index: usize) -> u8 {
        let Self { low, high } = *self;
        let byte = (std::hint::select_unpredictable(index < 8, low, high) >> (index % 8 * 8)) as u8;
        let [low_mask, high_mask] = SHIFTED[index % NEAR];
        self.low = low & !low_mask | low << 8 & low_mask | u64::from(byte);
        self.high = high ^ (high ^ (high << 8 | low >> 56)) & high_mask;
        byte
    }

    /// Moves a byte to the front and returns its old index, if it is here. Otherwise it changes
    /// nothing, and returns [`NEAR`].
    #[inline(always)]
    pub(super) fn bring_if_near(&mut self, byte: u8) -> usize {
        const ONES: u128 = u128::MAX / 0xff;
        let list = u128::from(self.high) << 64 | u128::from(self.low);
        let differences = list ^ (ONES * u128::from(byte));
        // The lowest bit of this is the top bit of the first byte that matches.
        let matches = differences.wrapping_sub(ONES) & !differences & ONES << 7;
        if matches == 0 {
            return NEAR;
        }
        let shifted = matches ^ (matches - 1);
        let list = list ^ (list ^ (list << 8 | u128::from(byte))) & shifted;
        *self = Self { low: list as u64, high: (list >> 64) as u64 };
        matches.trailing_zeros() as usize / 8
    }

    /// Moves the byte at an index from [`NEAR`] on to the front, and returns it.
    #[inline(always)]
    pub(super) fn bring_far(&mut self, index: usize, back: &mut Back) -> u8 {
        let (Self { low, high }, byte) = (*self, back[index - NEAR]);
        back.copy_within(..index - NEAR, 1);
        back[0] = (high >> 56) as u8;
        *self = Self { low: low << 8 | u64::from(byte), high: high << 8 | low >> 56 };
        byte
    }
}
