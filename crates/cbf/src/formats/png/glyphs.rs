//! A tiny font for the labels of resolution rings. Each character is five dots wide and seven high.

pub(super) const HEIGHT: usize = 7;
/// The width of a character with the space after it.
pub(super) const ADVANCE: usize = 6;

/// The dots of each digit, row by row, with the leftmost in the highest bit.
const DIGITS: [[u8; HEIGHT]; 10] = [
    [14, 17, 17, 17, 17, 17, 14],
    [4, 12, 4, 4, 4, 4, 14],
    [14, 17, 1, 2, 4, 8, 31],
    [30, 1, 1, 14, 1, 1, 30],
    [2, 6, 10, 18, 31, 2, 2],
    [31, 16, 30, 1, 1, 17, 14],
    [6, 8, 16, 30, 17, 17, 14],
    [31, 1, 2, 4, 8, 8, 8],
    [14, 17, 17, 14, 17, 17, 14],
    [14, 17, 17, 15, 1, 2, 12],
];
const POINT: [u8; HEIGHT] = [0, 0, 0, 0, 0, 12, 12];
const ANGSTROM: [u8; HEIGHT] = [4, 0, 14, 17, 31, 17, 17];

/// Lists the column and the row of each dot of a text.
pub(super) fn dots(text: &str) -> Vec<[usize; 2]> {
    let mut dots = Vec::new();
    for (index, character) in text.chars().enumerate() {
        let rows = match character {
            '.' => POINT,
            'Å' => ANGSTROM,
            _ => character.to_digit(10).map_or([0; HEIGHT], |digit| DIGITS[digit as usize]),
        };
        for (row, bits) in rows.into_iter().enumerate() {
            let columns = (0..5).filter(|column| bits & (16 >> column) != 0);
            dots.extend(columns.map(|column| [index * ADVANCE + column, row]));
        }
    }
    dots
}
