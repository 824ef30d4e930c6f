! Prints a data set's geometry and each frame's counts, and writes a copy of the first frame with
! another distance: summary DATA_SET COPY.cbf
program summary
  use, intrinsic :: iso_fortran_env, only: error_unit, int8, int32, int64, real32, real64
  use cbf_rs
  implicit none
  block
    type(cbf_rs_sweep) :: sweep
    character(4096) :: path, copy
    integer :: frames, frame, slow, fast
    real(real64) :: angle
    real(real32), allocatable :: counts(:, :)
    integer(int8), allocatable :: states(:, :)
    integer(int32), allocatable :: pixels(:, :)

    call get_command_argument(1, path)
    call get_command_argument(2, copy)
    call check(cbf_rs_open(path, sweep))
    call check(cbf_rs_frame_count(sweep, frames))
    call check(cbf_rs_frame_shape(sweep, slow, fast))
    call print_geometry(sweep)

    allocate (counts(fast, slow), states(fast, slow), pixels(fast, slow))
    do frame = 1, frames
      call check(cbf_rs_header_number(sweep, frame, 'start_angle_deg', angle))
      call check(cbf_rs_read_f32(sweep, frame, counts, fill=0.0))
      call check(cbf_rs_read_states(sweep, frame, states))
      print '(f9.3, a, i0, a, i0, a)', angle, ' degrees: ', nint(sum(real(counts, real64)), int64), &
        ' counts, ', count(states == cbf_rs_gap), ' gaps'
    end do

    call check(cbf_rs_read_i32(sweep, 1, pixels))
    call check(cbf_rs_write_i32(copy, pixels, 'distance_mm=250', model=sweep, frame=1))
    call cbf_rs_close(sweep)
  end block

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= cbf_rs_ok) then
      write (error_unit, '(2a)') 'error: ', cbf_rs_last_error()
      stop 1
    end if
    write (error_unit, '(a)', advance='no') cbf_rs_last_warnings()
  end subroutine

  subroutine print_geometry(sweep)
    type(cbf_rs_sweep), intent(in) :: sweep
    type(cbf_rs_panel) :: panel
    type(cbf_rs_axis) :: axis
    character(80) :: detector
    real(real64) :: matrix(3, 3)
    integer :: panels, axes, number

    if (cbf_rs_header_text(sweep, 1, 'detector', detector) == cbf_rs_ok) print '(a)', trim(detector)
    call check(cbf_rs_panel_count(sweep, 1, panels))
    do number = 1, panels
      call check(cbf_rs_get_panel(sweep, 1, number, panel))
      print '(a, i0, 1x, i0, a, 3f9.3)', 'panel ', panel%size_px, ' at ', panel%first_pixel_mm
    end do
    call check(cbf_rs_axis_count(sweep, 1, axes))
    do number = 1, axes
      call check(cbf_rs_get_axis(sweep, 1, number, axis))
      print '(a, f9.3, a)', 'axis at ', axis%angle_deg, trim(merge(' scanned', '        ', axis%is_scanned /= 0))
    end do
    call check(cbf_rs_goniometer_matrix(sweep, 1, 30.0_real64, matrix))
    print '(a, f9.3, a)', 'at 30 degrees, Y turns to ', matrix(3, 2), ' along Z'
  end subroutine

end program
