//! The cursor that the C library and pycbf share. Their own tests compare it with CBFlib.
#![cfg(feature = "cursor")]

use cbf::ElementType;
use cbf::cursor::Level::{Block, Category, Column};
use cbf::cursor::{Code, Cursor, Input, NewArray, Pose, Result};
use proptest::prelude::*;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString};

const CIF: u32 = 1;

fn read(text: impl Into<Vec<u8>>) -> Cursor {
    let mut cursor = Cursor::default();
    cursor.read(Input::Bytes(text.into()), 0).unwrap();
    cursor
}

fn fixture(name: &str) -> Cursor {
    read(std::fs::read(format!("{}/../../fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap())
}

/// With the system's line ends as `\n`.
fn written(cursor: &Cursor) -> Result<String> {
    let (mut text, native) = (Vec::new(), if cfg!(windows) { "\r\n" } else { "\n" });
    cursor
        .write(&mut text, CIF, 0, 0)
        .map(|()| String::from_utf8(text).unwrap().replace(native, "\n"))
}

/// The known values of the first block, by category, column and row.
fn values(cursor: &mut Cursor) -> BTreeMap<(String, String, usize), CString> {
    let mut found = BTreeMap::new();
    cursor.select(Block, 0).unwrap();
    for category in 0..cursor.count(Category).unwrap() {
        cursor.select(Category, category).unwrap();
        for column in 0..cursor.count(Column).unwrap() {
            cursor.select(Column, column).unwrap();
            let [outer, inner] =
                [Category, Column].map(|it| cursor.name(it).unwrap().to_str().unwrap().to_owned());
            for row in 0..cursor.count_rows().unwrap() {
                if cursor.select_row(row).is_ok()
                    && let Some(value) = cursor.value().unwrap().filter(|&value| value != c"?")
                {
                    found.insert((outer.clone(), inner.clone(), row), value.into());
                }
            }
        }
    }
    found
}

fn step(cursor: &mut Cursor, choice: u8, name: &CStr, number: usize) -> Result {
    match choice {
        0 => cursor.require(Category, name),
        1 => cursor.require(Column, name),
        2 => cursor.add(Column, name),
        3 => cursor.add_row(),
        4 => cursor.next_row(),
        5 => cursor.select_row(number % 3),
        6 => cursor.remove_row(),
        7 if number.is_multiple_of(3) => cursor.remove_category(),
        8 => cursor.set_value(None),
        9 => cursor.set_type_of_value(c"dblq"),
        _ => cursor.set_value(Some(CString::new(format!("value {number}")).unwrap())),
    }
}

proptest! {
    /// The categories share loops, lie in several, and repeat a tag.
    #[test]
    fn what_is_written_is_what_the_cursor_shows(steps in prop::collection::vec((0..12u8, 0..4usize), 0..60)) {
        let mut cursor = read("data_x _b.a 1 loop_ _a.a _c.c _a.b 2 3 4 5 6 7 _b.c 8 _b.a 9 loop_ _c.a 10 11 12\n");
        for (number, (choice, name)) in steps.into_iter().enumerate() {
            _ = step(&mut cursor, choice, [c"a", c"b", c"c", c"d"][name], number);
        }
        prop_assert_eq!(values(&mut read(written(&cursor).unwrap())), values(&mut cursor));
    }
}

#[test]
fn what_is_not_edited_is_written_back() {
    let text = "###CBF: VERSION 1.5\ndata_x\n# why\n_a.b  1 # one\nsave_s\n_c.d 2\nsave_\n";
    let mut cursor = read(text);
    cursor.find_tag(c"_a.b").unwrap();
    cursor.set_value(Some(c"3".into())).unwrap();
    assert_eq!(written(&cursor).unwrap(), text.replace("  1", "  3"));
}

#[test]
fn one_row_is_written_as_items_and_more_as_a_loop() {
    let mut cursor = read("data_x\n_a.b 1\n");
    cursor.find(Category, c"a").unwrap();
    cursor.add(Column, c"c").unwrap();
    assert!(written(&cursor).unwrap().ends_with("\n_a.b 1\n_a.c ?\n"));
    cursor.require_row(Some(c"2")).unwrap();
    assert!(written(&cursor).unwrap().ends_with("loop_\n_a.b\n_a.c\n1 ?\n? 2\n"));
}

#[test]
fn names_that_would_collide_or_break_the_file_are_refused() {
    let mut cursor = read("data_x _a.b 1 _c.b 2\n");
    cursor.set_category_root(c"c", c"a");
    assert_eq!(written(&cursor).unwrap_err().status, Code::Argument as i32);
    cursor.set_category_root(c"c", c"two words");
    assert_eq!(written(&cursor).unwrap_err().status, Code::Argument as i32);
}

#[test]
fn an_edit_drops_what_was_worked_out() {
    let mut cursor = fixture("written-1/full.cbf.bz2");
    let distance =
        |it: &Cursor| it.scene().unwrap().detector(0, Pose::Actual).unwrap().distance_mm();
    let before = distance(&cursor);
    cursor.find_tag(c"_diffrn_scan_frame_axis.displacement").unwrap();
    while cursor.real_value().unwrap().0 != before {
        cursor.next_row().unwrap();
    }
    cursor.set_value(Some(c"123.5".into())).unwrap();
    assert_eq!(distance(&cursor), 123.5);
}

#[test]
fn each_section_is_an_image_and_a_detector() {
    let cursor = fixture("written-2/sections.cbf");
    let image =
        cbf::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-2/sections.cbf"))
            .unwrap();
    let (scene, panels) = (cursor.scene().unwrap(), image.header().experiment().panels);
    assert!(panels.len() > 1);
    for (number, panel) in panels.iter().enumerate() {
        let expected = panel.pixels(&image.to_vec::<i64>().unwrap(), image.shape()).unwrap();
        let mut pixels = vec![0i64; expected.len()];
        let room = bytemuck::cast_slice_mut(&mut pixels);
        assert_eq!(scene.read_image(number, panel.size_px, ElementType::I64, room), Ok(None));
        assert_eq!(pixels, expected);
        assert_eq!(
            scene.detector(number, Pose::Actual).unwrap().position_mm([0.0; 2]),
            panel.origin_mm
        );
    }
}

#[test]
fn arrays_need_no_alignment() {
    let mut cursor = read("data_x _array_data.data ?\n");
    let (mut words, mut room) = ([0u32; 3], [0u32; 3]);
    let bytes = &mut bytemuck::cast_slice_mut::<_, u8>(&mut words)[1..9];
    bytes.copy_from_slice(&[1, 2, 3, 4, 5, 6, 7, 8]);
    let array = NewArray {
        compression: 0x70,
        id: 1,
        of: ElementType::I32,
        bytes,
        dimensions: [0; 3],
        padding: 0,
    };
    cursor.find_tag(c"_array_data.data").unwrap();
    cursor.set_array(array).unwrap();
    let room = &mut bytemuck::cast_slice_mut(&mut room)[1..9];
    assert_eq!(cursor.binary().unwrap().read(ElementType::I32, room), Ok(None));
    assert_eq!(room, bytes);
}

#[test]
fn a_name_is_mended_for_a_caller_that_takes_warnings() {
    let mut cursor = read("data_x _a.b 1 _c.b 2\n");
    cursor.set_category_root(c"c", c"two words");
    let (mut file, mut warnings) = (Vec::new(), Vec::new());
    cursor.write_with_warnings(&mut file, CIF, 0, 0, &mut |note| warnings.push(note)).unwrap();
    assert!(file.trim_ascii_end().ends_with(b"_two_words.b 2"));
    assert!(warnings[0].contains("_two words.b"));
}
