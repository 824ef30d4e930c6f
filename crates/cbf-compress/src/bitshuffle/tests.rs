//! Tests each back end of bitshuffle against a plain version.

use super::*;

/// The definition, bit by bit.
fn plain(size: usize, elements: &[u8]) -> Vec<u8> {
    let (mut rows, columns) = (vec![0; elements.len()], elements.len() / (8 * size));
    for (index, element) in elements.chunks(size).enumerate() {
        for row in 0..8 * size {
            let bit = element[row / 8] >> (row % 8) & 1;
            rows[row * columns + index / 8] |= bit << (index % 8);
        }
    }
    rows
}

#[test]
fn every_back_end_agrees_with_the_definition_at_every_length() {
    let noise =
        |at: usize| ((at as u64 + 1).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8;
    for (size, columns) in [1, 2, 3, 4, 8].into_iter().flat_map(|it| [it; 300].into_iter().zip(0..))
    {
        // At every third length an element's bytes are alike in pairs.
        let byte = |at: usize| noise(if columns % 3 == 0 { at / 2 } else { at });
        let elements: Vec<u8> = (0..8 * size * columns).map(byte).collect();
        let expected = plain(size, &elements);
        for backend in Backend::available() {
            let (mut rows, mut back) = (vec![7; elements.len()], vec![7; elements.len()]);
            shuffle(backend, size, &elements, &mut rows);
            unshuffle(backend, size, &expected, &mut back);
            assert!(rows == expected && back == elements, "{backend:?} {size} {columns}");
        }
    }
}
