//! The calls that move the cursor, and that create and remove blocks, categories, columns and rows.

use crate::boundary::{Out, Text, required, store, store_required};
use crate::handle::{Handle, export_cursor, on_handle};
use cbf::cursor::Code;
use cbf::cursor::Level::{Block, Category, Column};
use std::ffi::{c_char, c_int, c_uint};

const CBF_HDR_FINDDIMS: c_uint = 0x40;
/// The `CBF_NODETYPE` of a category.
const CBF_CATEGORY: c_int = 5;

export_cursor! {
    fn cbf_new_datablock(cursor, name: Text) { cursor.add(Block, name.required()?) }
    fn cbf_new_category(cursor, name: Text) { cursor.add(Category, name.required()?) }
    fn cbf_new_column(cursor, name: Text) { cursor.add(Column, name.required()?) }
    fn cbf_new_row(cursor) { cursor.add_row() }
    fn cbf_force_new_datablock(cursor, name: Text) { cursor.force_new_block(name.required()?.into()) }

    fn cbf_require_category(cursor, name: Text) { cursor.require(Category, name.required()?) }
    fn cbf_require_column(cursor, name: Text) { cursor.require(Column, name.required()?) }
    fn cbf_require_row(cursor, value: Text) { cursor.require_row(value.get()) }

    fn cbf_remove_category(cursor) { cursor.remove_category() }
    fn cbf_remove_row(cursor) { cursor.remove_row() }

    fn cbf_rewind_datablock(cursor) { cursor.select(Block, 0) }
    fn cbf_rewind_category(cursor) { cursor.select(Category, 0) }
    fn cbf_rewind_column(cursor) { cursor.select(Column, 0) }
    /// Save frames are not shown, so every item of a block is a category.
    fn cbf_rewind_blockitem(cursor, kind: Out<'_, c_int>) {
        cursor.select(Category, 0)?;
        store(kind, CBF_CATEGORY);
        Ok(())
    }
    fn cbf_rewind_row(cursor) { cursor.rewind_row(); Ok(()) }

    fn cbf_next_datablock(cursor) { cursor.next(Block) }
    fn cbf_next_category(cursor) { cursor.next(Category) }
    fn cbf_next_column(cursor) { cursor.next(Column) }
    fn cbf_next_row(cursor) { cursor.next_row() }

    fn cbf_select_datablock(cursor, index: c_uint) { cursor.select(Block, index as usize) }
    fn cbf_select_category(cursor, index: c_uint) { cursor.select(Category, index as usize) }
    fn cbf_select_column(cursor, index: c_uint) { cursor.select(Column, index as usize) }
    fn cbf_select_row(cursor, row: c_uint) { cursor.select_row(row as usize) }

    fn cbf_find_datablock(cursor, name: Text) { cursor.find(Block, name.required()?) }
    fn cbf_find_category(cursor, name: Text) { cursor.find(Category, name.required()?) }
    fn cbf_find_column(cursor, name: Text) { cursor.find(Column, name.required()?) }
    fn cbf_find_tag(cursor, tag: Text) { cursor.find_tag(tag.required()?) }
    fn cbf_find_row(cursor, value: Text) { cursor.find_row(value.get()) }
    fn cbf_find_nextrow(cursor, value: Text) { cursor.find_next_row(value.get()) }

    fn cbf_count_datablocks(cursor, count: Out<'_, c_uint>) { store_required(count, cursor.count(Block)? as c_uint) }
    fn cbf_count_categories(cursor, count: Out<'_, c_uint>) { store_required(count, cursor.count(Category)? as c_uint) }
    fn cbf_count_columns(cursor, count: Out<'_, c_uint>) { store_required(count, cursor.count(Column)? as c_uint) }
    fn cbf_count_rows(cursor, count: Out<'_, c_uint>) { store_required(count, cursor.count_rows()? as c_uint) }

    fn cbf_datablock_name(cursor, name: Out<'_, *const c_char>) { store_required(name, cursor.name(Block)?.as_ptr()) }
    fn cbf_category_name(cursor, name: Out<'_, *const c_char>) { store_required(name, cursor.name(Category)?.as_ptr()) }
    fn cbf_column_name(cursor, name: Out<'_, *const c_char>) { store_required(name, cursor.name(Column)?.as_ptr()) }
    fn cbf_column_number(cursor, column: Out<'_, c_uint>) { store_required(column, cursor.column_number()? as c_uint) }
    fn cbf_row_number(cursor, row: Out<'_, c_uint>) { store_required(row, cursor.row_number() as c_uint) }

    fn cbf_set_category_root(cursor, name: Text, root: Text) {
        cursor.set_category_root(name.required()?, root.required()?);
        Ok(())
    }

    fn cbf_set_tag_root(cursor, tag: Text, root: Text) {
        cursor.set_tag_root(tag.required()?, root.required()?);
        Ok(())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_copy_cbf(
    to: *mut Handle,
    from: *const Handle,
    compression: c_uint,
    flags: c_uint,
) -> c_int {
    if std::ptr::eq(to, from) {
        return Code::Argument as c_int;
    }
    // SAFETY: By the crate's contract each pointer is null or a handle, and they were just shown to
    // differ.
    let (to, from) = unsafe { (to.as_mut(), from.as_ref()) };
    on_handle(to, |to| {
        to.cursor.copy_from(&required(from)?.cursor, compression, flags & CBF_HDR_FINDDIMS != 0)
    })
}
