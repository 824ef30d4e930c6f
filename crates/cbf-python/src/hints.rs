//! Spells the library's remedies as the Python package's arguments.

use cbf::Remedy;

/// Returns the words to add after a message, which name the argument that gets past it.
pub fn hint(remedy: Option<Remedy>) -> &'static str {
    match remedy {
        Some(Remedy::WarnOfDigest) => " (digest=\"warn\")",
        Some(Remedy::RaiseArrayLimit) => " (limits=Limits(array_bytes=...))",
        Some(Remedy::RaiseUnwrappedLimit) => " (limits=Limits(unwrapped_bytes=...))",
        Some(Remedy::RaiseHeaderLimit) => " (limits=Limits(header_bytes=...))",
        Some(Remedy::RaiseNestingLimit) => " (limits=Limits(nesting=...))",
        Some(Remedy::NameExternalRoot) => " (external_root=...)",
        Some(Remedy::GiveHeaderTemplate) => "; merge_to(template=...) gives the frames a header",
        Some(Remedy::SkipBadFrames) => "; skip_bad=True leaves them out",
        Some(Remedy::ChooseOneRun) => {
            "; take one of Sweep.runs(), or call merge_to with allow_mixture=True"
        }
        Some(Remedy::ChooseArray) => "; array=... picks another",
        _ => "",
    }
}
