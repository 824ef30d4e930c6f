//! Finds an option by its name, for `FromStr`.

use crate::Result;
use cbf_experiment::internal::unrecognised;

/// Returns the choice that has this name, in any case. `what` names the option, with its article.
pub(crate) fn by_name<'a, T>(
    name: &str,
    what: &str,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T> {
    let mut others = Vec::new();
    for (known, choice) in choices {
        if known.eq_ignore_ascii_case(name) {
            return Ok(choice);
        }
        others.push(known);
    }
    Err(unrecognised(name, what, others.into_iter()).into())
}
