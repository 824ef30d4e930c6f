//! The four rounds of RFC 1321 section 3.4, for a 32-bit word or a vector of them.

/// The integer part of 2<sup>32</sup> × |sin(i + 1)|.
#[rustfmt::skip]
static SINES: [u32; 64] = [
    0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613, 0xfd469501,
    0x698098d8, 0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193, 0xa679438e, 0x49b40821,
    0xf61e2562, 0xc040b340, 0x265e5a51, 0xe9b6c7aa, 0xd62f105d, 0x02441453, 0xd8a1e681, 0xe7d3fbc8,
    0x21e1cde6, 0xc33707d6, 0xf4d50d87, 0x455a14ed, 0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a,
    0xfffa3942, 0x8771f681, 0x6d9d6122, 0xfde5380c, 0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70,
    0x289b7ec6, 0xeaa127fa, 0xd4ef3085, 0x04881d05, 0xd9d4d039, 0xe6db99e5, 0x1fa27cf8, 0xc4ac5665,
    0xf4292244, 0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92, 0xffeff47d, 0x85845dd1,
    0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb, 0xeb86d391,
];

/// The initial state, from RFC 1321 section 3.3.
pub(super) const INITIAL: [u32; 4] = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];

pub(super) type Block = [u8; 64];

/// Builds the one or two padded blocks that end a message of `length` bytes (RFC 1321 sections 3.1
/// and 3.2). `tail` is what follows the message's last whole block.
pub(super) fn final_blocks(tail: &[u8], length: u64) -> Vec<u8> {
    let mut tail = tail.to_vec();
    tail.push(0x80);
    tail.resize((tail.len() + 8).next_multiple_of(64) - 8, 0);
    tail.extend(length.wrapping_mul(8).to_le_bytes());
    tail
}

/// Returns the state after one block.
///
/// The caller passes the operations on its vector type as closures, which keep the caller's
/// instruction set. `mix` computes the RFC's function for a round, as two terms to be added: one
/// that does not depend on the newest word, and one that does.
#[inline(always)]
pub(super) fn rounds<V: Copy>(
    state: [V; 4],
    words: &[V],
    (add, splat, rotate): (impl Fn(V, V) -> V, impl Fn(u32) -> V, impl Fn(V, u32) -> V),
    mix: impl Fn(usize, V, V, V) -> [V; 2],
) -> [V; 4] {
    let [mut a, mut b, mut c, mut d] = state;
    // The compiler would add a known constant last, which lengthens the chain of dependent steps.
    let sines = std::hint::black_box(&SINES);
    // This is a macro because each round must be compiled with its own function and shifts.
    macro_rules! round {
        ($round:literal, $stride:literal, $first:literal, $shifts:expr) => {
            for quad in 0..4 {
                for (index, shift) in $shifts.into_iter().enumerate() {
                    let step = 16 * $round + 4 * quad + index;
                    let input = add(words[($stride * step + $first) % 16], splat(sines[step]));
                    let [early, late] = mix($round, b, c, d);
                    let next = add(b, rotate(add(add(add(a, input), early), late), shift));
                    (a, b, c, d) = (d, next, b, c);
                }
            }
        };
    }
    round!(0, 1, 0, [7, 12, 17, 22]);
    round!(1, 5, 1, [5, 9, 14, 20]);
    round!(2, 3, 5, [4, 11, 16, 23]);
    round!(3, 7, 0, [6, 10, 15, 21]);
    [add(state[0], a), add(state[1], b), add(state[2], c), add(state[3], d)]
}
