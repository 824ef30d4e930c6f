//! Chooses one frame among those of a block.

/// Chooses a frame of a block: by its index, by its id, or by one of its arrays. The default is the
/// first frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The array's `array_id`.
    pub array_id: Option<String>,
    /// The array's `binary_id`.
    pub binary_id: Option<u64>,
    /// The frame's id, which takes precedence over the array's ids.
    pub frame_id: Option<String>,
    /// The frame's index among all the block's frames. It takes precedence over the array's ids
    /// too.
    pub frame_index: Option<usize>,
    /// The array's `variant`, whose rows take precedence over all others.
    pub variant: Option<String>,
    /// The text that names the program that wrote the array: the file's first line and its header
    /// convention.
    pub producer: Option<String>,
    /// The array's shape, slowest axis first.
    pub shape: Vec<usize>,
}
