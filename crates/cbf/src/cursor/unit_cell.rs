//! The volume and the reciprocal of a unit cell. A cell is its lengths a, b and c, and its angles
//! α, β and γ in degrees.

use super::failure::{Code, Result};

fn cosines([_, _, _, angles @ ..]: [f64; 6]) -> [f64; 3] {
    angles.map(|angle| angle.to_radians().cos())
}

pub fn cell_volume(cell: [f64; 6]) -> Result<f64> {
    let ([a, b, c, ..], [alpha, beta, gamma]) = (cell, cosines(cell));
    let square = 1.0 - alpha * alpha - beta * beta - gamma * gamma + 2.0 * alpha * beta * gamma;
    let volume = a * b * c * square.sqrt();
    if volume >= 0.0 { Ok(volume) } else { Err(Code::Argument.because("no cell has this shape")) }
}

pub fn reciprocal_cell(cell: [f64; 6]) -> Result<[f64; 6]> {
    let (volume, cos) = (cell_volume(cell)?, cosines(cell));
    if volume == 0.0 {
        return Err(Code::Argument.because("the cell has no volume"));
    }
    let sin = |axis: usize| cell[3 + axis].to_radians().sin();
    let mut reciprocal = [0.0; 6];
    for (own, next, last) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
        reciprocal[own] = cell[next] * cell[last] * sin(own) / volume;
        let cosine = (cos[next] * cos[last] - cos[own]) / (sin(next) * sin(last));
        reciprocal[3 + own] = cosine.clamp(-1.0, 1.0).acos().to_degrees();
    }
    Ok(reciprocal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hexagonal_cell_has_the_reciprocal_of_the_textbooks() {
        let found = reciprocal_cell([2.0, 2.0, 5.0, 90.0, 90.0, 120.0]).unwrap();
        let a = 1.0 / 3f64.sqrt();
        for (found, expected) in found.into_iter().zip([a, a, 0.2, 90.0, 90.0, 60.0]) {
            assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
        }
        assert!(cell_volume([5.0, 6.0, 7.0, 10.0, 10.0, 110.0]).is_err());
    }
}
