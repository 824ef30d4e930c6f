//! Builds and runs the project for other platforms.

mod check;
mod instructions;
mod platform;
mod purity;
mod toolchain;

pub use check::Cross;
pub use instructions::Instructions;
pub use platform::{Emulator, Platform};
pub use toolchain::Toolchain;
