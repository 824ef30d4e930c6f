//! Reads a file's structures by their addresses, and finds the messages in an object's header.
//!
//! The structures are named as in the HDF5 File Format Specification, and are decoded by
//! `rust-hdf5`'s own decoders.

use super::block_cache::{BlockCache, BlockId};
use super::file::File;
use super::source::Source;
use super::superblock::Superblock;
use rust_hdf5::format::btree_v1::BTreeV1Node;
use rust_hdf5::format::dense_link::read_dense_links;
use rust_hdf5::format::local_heap::{LocalHeapHeader, local_heap_get_bytes};
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use rust_hdf5::format::messages::link::{LinkMessage, LinkTarget};
use rust_hdf5::format::messages::link_info::LinkInfoMessage;
use rust_hdf5::format::object_header::ObjectHeader;
use rust_hdf5::format::superblock::symbol_table_entry_size;
use rust_hdf5::format::symbol_table::SymbolTableNode;
use rust_hdf5::format::{BlockReader, FormatContext, FormatError, FormatResult, UNDEF_ADDR};
use std::any::Any;
use std::sync::Arc;

// These are the types of the header messages that are needed.
pub(super) const DATASPACE: u16 = 0x01;
const LINK_INFO: u16 = 0x02;
pub(super) const DATATYPE: u16 = 0x03;
const LINK: u16 = 0x06;
pub(super) const LAYOUT: u16 = 0x08;
const CONTINUATION: u16 = 0x10;
const SYMBOL_TABLE: u16 = 0x11;

/// A read of this many bytes covers any of the structures that have a fixed size.
const SMALL_BLOCK: u64 = 512;

pub(super) fn damaged(cause: &str) -> FormatError {
    FormatError::InvalidData(cause.to_owned())
}

/// Reads the little-endian number of `size` bytes at `start`.
pub(super) fn number(data: &[u8], start: usize, size: usize) -> FormatResult<u64> {
    let bytes = data.get(start..start + size).ok_or_else(|| damaged("a message is cut short"))?;
    Ok(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

pub(super) struct Message {
    pub(super) kind: u16,
    pub(super) data: Vec<u8>,
}

/// A member of a group that has a hard link there.
pub(super) struct HardLink {
    name: Vec<u8>,
    pub(super) address: u64,
}

pub(super) struct RawReader<'a> {
    file: &'a dyn Source,
    superblock: Superblock,
    length: u64,
    sizes: FormatContext,
    /// The number of bytes that may still be read. It ends the search in a file whose structures
    /// form a cycle.
    allowance: u64,
    cache: Option<&'a BlockCache>,
    /// The links of the groups that have been listed, since most paths begin alike.
    groups: Option<&'a BlockCache>,
}

impl BlockReader for RawReader<'_> {
    fn read_block(&mut self, address: u64, length: u64) -> FormatResult<Vec<u8>> {
        let offset = address.saturating_add(self.superblock.base);
        let length = length.min(self.length.saturating_sub(offset));
        self.spend(length.max(SMALL_BLOCK))?;
        let unreadable = |error: &dyn std::fmt::Display| damaged(&error.to_string());
        let mut block = crate::memory::zeroed(length as usize).map_err(|it| unreadable(&it))?;
        self.file.read_exact_at(offset, &mut block).map_err(|it| unreadable(&it))?;
        Ok(block)
    }
}

impl<'a> RawReader<'a> {
    pub(super) fn new(file: &'a File) -> Self {
        let groups = (!file.is_swmr()).then_some(&file.groups);
        Self { groups, ..Self::of_source(file, file.superblock, file.length()) }
    }

    /// Reads a file of this length that `rust-hdf5` has not opened.
    pub(super) fn of_source(file: &'a dyn Source, superblock: Superblock, length: u64) -> Self {
        const MAX_METADATA: u64 = 256 << 20;
        let allowance = length.saturating_mul(8).min(MAX_METADATA) + (1 << 20);
        Self {
            file,
            superblock,
            length,
            sizes: superblock.sizes,
            allowance,
            cache: None,
            groups: None,
        }
    }

    pub(super) fn remembering_in(self, cache: Option<&'a BlockCache>) -> Self {
        Self { cache, ..self }
    }

    /// Returns what `read` makes of a block, or has made of it before.
    pub(super) fn remembered<T: Any + Send + Sync>(
        &mut self,
        id: BlockId,
        read: impl FnOnce(&mut Self) -> FormatResult<T>,
    ) -> FormatResult<Arc<T>> {
        self.remembered_in(self.cache, id, read)
    }

    fn remembered_in<T: Any + Send + Sync>(
        &mut self,
        cache: Option<&BlockCache>,
        id: BlockId,
        read: impl FnOnce(&mut Self) -> FormatResult<T>,
    ) -> FormatResult<Arc<T>> {
        if let Some(known) = cache.and_then(|cache| cache.get(id)) {
            self.spend(SMALL_BLOCK)?;
            return Ok(known);
        }
        let allowance_before = self.allowance;
        let decoded = Arc::new(read(self)?);
        if let Some(cache) = cache {
            cache.insert(id, decoded.clone(), allowance_before - self.allowance);
        }
        Ok(decoded)
    }

    fn spend(&mut self, bytes: u64) -> FormatResult<()> {
        let left = self.allowance.checked_sub(bytes);
        self.allowance = left.ok_or_else(|| damaged("its structures go round in a circle"))?;
        Ok(())
    }

    /// Returns the address of the object at a path of hard links.
    pub(super) fn address_of(&mut self, path: &str) -> FormatResult<u64> {
        let mut address = self.superblock.root_address;
        for name in path.split('/').filter(|name| !name.is_empty()) {
            let links =
                self.remembered_in(self.groups, BlockId { address, length: 0 }, |reader| {
                    let messages = reader.messages(address)?;
                    reader.hard_links(&messages)
                })?;
            let link = links.iter().find(|link| link.name == name.as_bytes());
            address = link.ok_or_else(|| damaged("a group lacks a link that it lists"))?.address;
        }
        Ok(address)
    }

    /// Returns the data of one message of the dataset at a path of hard links.
    pub(super) fn message(&mut self, path: &str, kind: u16) -> FormatResult<Vec<u8>> {
        let address = self.address_of(path)?;
        match self.messages(address)?.into_iter().find(|message| message.kind == kind) {
            Some(message) => Ok(message.data),
            None => Err(damaged("a dataset lacks its shape or its layout")),
        }
    }

    /// Returns the written shape and the greatest shape of the dataset at a path of hard links.
    pub(super) fn dataspace(&mut self, path: &str) -> FormatResult<DataspaceMessage> {
        let (dataspace, _) =
            DataspaceMessage::decode(&self.message(path, DATASPACE)?, &self.sizes)?;
        Ok(dataspace)
    }

    pub(super) fn sizes(&self) -> FormatContext {
        self.sizes
    }

    /// Returns whether an address has every bit set, which means that it leads nowhere.
    pub(super) fn is_undefined(&self, address: u64) -> bool {
        address.trailing_ones() as usize >= 8 * self.address_size().min(8)
    }

    /// Reads the address at `start` in `data`. Returns `None` if it leads nowhere.
    pub(super) fn address_at(&self, data: &[u8], start: usize) -> FormatResult<Option<u64>> {
        let address = number(data, start, self.address_size())?;
        Ok((!self.is_undefined(address)).then_some(address))
    }

    /// Reads a block, all of which the file must have.
    pub(super) fn read_exact(&mut self, address: u64, length: u64) -> FormatResult<Vec<u8>> {
        let block = self.read_block(address, length)?;
        if (block.len() as u64) < length {
            return Err(damaged("the file ends within one of its structures"));
        }
        Ok(block)
    }

    pub(super) fn address_size(&self) -> usize {
        self.sizes.sizeof_addr.into()
    }

    pub(super) fn length_size(&self) -> usize {
        self.sizes.sizeof_size.into()
    }

    /// Decodes a structure that states its own length, reading more until all of it is there.
    pub(super) fn decode<T>(
        &mut self,
        address: u64,
        decode: impl Fn(&[u8]) -> FormatResult<T>,
    ) -> FormatResult<T> {
        let mut length = SMALL_BLOCK;
        loop {
            let block = self.read_block(address, length)?;
            match decode(&block) {
                Err(FormatError::BufferTooShort { needed, .. }) if block.len() as u64 == length => {
                    length = (needed as u64).max(2 * length);
                }
                outcome => return outcome,
            }
        }
    }

    /// Returns all the messages of the object header at an address.
    pub(super) fn messages(&mut self, address: u64) -> FormatResult<Vec<Message>> {
        const TRACKS_CREATION_ORDER: u8 = 0x04;
        let is_version_2 = self.read_block(address, 4)? == b"OHDR";
        let (header, _) = self.decode(address, ObjectHeader::decode_any)?;
        let first =
            header.messages.into_iter().map(|it| Message { kind: it.msg_type, data: it.data });
        let (mut messages, mut next) = (first.collect::<Vec<_>>(), 0);
        while let Some(Message { kind, data }) = messages.get(next) {
            next += 1;
            if *kind != CONTINUATION {
                continue;
            }
            let address = number(data, 0, self.address_size())?;
            let length = number(data, self.address_size(), self.length_size())?;
            let block = self.read_block(address, length)?;
            if is_version_2 {
                // The messages lie between a signature and a checksum.
                let inside = block.get(4..block.len().saturating_sub(4)).unwrap_or_default();
                let prefix = if header.flags & TRACKS_CREATION_ORDER == 0 { 4 } else { 6 };
                split_messages(inside, 1, prefix, &mut messages)?;
            } else {
                split_messages(&block, 2, 8, &mut messages)?;
            }
        }
        Ok(messages)
    }

    /// Lists the members of the group that has these messages. A group lists them in one of three
    /// ways, and a dataset has none.
    pub(super) fn hard_links(&mut self, messages: &[Message]) -> FormatResult<Vec<HardLink>> {
        let mut found = Vec::new();
        for Message { kind, data } in messages {
            let links = match *kind {
                SYMBOL_TABLE => return self.links_in_table(data),
                LINK => LinkMessage::decode(data, &self.sizes).into_iter().map(|it| it.0).collect(),
                LINK_INFO => {
                    let sizes = self.sizes;
                    let (info, _) = LinkInfoMessage::decode(data, &sizes)?;
                    if info.fractal_heap_address == UNDEF_ADDR {
                        continue;
                    }
                    read_dense_links(&info, &sizes, self)?.whole()?
                }
                _ => continue,
            };
            for link in links {
                if let LinkTarget::Hard { address } = link.target {
                    found.push(HardLink { name: link.name.into(), address });
                }
            }
        }
        Ok(found)
    }

    /// Lists the members of an old-style group, which has their names in a local heap and their
    /// addresses in the leaves of a B-tree.
    fn links_in_table(&mut self, message: &[u8]) -> FormatResult<Vec<HardLink>> {
        let mut found = Vec::new();
        let (addresses, lengths) = (self.address_size(), self.length_size());
        let heap = number(message, addresses, addresses)?;
        let heap = self.decode(heap, |it| LocalHeapHeader::decode(it, addresses, lengths))?;
        let names = self.read_block(heap.data_addr, heap.data_size)?;
        let mut nodes = vec![number(message, 0, addresses)?];
        while let Some(address) = nodes.pop() {
            let node =
                self.decode(address, |it| BTreeV1Node::decode(it, addresses, lengths, u16::MAX))?;
            if node.level > 0 {
                nodes.extend(node.children);
                continue;
            }
            for leaf in node.children {
                // A leaf begins with eight bytes, of which the last two count its entries.
                let count = number(&self.read_block(leaf, 8)?, 6, 2)?;
                let size = 8 + count * symbol_table_entry_size(addresses, lengths) as u64;
                let block = self.read_block(leaf, size)?;
                for entry in SymbolTableNode::decode(&block, addresses, lengths, u16::MAX)?.entries
                {
                    // A soft link has an entry too, with no address.
                    if !self.is_undefined(entry.obj_header_addr) {
                        let name = local_heap_get_bytes(&names, entry.name_offset)?;
                        self.spend(name.len() as u64)?;
                        found
                            .push(HardLink { name: name.to_vec(), address: entry.obj_header_addr });
                    }
                }
            }
        }
        Ok(found)
    }
}

/// Splits a block into messages. Each begins with its type in `kind_size` bytes and its length in
/// two more. Its data begin `prefix` bytes after its start.
fn split_messages(
    mut block: &[u8],
    kind_size: usize,
    prefix: usize,
    messages: &mut Vec<Message>,
) -> FormatResult<()> {
    while block.len() >= prefix {
        let kind = number(block, 0, kind_size)? as u16;
        let length = number(block, kind_size, 2)? as usize;
        let (data, rest) = block[prefix..]
            .split_at_checked(length)
            .ok_or_else(|| damaged("a message is cut short"))?;
        if [DATASPACE, LINK_INFO, DATATYPE, LINK, LAYOUT, CONTINUATION, SYMBOL_TABLE]
            .contains(&kind)
        {
            messages.push(Message { kind, data: data.to_vec() });
        }
        block = rest;
    }
    Ok(())
}
