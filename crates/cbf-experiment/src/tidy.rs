//! Removes the rounding noise of floating-point arithmetic from header values.

/// Rounds a number to 13 digits, which removes the noise that a change of unit leaves in the last
/// ones.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.12e}").parse::<f64>().unwrap_or(value) + 0.0
}

/// Whether two numbers differ by no more than the noise of arithmetic.
pub(crate) fn is_same(left: f64, right: f64) -> bool {
    (left - right).abs() <= 1e-9 * left.abs().max(right.abs()).max(1.0)
}
