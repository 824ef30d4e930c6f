//! Finds the lengths of a Huffman code's words, for both gzip and bzip2.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Gives each symbol that occurs a length of at most `longest` bits, and the others 0. At least two
/// symbols must occur.
pub(crate) fn lengths<const N: usize>(mut counts: [u32; N], longest: u32) -> [u32; N] {
    loop {
        let lengths = depths(&counts);
        if lengths.iter().all(|&length| length <= longest) {
            return lengths;
        }
        // Counts that differ less make a flatter tree.
        counts = counts.map(|count| count.div_ceil(4));
    }
}

fn depths<const N: usize>(counts: &[u32; N]) -> [u32; N] {
    let occurring = (0..N).filter(|&symbol| counts[symbol] > 0);
    let mut roots: BinaryHeap<_> =
        occurring.map(|symbol| Reverse((counts[symbol], symbol))).collect();
    // The nodes that join others are numbered from `N` on.
    let mut children = Vec::new();
    while let (Some(Reverse(least)), Some(Reverse(next))) = (roots.pop(), roots.pop()) {
        roots.push(Reverse((least.0 + next.0, N + children.len())));
        children.push([least.1, next.1]);
    }
    let mut depths = vec![0; N + children.len()];
    for (node, pair) in children.into_iter().enumerate().rev() {
        pair.into_iter().for_each(|child| depths[child] = depths[N + node] + 1);
    }
    std::array::from_fn(|symbol| depths[symbol])
}
