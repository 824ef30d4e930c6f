/* Reading any diffraction data set, and writing frames. This is the library's own interface.
 *
 * Each call that gives an int gives 0 or an error code, and cbf_rs_last_error then says what is
 * wrong. Any number of threads may use one sweep at once. Frames, panels and axes count from 0.
 * Pixels lie row by row, with the fast index first in memory. Vectors are in imgCIF's laboratory
 * frame: X is the principal goniometer axis, and Z points from the sample to the source.
 */
#ifndef CBF_RS_H
#define CBF_RS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum cbf_rs_status {
    CBF_RS_OK = 0,
    CBF_RS_IO = 1,              /* the system could not read or write */
    CBF_RS_INCOMPLETE = 2,      /* the file ends too soon; a detector may still be writing it */
    CBF_RS_MALFORMED = 3,       /* the file is damaged, or its format is unknown */
    CBF_RS_DIGEST_MISMATCH = 4, /* the pixels do not match their MD5 digest */
    CBF_RS_UNSUPPORTED = 5,     /* the file needs something that the library lacks */
    CBF_RS_LIMIT = 6,           /* the file would take too much memory */
    CBF_RS_ABSENT = 7,          /* the file does not have what was asked for */
    CBF_RS_USAGE = 8,           /* an argument is null, or does not fit */
    CBF_RS_INTERNAL = 9         /* the library itself is at fault */
};

/* What a pixel's value means. */
enum cbf_rs_state {
    CBF_RS_VALID = 0,
    CBF_RS_GAP = 1,
    CBF_RS_BAD = 2,
    CBF_RS_UNDEFINED = 3,
    CBF_RS_OVERLOADED = 4,
    CBF_RS_UNDERLOADED = 5
};

/* A data set: numbered frames of one shape, each with its header. */
typedef struct cbf_rs_sweep cbf_rs_sweep;

/* A flat grid of pixels. Pairs are (fast, slow). The centre of the pixel (f, s) is at
 *     first_pixel_mm + f * pixel_size_mm[0] * fast_axis + s * pixel_size_mm[1] * slow_axis,
 * and its value is pixels[offset + f * step[0] + s * step[1]]. */
typedef struct cbf_rs_panel {
    double first_pixel_mm[3];
    double fast_axis[3];
    double slow_axis[3];
    double source_direction[3]; /* from the sample to the source; NaN if it cannot be read */
    double pixel_size_mm[2];
    size_t size_px[2];
    size_t offset;
    ptrdiff_t step[2];
} cbf_rs_panel;

/* A rotation axis that carries the sample. */
typedef struct cbf_rs_axis {
    double vector[3]; /* its direction when the axes that carry it are at zero */
    double angle_deg; /* its setting when the frame began; NaN if that is not known */
    int is_scanned;
    char name[64];    /* a longer name is cut */
} cbf_rs_axis;

/* Opens a folder, a template such as "run_####.cbf", an HDF5 master, an NXmx file, an imgCIF
 * description, or one CBF, TIFF or .npy file. After a failure `*sweep` is null. */
int cbf_rs_open(const char *path, cbf_rs_sweep **sweep);
/* Does the same, and also looks below the folder `root` for the files that a description or a master
 * names. Without it, they must lie in or below that file's own folder. */
int cbf_rs_open_with_root(const char *path, const char *root, cbf_rs_sweep **sweep);
/* Frees a sweep that no thread is using any more. Null is allowed. */
void cbf_rs_close(cbf_rs_sweep *sweep);

int cbf_rs_frame_count(const cbf_rs_sweep *sweep, size_t *count);
/* The modules of a frame that has an axis for them count as lying one below another. */
int cbf_rs_frame_shape(const cbf_rs_sweep *sweep, size_t *slow, size_t *fast);

/* These read one frame with its detector mask applied. `length` must be slow * fast.
 *
 * As integers, gaps are -1 and bad pixels -2. The other pixels have their stored values, and a
 * count that does not fit exactly is CBF_RS_USAGE. As reals, each pixel that is not valid is `fill`,
 * such as NAN. A state is one of cbf_rs_state. */
int cbf_rs_read_i32(const cbf_rs_sweep *sweep, size_t index, int32_t *pixels, size_t length);
int cbf_rs_read_f32(const cbf_rs_sweep *sweep, size_t index, float *pixels, size_t length, float fill);
int cbf_rs_read_states(const cbf_rs_sweep *sweep, size_t index, uint8_t *states, size_t length);

/* A key is a field such as "distance_mm", a miniCBF keyword such as "Detector_distance", or a CIF
 * tag. "beam_center_px[1]" is the second number of a pair or a vector. A value that the header lacks
 * is CBF_RS_ABSENT. A text is written with its NUL, for which `size` must have room. */
int cbf_rs_header_number(const cbf_rs_sweep *sweep, size_t index, const char *key, double *value);
int cbf_rs_header_text(const cbf_rs_sweep *sweep, size_t index, const char *key, char *text, size_t size);

/* These give CBF_RS_ABSENT if the header does not place the detector. */
int cbf_rs_panel_count(const cbf_rs_sweep *sweep, size_t index, size_t *count);
int cbf_rs_get_panel(const cbf_rs_sweep *sweep, size_t index, size_t number, cbf_rs_panel *panel);

/* The axes are listed from the base. A miniCBF has one, which is +X except at known beamlines. */
int cbf_rs_axis_count(const cbf_rs_sweep *sweep, size_t index, size_t *count);
int cbf_rs_get_axis(const cbf_rs_sweep *sweep, size_t index, size_t number, cbf_rs_axis *axis);
/* The rotation from the crystal, with every axis at zero, into the laboratory. The scanned axis is
 * at `angle_deg`. The matrix is matrix[row][column], and multiplies a column vector. */
int cbf_rs_goniometer_matrix(const cbf_rs_sweep *sweep, size_t index, double angle_deg, double matrix[3][3]);

/* Writes one frame, in the format that the path's extension names, or else as a CBF. An existing
 * file is replaced whole or not at all.
 *
 * The header is that of the frame `index` of `model`, or a new one if `model` is null. `settings`
 * may be null, or has lines such as "distance_mm=250", which are set in it. In a new header, -1 and
 * -2 mark gaps and bad pixels if the "detector" is one of DECTRIS's, or with "markers=pilatus". */
int cbf_rs_write_i32(const char *path, const int32_t *pixels, size_t slow, size_t fast,
                     const cbf_rs_sweep *model, size_t index, const char *settings);

/* The cause of this thread's last failure, or "". It lasts until the thread's next failure. */
const char *cbf_rs_last_error(void);
/* What was odd in this thread's last call that gave an int, one warning to a line, or "". It lasts
 * until the thread's next such call. */
const char *cbf_rs_last_warnings(void);

#ifdef __cplusplus
}
#endif

#endif
