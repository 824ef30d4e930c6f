/// Which of a block's frames is meant, by its place, its id or one of its arrays. The default is the first frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The array's `array_id`.
    pub array_id: Option<String>,
    /// The array's `binary_id`.
    pub binary_id: Option<u64>,
    /// The frame's id, which outranks the array's ids.
    pub frame_id: Option<String>,
    /// The frame's place among all the block's, from 0. It outranks the array's ids too.
    pub frame_index: Option<usize>,
    /// The array's `variant`, whose rows outrank all others.
    pub variant: Option<String>,
    /// What names the program that wrote the array: the file's first line and its header convention.
    pub producer: Option<String>,
    /// The array's shape, slowest axis first.
    pub shape: Vec<usize>,
}
