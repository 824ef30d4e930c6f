//! The text that the headers of a block's arrays share.

use super::contents;
use crate::cif::{self, Value};
use crate::{DetectorHeader, Experiment};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug)]
pub(crate) struct Shared {
    /// One block, with `?` for its binary fields.
    pub(super) cif: cif::Document<'static>,
    /// Finding it takes a pass over the block, which each array should not make again.
    pub(super) commented: OnceLock<DetectorHeader>,
    /// What a file of another format said, if the text was made from that.
    pub(super) stated: Option<Experiment>,
}

impl Shared {
    pub(crate) fn of_block(document: &cif::Document<'static>, block: usize) -> Arc<Self> {
        let (mut cif, holder) = (document.extract(block), contents::holder(document, block));
        match cif.blocks_mut().first_mut() {
            Some(own) => {
                own.binaries_mut().for_each(|value| value.replace(Value::unknown()));
                if holder != block {
                    // It fails only for a scattered `_array_data`, whose arrays then have no such header.
                    _ = contents::inherit(own, &document.blocks()[holder], 0);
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
