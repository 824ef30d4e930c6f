! Reading any diffraction data set, and writing frames, from Fortran 2008.
!
! Compile this file with your program, and link with -lcbf_c. The calls are those of cbf_rs.h, which
! describes them, with these differences:
!   - Frames, panels and axes count from 1, and numbers are default integers.
!   - A frame is an array pixels(fast, slow), and a matrix is matrix(row, column).
!   - cbf_rs_open takes the root of cbf_rs_open_with_root as an optional argument.
!   - A panel's offset still counts from 0, among the frame's pixels in their order in memory.
module cbf_rs
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: cbf_rs_open, cbf_rs_close, cbf_rs_frame_count, cbf_rs_frame_shape
  public :: cbf_rs_read_i32, cbf_rs_read_f32, cbf_rs_read_states
  public :: cbf_rs_header_number, cbf_rs_header_text
  public :: cbf_rs_panel_count, cbf_rs_get_panel, cbf_rs_axis_count, cbf_rs_get_axis
  public :: cbf_rs_goniometer_matrix, cbf_rs_write_i32, cbf_rs_last_error, cbf_rs_last_warnings

  integer, parameter, public :: cbf_rs_ok = 0, cbf_rs_io = 1, cbf_rs_incomplete = 2, &
    cbf_rs_malformed = 3, cbf_rs_digest_mismatch = 4, cbf_rs_unsupported = 5, cbf_rs_limit = 6, &
    cbf_rs_absent = 7, cbf_rs_usage = 8, cbf_rs_internal = 9
  integer(c_int8_t), parameter, public :: cbf_rs_valid = 0, cbf_rs_gap = 1, cbf_rs_bad = 2, &
    cbf_rs_undefined = 3, cbf_rs_overloaded = 4, cbf_rs_underloaded = 5

  type, public :: cbf_rs_sweep
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, public, bind(c) :: cbf_rs_panel
    real(c_double) :: first_pixel_mm(3), fast_axis(3), slow_axis(3), source_direction(3)
    real(c_double) :: pixel_size_mm(2)
    integer(c_size_t) :: size_px(2), offset
    integer(c_intptr_t) :: step(2)
  end type

  type, public, bind(c) :: cbf_rs_axis
    real(c_double) :: vector(3), angle_deg
    integer(c_int) :: is_scanned
    character(kind=c_char) :: name(64)
  end type

  interface
    integer(c_int) function c_open(path, sweep) bind(c, name='cbf_rs_open')
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(out) :: sweep
    end function

    integer(c_int) function c_open_with_root(path, root, sweep) &
      bind(c, name='cbf_rs_open_with_root')
      import
      character(kind=c_char), intent(in) :: path(*), root(*)
      type(c_ptr), intent(out) :: sweep
    end function

    integer(c_int) function c_frame_count(sweep, count) bind(c, name='cbf_rs_frame_count')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), intent(inout) :: count
    end function

    integer(c_int) function c_frame_shape(sweep, slow, fast) bind(c, name='cbf_rs_frame_shape')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), intent(inout) :: slow, fast
    end function

    integer(c_int) function c_read_i32(sweep, index, pixels, length) &
      bind(c, name='cbf_rs_read_i32')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index, length
      integer(c_int32_t), intent(out) :: pixels(*)
    end function

    integer(c_int) function c_read_f32(sweep, index, pixels, length, fill) &
      bind(c, name='cbf_rs_read_f32')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index, length
      real(c_float), intent(out) :: pixels(*)
      real(c_float), value :: fill
    end function

    integer(c_int) function c_read_states(sweep, index, states, length) &
      bind(c, name='cbf_rs_read_states')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index, length
      integer(c_int8_t), intent(out) :: states(*)
    end function

    integer(c_int) function c_header_number(sweep, index, key, number) &
      bind(c, name='cbf_rs_header_number')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index
      character(kind=c_char), intent(in) :: key(*)
      real(c_double), intent(out) :: number
    end function

    integer(c_int) function c_header_text(sweep, index, key, text, length) &
      bind(c, name='cbf_rs_header_text')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index, length
      character(kind=c_char), intent(in) :: key(*)
      character(kind=c_char), intent(inout) :: text(*)
    end function

    integer(c_int) function c_panel_count(sweep, index, count) bind(c, name='cbf_rs_panel_count')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index
      integer(c_size_t), intent(inout) :: count
    end function

    integer(c_int) function c_get_panel(sweep, index, number, panel) &
      bind(c, name='cbf_rs_get_panel')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index, number
      type(cbf_rs_panel), intent(out) :: panel
    end function

    integer(c_int) function c_axis_count(sweep, index, count) bind(c, name='cbf_rs_axis_count')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index
      integer(c_size_t), intent(inout) :: count
    end function

    integer(c_int) function c_get_axis(sweep, index, number, axis) bind(c, name='cbf_rs_get_axis')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index, number
      type(cbf_rs_axis), intent(out) :: axis
    end function

    integer(c_int) function c_goniometer_matrix(sweep, index, angle_deg, matrix) &
      bind(c, name='cbf_rs_goniometer_matrix')
      import
      type(c_ptr), value :: sweep
      integer(c_size_t), value :: index
      real(c_double), value :: angle_deg
      real(c_double), intent(out) :: matrix(3, 3)
    end function

    integer(c_int) function c_write_i32(path, pixels, slow, fast, model, index, settings) &
      bind(c, name='cbf_rs_write_i32')
      import
      character(kind=c_char), intent(in) :: path(*), settings(*)
      integer(c_int32_t), intent(in) :: pixels(*)
      integer(c_size_t), value :: slow, fast, index
      type(c_ptr), value :: model
    end function

    subroutine c_close(sweep) bind(c, name='cbf_rs_close')
      import
      type(c_ptr), value :: sweep
    end subroutine

    type(c_ptr) function c_last_error() bind(c, name='cbf_rs_last_error')
      import
    end function

    type(c_ptr) function c_last_warnings() bind(c, name='cbf_rs_last_warnings')
      import
    end function

    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  pure function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text) // c_null_char
  end function

  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(pointer, letters, [c_strlen(pointer)])
    allocate (character(size(letters)) :: text)
    if (size(letters) > 0) text = transfer(letters, text)
  end function

  ! Turns a number that counts from 1 into C's index.
  pure integer(c_size_t) function from_zero(number)
    integer, intent(in) :: number
    from_zero = int(number, c_size_t) - 1
  end function

  integer function cbf_rs_open(path, sweep, root) result(status)
    character(*), intent(in) :: path
    type(cbf_rs_sweep), intent(out) :: sweep
    character(*), intent(in), optional :: root
    if (present(root)) then
      status = c_open_with_root(to_c(path), to_c(root), sweep%handle)
    else
      status = c_open(to_c(path), sweep%handle)
    end if
  end function

  subroutine cbf_rs_close(sweep)
    type(cbf_rs_sweep), intent(inout) :: sweep
    call c_close(sweep%handle)
    sweep%handle = c_null_ptr
  end subroutine

  integer function cbf_rs_frame_count(sweep, count) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(out) :: count
    integer(c_size_t) :: found
    found = 0
    status = c_frame_count(sweep%handle, found)
    count = int(found)
  end function

  integer function cbf_rs_frame_shape(sweep, slow, fast) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(out) :: slow, fast
    integer(c_size_t) :: found(2)
    found = 0
    status = c_frame_shape(sweep%handle, found(1), found(2))
    slow = int(found(1))
    fast = int(found(2))
  end function

  integer function cbf_rs_read_i32(sweep, frame, pixels) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    integer(c_int32_t), intent(out) :: pixels(:, :)
    status = c_read_i32(sweep%handle, from_zero(frame), pixels, size(pixels, kind=c_size_t))
  end function

  integer function cbf_rs_read_f32(sweep, frame, pixels, fill) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    real(c_float), intent(out) :: pixels(:, :)
    real(c_float), intent(in) :: fill
    status = c_read_f32(sweep%handle, from_zero(frame), pixels, size(pixels, kind=c_size_t), fill)
  end function

  integer function cbf_rs_read_states(sweep, frame, states) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    integer(c_int8_t), intent(out) :: states(:, :)
    status = c_read_states(sweep%handle, from_zero(frame), states, size(states, kind=c_size_t))
  end function

  integer function cbf_rs_header_number(sweep, frame, key, value) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    character(*), intent(in) :: key
    real(c_double), intent(out) :: value
    status = c_header_number(sweep%handle, from_zero(frame), to_c(key), value)
  end function

  ! The text is padded with blanks.
  integer function cbf_rs_header_text(sweep, frame, key, text) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    character(*), intent(in) :: key
    character(*), intent(out) :: text
    character(len(text) + 1, c_char) :: room
    room = c_null_char
    status = c_header_text(sweep%handle, from_zero(frame), to_c(key), room, len(room, c_size_t))
    text = room(:index(room, c_null_char) - 1)
  end function

  integer function cbf_rs_panel_count(sweep, frame, count) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    integer, intent(out) :: count
    integer(c_size_t) :: found
    found = 0
    status = c_panel_count(sweep%handle, from_zero(frame), found)
    count = int(found)
  end function

  integer function cbf_rs_get_panel(sweep, frame, number, panel) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame, number
    type(cbf_rs_panel), intent(out) :: panel
    status = c_get_panel(sweep%handle, from_zero(frame), from_zero(number), panel)
  end function

  integer function cbf_rs_axis_count(sweep, frame, count) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    integer, intent(out) :: count
    integer(c_size_t) :: found
    found = 0
    status = c_axis_count(sweep%handle, from_zero(frame), found)
    count = int(found)
  end function

  integer function cbf_rs_get_axis(sweep, frame, number, axis) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame, number
    type(cbf_rs_axis), intent(out) :: axis
    status = c_get_axis(sweep%handle, from_zero(frame), from_zero(number), axis)
  end function

  integer function cbf_rs_goniometer_matrix(sweep, frame, angle_deg, matrix) result(status)
    type(cbf_rs_sweep), intent(in) :: sweep
    integer, intent(in) :: frame
    real(c_double), intent(in) :: angle_deg
    real(c_double), intent(out) :: matrix(3, 3)
    status = c_goniometer_matrix(sweep%handle, from_zero(frame), angle_deg, matrix)
    ! C keeps a matrix row by row, and Fortran column by column.
    if (status == cbf_rs_ok) matrix = transpose(matrix)
  end function

  ! Separate the settings with new_line('a'). With a model, the frame is its first by default.
  integer function cbf_rs_write_i32(path, pixels, settings, model, frame) result(status)
    character(*), intent(in) :: path, settings
    integer(c_int32_t), intent(in) :: pixels(:, :)
    type(cbf_rs_sweep), intent(in), optional :: model
    integer, intent(in), optional :: frame
    type(c_ptr) :: handle
    integer(c_size_t) :: index
    handle = c_null_ptr
    index = 0
    if (present(model)) handle = model%handle
    if (present(frame)) index = from_zero(frame)
    status = c_write_i32(to_c(path), pixels, size(pixels, 2, c_size_t), size(pixels, 1, c_size_t), &
      handle, index, to_c(settings))
  end function

  function cbf_rs_last_error() result(text)
    character(:), allocatable :: text
    text = from_c(c_last_error())
  end function

  function cbf_rs_last_warnings() result(text)
    character(:), allocatable :: text
    text = from_c(c_last_warnings())
  end function

end module
