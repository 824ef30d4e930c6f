//! NeXus has McStas's axes: Z along the beam, and Y up.

use cbf_experiment::Vector;
use cbf_experiment::internal::tidied;

/// From those axes to imgCIF's, or back. It is half a turn about Y, so angles keep their signs.
pub(crate) fn turned([x, y, z]: Vector) -> Vector {
    tidied([-x, y, -z])
}
