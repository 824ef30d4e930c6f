//! Spells the library's remedies as the command's options.

use cbf::Remedy;

/// Returns the words to add after a message, which name the option that gets past it.
pub fn hint(remedy: Option<Remedy>) -> &'static str {
    match remedy {
        Some(Remedy::WarnOfDigest) => " (--digest warn)",
        Some(Remedy::RaiseArrayLimit) => " (--array-limit)",
        Some(Remedy::RaiseUnwrappedLimit) => " (--unwrapped-limit)",
        Some(Remedy::RaiseHeaderLimit) => " (--header-limit)",
        Some(Remedy::RaiseNestingLimit) => " (--nesting-limit)",
        Some(Remedy::NameExternalRoot) => " (--external-root)",
        Some(Remedy::GiveHeaderTemplate) => "; --template gives the frames a header",
        Some(Remedy::SkipBadFrames) => "; --skip-bad leaves them out",
        Some(Remedy::ChooseOneRun) => "; name one run by a template, or give --allow-mixture",
        Some(Remedy::ChooseArray) => "; --array picks another, and --frames 1- takes all",
        _ => "",
    }
}
