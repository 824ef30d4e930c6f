//! NeXus uses the axes of McStas: Z along the beam, and Y up.

use cbf_experiment::Vector;
use cbf_experiment::internal::tidied;

/// Converts a vector from those axes to imgCIF's, or back. The change is half a turn about Y, so
/// angles keep their signs.
pub(crate) fn turned([x, y, z]: Vector) -> Vector {
    tidied([-x, y, -z])
}
