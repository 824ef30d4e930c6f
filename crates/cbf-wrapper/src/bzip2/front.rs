//! The move-to-front list. Its first sixteen bytes, which nearly every move stays within, are kept
//! in two registers.

/// The places of the [`Front`].
pub(super) const NEAR: usize = 16;

/// The bytes that a move from each place shifts.
static SHIFTED: [[u64; 2]; NEAR] = {
    let (mut masks, mut place) = ([[0; 2]; NEAR], 0);
    while place < NEAR {
        let mask = u128::MAX >> (8 * (NEAR - 1 - place));
        masks[place] = [mask as u64, (mask >> 64) as u64];
        place += 1;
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
    let byte = |place: usize| alphabet.get(place).copied().unwrap_or(0);
    let word = |start: usize| u64::from_le_bytes(std::array::from_fn(|at| byte(start + at)));
    (Front { low: word(0), high: word(8) }, std::array::from_fn(|at| byte(NEAR + at)))
}

impl Front {
    /// Moves the byte at a place below [`NEAR`] to the front, and gives it.
    #[inline(always)]
    pub(super) fn bring_near(&mut self, place: usize) -> u8 {
        let Self { low, high } = *self;
        let byte = (std::hint::select_unpredictable(place < 8, low, high) >> (place % 8 * 8)) as u8;
        let [low_mask, high_mask] = SHIFTED[place % NEAR];
        self.low = low & !low_mask | low << 8 & low_mask | u64::from(byte);
        self.high = high ^ (high ^ (high << 8 | low >> 56)) & high_mask;
        byte
    }

    /// As [`bring_near`](Self::bring_near), for the other places.
    #[inline(always)]
    pub(super) fn bring_far(&mut self, place: usize, back: &mut Back) -> u8 {
        let (Self { low, high }, byte) = (*self, back[place - NEAR]);
        back.copy_within(..place - NEAR, 1);
        back[0] = (high >> 56) as u8;
        *self = Self { low: low << 8 | u64::from(byte), high: high << 8 | low >> 56 };
        byte
    }
}
