/* A MIME header alone. */
#ifndef CBF_READ_MIME_H
#define CBF_READ_MIME_H

#include "cbf.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Only its first member is used. */
typedef struct {
    FILE *stream;
} cbf_file;

/* Reads from the line after the boundary to the empty line. Any of the places for results may be
 * null, and what is not stated is 0. `digest` has room for 25 characters. */
int cbf_parse_mimeheader(cbf_file *file, int *encoding, size_t *size, long *id, char *digest,
                         unsigned int *compression, int *bits, int *is_signed, int *is_real,
                         const char **byte_order, size_t *count, size_t *fast, size_t *mid,
                         size_t *slow, size_t *padding);

#ifdef __cplusplus
}
#endif

#endif
