/* The geometry of the current data block's first frame, from its imgCIF categories, through the
 * interface of CBFlib. Lengths are in millimetres and angles in degrees. The cursor does not move.
 */
#ifndef CBF_SIMPLE_H
#define CBF_SIMPLE_H

#include "cbf.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cbf_detector_struct cbf_detector_struct;
typedef cbf_detector_struct *cbf_detector;

/* In angstroms. */
int cbf_get_wavelength(cbf_handle handle, double *wavelength);

/* `reserved` is 0. Either place for a result may be null. */
int cbf_get_axis_setting(cbf_handle handle, unsigned int reserved, const char *axis, double *start,
                         double *increment);

/* Elements count from 0, and past the last they go round again for each further section of their
 * arrays. A detector does not depend on its handle. */
int cbf_construct_detector(cbf_handle handle, cbf_detector *detector, unsigned int element);
int cbf_free_detector(cbf_detector detector);

/* From the centre of the first pixel. Any of the places for results may be null. */
int cbf_get_beam_center(cbf_detector detector, double *slow_pixels, double *fast_pixels,
                        double *slow_length, double *fast_length);
int cbf_get_pixel_coordinates(cbf_detector detector, double slow, double fast, double *x, double *y,
                              double *z);

/* From the sample to the detector's plane, along its normal. */
int cbf_get_detector_distance(cbf_detector detector, double *distance);

#define cbf_get_beam_center_sf cbf_get_beam_center
#define cbf_get_beam_center_fs(detector, fast_pixels, slow_pixels, fast_length, slow_length) \
    cbf_get_beam_center(detector, slow_pixels, fast_pixels, slow_length, fast_length)
#define cbf_get_pixel_coordinates_sf cbf_get_pixel_coordinates
#define cbf_get_pixel_coordinates_fs(detector, fast, slow, x, y, z) \
    cbf_get_pixel_coordinates(detector, slow, fast, x, y, z)

#ifdef __cplusplus
}
#endif

#endif
