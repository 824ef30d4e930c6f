//! The text that the headers of a block's arrays share.

use super::contents;
use crate::cif::{self, Value};
use crate::{DetectorHeader, Experiment};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug)]
pub(crate) struct SharedText {
    /// The one block, with `?` for its binary fields.
    pub(super) cif: cif::Document<'static>,
    /// The detector header in the comments. Finding it takes a pass over the block, which each
    /// array should not repeat.
    pub(super) commented: OnceLock<DetectorHeader>,
    /// The experiment that a file of another format stated, if the text was made from that.
    pub(super) stated: Option<Experiment>,
}

impl SharedText {
    pub(crate) fn of_block(document: &cif::Document<'static>, block: usize) -> Arc<Self> {
        let (mut cif, header_block) =
            (document.extract(block), contents::header_block(document, block));
        match cif.blocks_mut().first_mut() {
            Some(own) => {
                own.binaries_mut().for_each(|value| value.replace(Value::unknown()));
                if header_block != block {
                    // This fails only if `_array_data` is scattered over several loops. Its arrays
                    // then have no such header.
                    _ = contents::inherit(own, &document.blocks()[header_block], 0);
                }
            }
            None => _ = cif.add_block("image"),
        }
        Self::of(cif)
    }

    pub(crate) fn of(cif: cif::Document<'static>) -> Arc<Self> {
        Arc::new(Self { cif, commented: OnceLock::new(), stated: None })
    }
}
