//! Moving about and building. Which calls reset the row is as in CBFlib, whose callers rely on it.

use crate::boundary::{Handle, Out, Text, export, give_only, to_c};
use crate::status::{Code, Failure, Result};
use crate::tree::{self, Block, Category, Cell, Column, position, require};
use std::ffi::{CStr, c_char, c_uint};

const BLOCK: usize = 0;
const CATEGORY: usize = 1;
const COLUMN: usize = 2;

#[derive(Default)]
pub(crate) struct Cursor {
    /// The block, the category and the column, as far as they are chosen.
    path: Vec<usize>,
    row: usize,
    /// Where `cbf_find_nextrow` begins.
    search_row: usize,
}

impl Cursor {
    pub(crate) fn at_block(block: Option<usize>) -> Self {
        Self { path: block.into_iter().collect(), ..Self::default() }
    }

    fn go_to_row(&mut self, row: usize) {
        (self.row, self.search_row) = (row, row);
    }
}

fn missing(what: impl std::fmt::Display) -> Failure {
    Code::NotFound.because(format_args!("there is no {what}"))
}

impl Handle {
    fn chosen(&self, level: usize) -> Result<usize> {
        self.cursor.path.get(level).copied().ok_or_else(|| {
            missing(["current data block", "current category", "current column"][level])
        })
    }

    pub(crate) fn block(&mut self) -> Result<&mut Block> {
        self.chosen(BLOCK).map(|place| &mut self.tree[place])
    }

    fn category(&mut self) -> Result<&mut Category> {
        let place = self.chosen(CATEGORY)?;
        Ok(&mut self.block()?.children[place])
    }

    fn column(&mut self) -> Result<&mut Column> {
        let place = self.chosen(COLUMN)?;
        Ok(&mut self.category()?.children[place])
    }

    /// The cells of the current column, and the current row.
    fn cells(&mut self) -> Result<(&mut Vec<Cell>, usize)> {
        let row = self.cursor.row;
        let column = self.column().map_err(|failure| Code::Argument.because(failure.message))?;
        Ok((&mut column.children, row))
    }

    pub(crate) fn cell(&mut self) -> Result<&mut Cell> {
        let (cells, row) = self.cells()?;
        cells.get_mut(row).ok_or_else(|| missing(format_args!("row {row}")))
    }

    /// The column grows to reach the current row.
    pub(crate) fn set_cell(&mut self, cell: Cell) -> Result {
        let (cells, row) = self.cells()?;
        cells.resize_with(cells.len().max(row + 1), Cell::default);
        cells[row] = cell;
        Ok(())
    }

    fn count(&mut self, level: usize) -> Result<usize> {
        Ok(match level {
            BLOCK => self.tree.len(),
            CATEGORY => self.block()?.children.len(),
            _ => self.category()?.children.len(),
        })
    }

    fn select(&mut self, level: usize, place: usize) -> Result {
        if place >= self.count(level)? {
            return Err(missing(format_args!(
                "{} {place}",
                ["data block", "category", "column"][level]
            )));
        }
        self.cursor.path.truncate(level);
        self.cursor.path.push(place);
        Ok(())
    }

    fn next(&mut self, level: usize) -> Result {
        self.select(level, self.chosen(level)? + 1)
    }

    fn find(&mut self, level: usize, name: &CStr) -> Result {
        let place = match level {
            BLOCK => position(&self.tree, name),
            CATEGORY => position(&self.block()?.children, name),
            _ => position(&self.category()?.children, name),
        };
        self.select(
            level,
            place.ok_or_else(|| {
                missing(format_args!("{} {name:?}", ["data block", "category", "column"][level]))
            })?,
        )
    }

    fn find_next_row(&mut self, wanted: Option<&CStr>) -> Result {
        let from = self.cursor.search_row;
        let is_it = |cell: &Cell| match cell {
            Cell::Plain(plain) => wanted == Some(&plain.text),
            other => wanted.is_none() && matches!(other, Cell::Unset),
        };
        let found = self.column()?.children.iter().skip(from).position(is_it);
        self.cursor.row = from
            + found.ok_or_else(|| {
                missing(format_args!("further row with {:?}", wanted.unwrap_or_default()))
            })?;
        self.cursor.search_row = self.cursor.row + 1;
        Ok(())
    }

    fn find_tag(&mut self, tag: &str) -> Result {
        let (category, column) = tree::split_tag(tag);
        let (category, column) = (tag.contains('.').then(|| to_c(category)), to_c(column));
        let in_block = |(block, node): (usize, &Block)| {
            let is_named = |(_, node): &(usize, &Category)| {
                category
                    .as_ref()
                    .is_none_or(|name| position(std::slice::from_ref(node), name).is_some())
            };
            node.children.iter().enumerate().filter(is_named).find_map(|(place, node)| {
                Some(vec![block, place, position(&node.children, &column)?])
            })
        };
        self.cursor.path = self
            .tree
            .iter()
            .enumerate()
            .find_map(in_block)
            .ok_or_else(|| missing(format_args!("tag {tag}")))?;
        self.cursor.go_to_row(0);
        Ok(())
    }
}

export! {
    fn cbf_new_datablock(handle, name: Text) {
        let place = require(&mut handle.tree, name.required()?);
        handle.select(BLOCK, place)
    }

    fn cbf_new_category(handle, name: Text) {
        let place = require(&mut handle.block()?.children, name.required()?);
        handle.select(CATEGORY, place)
    }

    fn cbf_new_column(handle, name: Text) {
        let category = handle.category()?;
        let (rows, place) = (category.rows(), require(&mut category.children, name.required()?));
        category.children[place].children.resize_with(rows, Cell::default);
        handle.cursor.go_to_row(0);
        handle.select(COLUMN, place)
    }

    fn cbf_new_row(handle) {
        let category = handle.category()?;
        let rows = category.rows();
        category.children.iter_mut().for_each(|column| column.children.push(Cell::Unset));
        handle.cursor.go_to_row(rows);
        Ok(())
    }

    fn cbf_rewind_datablock(handle) { handle.select(BLOCK, 0) }
    fn cbf_rewind_category(handle) { handle.select(CATEGORY, 0) }
    fn cbf_rewind_column(handle) { handle.select(COLUMN, 0) }

    fn cbf_next_datablock(handle) { handle.next(BLOCK) }
    fn cbf_next_category(handle) { handle.next(CATEGORY) }
    fn cbf_next_column(handle) { handle.next(COLUMN) }

    fn cbf_select_datablock(handle, place: c_uint) { handle.select(BLOCK, place as usize) }
    fn cbf_select_category(handle, place: c_uint) { handle.select(CATEGORY, place as usize) }
    fn cbf_select_column(handle, place: c_uint) { handle.select(COLUMN, place as usize) }

    fn cbf_find_datablock(handle, name: Text) { handle.find(BLOCK, name.required()?) }
    fn cbf_find_category(handle, name: Text) { handle.find(CATEGORY, name.required()?).map(|()| handle.cursor.go_to_row(0)) }
    fn cbf_find_column(handle, name: Text) { handle.find(COLUMN, name.required()?) }
    fn cbf_find_tag(handle, tag: Text) { handle.find_tag(&tag.required()?.to_string_lossy()) }

    fn cbf_count_datablocks(handle, count: Out<'_, c_uint>) { give_only(count, handle.count(BLOCK)? as c_uint) }
    fn cbf_count_categories(handle, count: Out<'_, c_uint>) { give_only(count, handle.count(CATEGORY)? as c_uint) }
    fn cbf_count_columns(handle, count: Out<'_, c_uint>) { give_only(count, handle.count(COLUMN)? as c_uint) }
    fn cbf_count_rows(handle, count: Out<'_, c_uint>) { give_only(count, handle.category()?.rows() as c_uint) }

    fn cbf_datablock_name(handle, name: Out<'_, *const c_char>) { give_only(name, handle.block()?.name.as_ptr()) }
    fn cbf_category_name(handle, name: Out<'_, *const c_char>) { give_only(name, handle.category()?.name.as_ptr()) }
    fn cbf_column_name(handle, name: Out<'_, *const c_char>) { give_only(name, handle.column()?.name.as_ptr()) }
    fn cbf_row_number(handle, row: Out<'_, c_uint>) { give_only(row, handle.cursor.row as c_uint) }

    fn cbf_rewind_row(handle) {
        handle.cursor.go_to_row(0);
        Ok(())
    }

    /// As in CBFlib, this reaches the place after the last row, where a value can be set.
    fn cbf_next_row(handle) {
        let row = handle.cursor.row;
        match row < handle.column()?.children.len() {
            true => handle.cursor.go_to_row(row + 1),
            false => return Err(missing("further row")),
        }
        Ok(())
    }

    fn cbf_select_row(handle, row: c_uint) {
        handle.column()?.children.get(row as usize).ok_or_else(|| missing(format_args!("row {row}")))?;
        handle.cursor.go_to_row(row as usize);
        Ok(())
    }

    fn cbf_find_row(handle, value: Text) {
        handle.cursor.go_to_row(0);
        handle.find_next_row(value.get())
    }

    fn cbf_find_nextrow(handle, value: Text) { handle.find_next_row(value.get()) }
}
