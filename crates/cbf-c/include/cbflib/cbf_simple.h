/* The current data block's first frame, from its imgCIF categories, through the interface of CBFlib.
 *
 * Lengths are in millimetres and angles in degrees. The cursor does not move. `reserved` is 0. Where
 * a call has several places for results, any may be null. What the block lacks, or gives as `?`, is
 * CBF_NOTFOUND. Elements count from 0, and past the last they go round again for each further section
 * of their arrays. Axis 1 is the fastest, and -1 the slowest.
 */
#ifndef CBF_SIMPLE_H
#define CBF_SIMPLE_H

#include "cbf.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CBF_NOTIMEZONE 1440

typedef enum { CBF_ROTATION_AXIS, CBF_TRANSLATION_AXIS, CBF_GENERAL_AXIS } cbf_axis_type;

typedef struct cbf_detector_struct cbf_detector_struct;
typedef cbf_detector_struct *cbf_detector;
typedef struct cbf_positioner_struct cbf_positioner_struct;
typedef cbf_positioner_struct *cbf_goniometer;

/* Reads a file without checking digests, and goes to its first block. */
int cbf_read_template(cbf_handle handle, FILE *stream);

/* Also in the categories of the source, the radiation, the detector and the measurement. */
int cbf_set_diffrn_id(cbf_handle handle, const char *id);

/* In angstroms. */
int cbf_get_wavelength(cbf_handle handle, double *wavelength);
int cbf_set_wavelength(cbf_handle handle, double wavelength);

int cbf_get_polarization(cbf_handle handle, double *ratio, double *norm);

/* In seconds. */
int cbf_get_integration_time(cbf_handle handle, unsigned int reserved, double *time);
int cbf_set_integration_time(cbf_handle handle, unsigned int reserved, double time);

/* `time` is the seconds from 1970 to the time as it is written. `zone` is the minutes by which that
 * is ahead of UTC, or CBF_NOTIMEZONE. `precision` is in seconds, and 0 means 1. */
int cbf_get_timestamp(cbf_handle handle, unsigned int reserved, double *time, int *zone);
int cbf_set_datestamp(cbf_handle handle, unsigned int reserved, int year, int month, int day, int hour,
                      int minute, double second, int zone, double precision);

/* Sections are not counted, and `cbf_get_detector_id` does not go round. */
int cbf_count_elements(cbf_handle handle, unsigned int *count);
int cbf_get_element_id(cbf_handle handle, unsigned int element, const char **id);
int cbf_get_detector_id(cbf_handle handle, unsigned int element, const char **id);
int cbf_get_array_id(cbf_handle handle, unsigned int element, const char **id);

int cbf_get_overload(cbf_handle handle, unsigned int element, double *overload);
int cbf_set_bin_sizes(cbf_handle handle, unsigned int element, double slow, double fast);

/* As `_array_element_size` has it. */
int cbf_get_pixel_size(cbf_handle handle, unsigned int element, int axis, double *size);
int cbf_set_pixel_size(cbf_handle handle, unsigned int element, int axis, double size);

/* An image is an array, or a section of one, with each index increasing. In a block that lists no
 * elements, each array is one. Getting takes the image's own size. Setting also brings the array's
 * description up to date; a section can be set only in an array that is there. */
int cbf_get_image_size(cbf_handle handle, unsigned int reserved, unsigned int element, size_t *slow,
                       size_t *fast);
int cbf_get_image(cbf_handle handle, unsigned int reserved, unsigned int element, void *pixels,
                  size_t size, int is_signed, size_t slow, size_t fast);
int cbf_get_real_image(cbf_handle handle, unsigned int reserved, unsigned int element, void *pixels,
                       size_t size, size_t slow, size_t fast);
int cbf_set_image(cbf_handle handle, unsigned int reserved, unsigned int element,
                  unsigned int compression, void *pixels, size_t size, int is_signed, size_t slow,
                  size_t fast);

/* As `_axis` has them. A name that is absent is ".". */
int cbf_get_axis_type(cbf_handle handle, const char *axis, cbf_axis_type *type);
int cbf_get_axis_depends_on(cbf_handle handle, const char *axis, const char **carrier);
int cbf_get_axis_equipment_component(cbf_handle handle, const char *axis, const char **component);
int cbf_get_axis_vector(cbf_handle handle, const char *axis, double *x, double *y, double *z);
int cbf_get_axis_offset(cbf_handle handle, const char *axis, double *x, double *y, double *z);

/* Setting also makes the scan's range the increment. */
int cbf_get_axis_setting(cbf_handle handle, unsigned int reserved, const char *axis, double *start,
                         double *increment);
int cbf_set_axis_setting(cbf_handle handle, unsigned int reserved, const char *axis, double start,
                         double increment);

/* A goniometer does not depend on its handle. */
int cbf_construct_goniometer(cbf_handle handle, cbf_goniometer *goniometer);
int cbf_free_goniometer(cbf_goniometer goniometer);

/* Of the first rotation that has an increment, with its own unit vector. If none has, the range is
 * the first rotation's, and the axis is CBF_NOTFOUND. */
int cbf_get_rotation_range(cbf_goniometer goniometer, unsigned int reserved, double *start,
                           double *increment);
int cbf_get_rotation_axis(cbf_goniometer goniometer, unsigned int reserved, double *x, double *y,
                          double *z);

/* A detector is one panel, and later edits do not change it. A reference detector has the reference
 * angles, or else 0, and the reference displacements, or else the frame's. */
int cbf_construct_detector(cbf_handle handle, cbf_detector *detector, unsigned int element);
int cbf_construct_reference_detector(cbf_handle handle, cbf_detector *detector, unsigned int element);
int cbf_require_reference_detector(cbf_handle handle, cbf_detector *detector, unsigned int element);
int cbf_free_detector(cbf_detector detector);

/* From the centre of the first pixel that is stored. */
int cbf_get_beam_center(cbf_detector detector, double *slow_pixels, double *fast_pixels,
                        double *slow_length, double *fast_length);
int cbf_get_pixel_coordinates(cbf_detector detector, double slow, double fast, double *x, double *y,
                              double *z);

/* These move the panel in its plane, in the handle that it came from; CBF_ARGUMENT if that has been
 * freed. For each axis the pixels count, or the length if they are null; the slow length has
 * the sign of its increment. */
int cbf_set_beam_center(cbf_detector detector, double *slow_pixels, double *fast_pixels,
                        double *slow_length, double *fast_length);
int cbf_set_reference_beam_center(cbf_detector detector, double *slow_pixels, double *fast_pixels,
                                  double *slow_length, double *fast_length);

/* From the sample to the panel's plane, along its normal. */
int cbf_get_detector_distance(cbf_detector detector, double *distance);

/* Unit vectors. The normal is fast x slow. */
int cbf_get_detector_axis_fast(cbf_detector detector, double *x, double *y, double *z);
int cbf_get_detector_axis_slow(cbf_detector detector, double *x, double *y, double *z);
int cbf_get_detector_axes(cbf_detector detector, double *slow_x, double *slow_y, double *slow_z,
                          double *fast_x, double *fast_y, double *fast_z);
int cbf_get_detector_normal(cbf_detector detector, double *x, double *y, double *z);
int cbf_get_pixel_normal(cbf_detector detector, double slow, double fast, double *x, double *y,
                         double *z);

/* The ids of the axes that the pixels lie along. They belong to the detector. */
int cbf_get_detector_surface_axes(cbf_detector detector, const char **fast, const char **slow);

/* The step along one of those. */
int cbf_get_inferred_pixel_size(cbf_detector detector, int axis, double *size);

/* A cell is a, b, c, alpha, beta and gamma. */
int cbf_compute_cell_volume(double cell[6], double *volume);
int cbf_compute_reciprocal_cell(double cell[6], double reciprocal[6]);

/* The size of one unit in another that differs by its prefix, such as 0.001 for "mm" and "m". */
int cbf_scale_units(const char *unit, const char *standard, double *factor);

/* The same calls with pairs from slow to fast (_sf), and from fast to slow (_fs). */
#define cbf_get_pixel_size_sf cbf_get_pixel_size
#define cbf_set_pixel_size_sf cbf_set_pixel_size
#define cbf_get_inferred_pixel_size_sf cbf_get_inferred_pixel_size
#define cbf_get_image_size_sf cbf_get_image_size
#define cbf_get_image_sf cbf_get_image
#define cbf_get_real_image_sf cbf_get_real_image
#define cbf_set_image_sf cbf_set_image
#define cbf_get_beam_center_sf cbf_get_beam_center
#define cbf_set_beam_center_sf cbf_set_beam_center
#define cbf_set_reference_beam_center_sf cbf_set_reference_beam_center
#define cbf_get_pixel_coordinates_sf cbf_get_pixel_coordinates
#define cbf_get_pixel_normal_sf cbf_get_pixel_normal
#define cbf_get_detector_axes_sf cbf_get_detector_axes

#define cbf_get_pixel_size_fs(handle, element, axis, size) cbf_get_pixel_size(handle, element, -(axis), size)
#define cbf_set_pixel_size_fs(handle, element, axis, size) cbf_set_pixel_size(handle, element, -(axis), size)
#define cbf_get_inferred_pixel_size_fs(detector, axis, size) \
    cbf_get_inferred_pixel_size(detector, -(axis), size)
#define cbf_get_image_size_fs(a, b, c, fast, slow) cbf_get_image_size(a, b, c, slow, fast)
#define cbf_get_image_fs(a, b, c, d, e, f, fast, slow) cbf_get_image(a, b, c, d, e, f, slow, fast)
#define cbf_get_real_image_fs(a, b, c, d, e, fast, slow) cbf_get_real_image(a, b, c, d, e, slow, fast)
#define cbf_set_image_fs(a, b, c, d, e, f, g, fast, slow) cbf_set_image(a, b, c, d, e, f, g, slow, fast)
#define cbf_get_beam_center_fs(detector, fast_pixels, slow_pixels, fast_length, slow_length) \
    cbf_get_beam_center(detector, slow_pixels, fast_pixels, slow_length, fast_length)
#define cbf_set_beam_center_fs(detector, fast_pixels, slow_pixels, fast_length, slow_length) \
    cbf_set_beam_center(detector, slow_pixels, fast_pixels, slow_length, fast_length)
#define cbf_set_reference_beam_center_fs(detector, fast_pixels, slow_pixels, fast_length, slow_length) \
    cbf_set_reference_beam_center(detector, slow_pixels, fast_pixels, slow_length, fast_length)
#define cbf_get_pixel_coordinates_fs(detector, fast, slow, x, y, z) \
    cbf_get_pixel_coordinates(detector, slow, fast, x, y, z)
#define cbf_get_pixel_normal_fs(detector, fast, slow, x, y, z) \
    cbf_get_pixel_normal(detector, slow, fast, x, y, z)
#define cbf_get_detector_axes_fs(detector, fast_x, fast_y, fast_z, slow_x, slow_y, slow_z) \
    cbf_get_detector_axes(detector, slow_x, slow_y, slow_z, fast_x, fast_y, fast_z)

#ifdef __cplusplus
}
#endif

#endif
