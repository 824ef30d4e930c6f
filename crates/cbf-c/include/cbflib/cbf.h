/* Reading and writing CBF and imgCIF files, through the interface of CBFlib.
 *
 * Every call gives 0, or else an error code. A handle has a cursor: a data block, a category, a
 * column and a row. Names are found in any case, and values exactly. A string that a call gives
 * belongs to the handle, and lasts until its value is set again, another file is read or the
 * handle is freed. Handles are independent, and each is for one thread at a time.
 */
#ifndef CBF_H
#define CBF_H

/* CBFlib's header brings all of these, and its clients count on that. */
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/types.h>

#include "md5.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The release of CBFlib whose interface this is, and the dictionary version that it names. */
#define CBF_API_VERSION "CBFlib v0.9.7"
#define CBF_DIC_VERSION "CBF: VERSION 1.7.11"
#define CBF_VERS_MAJOR 0
#define CBF_VERS_MINOR 9
#define CBF_VERS_RELEASE 7

#define CBF_USE_LONG_LONG
typedef long long CBF_sll_type;
typedef unsigned long long CBF_ull_type;

/* The kinds of item. Of these, cbf_rewind_blockitem gives only CBF_CATEGORY. */
typedef enum {
    CBF_UNDEFNODE,
    CBF_LINK,
    CBF_ROOT,
    CBF_DATABLOCK,
    CBF_SAVEFRAME,
    CBF_CATEGORY,
    CBF_COLUMN,
    CBF_VALUE
} CBF_NODETYPE;

/* Error codes, which can be combined. */
#define CBF_SUCCESS 0
#define CBF_FORMAT 0x00000001    /* the file is damaged, or a value is not what was asked for */
#define CBF_ALLOC 0x00000002     /* memory or a limit has run out */
#define CBF_ARGUMENT 0x00000004  /* an argument is null or does not fit the others */
#define CBF_ASCII 0x00000008     /* the value is not an array */
#define CBF_BINARY 0x00000010    /* the value is an array */
#define CBF_BITCOUNT 0x00000020
#define CBF_ENDOFDATA 0x00000040 /* the array has fewer elements than were asked for */
#define CBF_FILECLOSE 0x00000080
#define CBF_FILEOPEN 0x00000100
#define CBF_FILEREAD 0x00000200
#define CBF_FILESEEK 0x00000400
#define CBF_FILETELL 0x00000800
#define CBF_FILEWRITE 0x00001000
#define CBF_IDENTICAL 0x00002000
#define CBF_NOTFOUND 0x00004000
#define CBF_OVERFLOW 0x00008000  /* values did not fit, and the nearest were given */
#define CBF_UNDEFINED 0x00010000
#define CBF_NOTIMPLEMENTED 0x00020000
#define CBF_NOCOMPRESSION 0x00040000
#define CBF_H5ERROR 0x00080000

/* Compressions, and the flags of the two packed ones. */
#define CBF_INTEGER 0x0010
#define CBF_FLOAT 0x0020
#define CBF_NONE 0x0040
#define CBF_CANONICAL 0x0050
#define CBF_PACKED 0x0060
#define CBF_BYTE_OFFSET 0x0070
#define CBF_PREDICTOR 0x0080 /* never specified, so always refused */
#define CBF_PACKED_V2 0x0090
#define CBF_NIBBLE_OFFSET 0x00A0
#define CBF_COMPRESSION_MASK 0x00FF
#define CBF_FLAG_MASK 0x0F00
#define CBF_UNCORRELATED_SECTIONS 0x0100
#define CBF_FLAT_IMAGE 0x0200
#define CBF_NO_EXPAND 0x0400

/* Flags for reading and writing. Headers are always written as MIME. */
#define PLAIN_HEADERS 0x0001
#define MIME_NOHEADERS PLAIN_HEADERS
#define MIME_HEADERS 0x0002
#define MSG_NODIGEST 0x0004
#define MSG_DIGEST 0x0008     /* reading: check when an array is decoded; writing: add one */
#define MSG_DIGESTNOW 0x0010  /* check while the file is read */
#define MSG_DIGESTWARN 0x0020 /* check while the file is read, and only log a mismatch */
#define PAD_1K 0x0020
#define PAD_2K 0x0040
#define PAD_4K 0x0080
#define CBF_PARSE_WIDE 0x4000 /* lines of any length are always read */
#define HDR_DEFAULT (MIME_HEADERS | MSG_NODIGEST)

/* The form of a written file. */
#define CBF 0x0000
#define CIF 0x0001

/* Encodings for the form CIF. The arrows and the line ends are the library's choice. */
#define ENC_NONE 0x0001
#define ENC_BASE64 0x0002
#define ENC_BASE32K 0x0004
#define ENC_QP 0x0008
#define ENC_BASE10 0x0010
#define ENC_BASE16 0x0020
#define ENC_BASE8 0x0040
#define ENC_FORWARD 0x0080
#define ENC_BACKWARD 0x0100
#define ENC_CRTERM 0x0200
#define ENC_LFTERM 0x0400
#define ENC_DEFAULT (ENC_BASE64 | ENC_LFTERM | ENC_FORWARD)

/* Return from the calling function if a call fails. They are blocks, so they need no `;`. */
#define cbf_onfailnez(call, cleanup)                                                               \
    {                                                                                              \
        int cbf_failure_ = (call);                                                                 \
        if (cbf_failure_) {                                                                        \
            { cleanup; }                                                                           \
            return cbf_failure_;                                                                   \
        }                                                                                          \
    }
#define cbf_failnez(call) cbf_onfailnez(call, (void)0)

#define CBF_UNUSED(name) ((void)(name))

/* What stands between these has an array of zeros, and is passed over if there is no room for it.
 * They need "cbf_alloc.h". */
#define CBF_START_ARRAY(type, name, count)                                                         \
    {                                                                                              \
        type *name;                                                                                \
        if (!cbf_alloc((void **)&(name), NULL, sizeof(type), (count))) {
#define CBF_END_ARRAY(name)                                                                        \
            cbf_free((void **)&(name), NULL);                                                      \
        }                                                                                          \
    }

typedef struct cbf_handle_struct cbf_handle_struct;
typedef cbf_handle_struct *cbf_handle;

int cbf_make_handle(cbf_handle *handle);
int cbf_free_handle(cbf_handle handle);

/* A few words on a status. */
const char *cbf_strerror(const int status);

/* "little_endian" or "big_endian", which is not to be changed or freed. */
int cbf_get_local_integer_byte_order(char **order);

/* Not in CBFlib: the cause and the place of the handle's last failure, or "" if there was none.
 * It lasts until the next failure. */
const char *cbf_last_error_message(cbf_handle handle);

/* Where reading and writing log their warnings and errors: standard error at first, and nowhere if null. */
int cbf_set_cbf_logfile(cbf_handle handle, FILE *log);

/* Switch those for the whole process, as in areaDetector's CBFlib. They are on at first. */
void cbf_set_warning_messages_enabled(int is_enabled);
void cbf_set_error_messages_enabled(int is_enabled);
/* Other names for those two. */
void set_warning_messages_enabled(int is_enabled);
void set_error_messages_enabled(int is_enabled);

/* Reading replaces what the handle holds. The library closes the stream, even after a failure:
 * when the handle is freed or is handed another. The buffer is copied, and the stream, which may
 * then be null, continues it. */
int cbf_read_file(cbf_handle handle, FILE *stream, int flags);
int cbf_read_widefile(cbf_handle handle, FILE *stream, int flags);
int cbf_read_buffered_file(cbf_handle handle, FILE *stream, int flags, const char *buffer, size_t length);

/* The stream is flushed. The library closes it, as after reading, only if `readable` is set.
 * A name that CIF cannot hold, such as one with a space, is written with `_` there, and logged. */
int cbf_write_file(cbf_handle handle, FILE *stream, int readable, int form, int flags, int encoding);
int cbf_write_widefile(cbf_handle handle, FILE *stream, int readable, int form, int flags, int encoding);

/* A name that is there already is chosen, not added. */
int cbf_new_datablock(cbf_handle handle, const char *name);
int cbf_new_category(cbf_handle handle, const char *name);
int cbf_new_column(cbf_handle handle, const char *name);
int cbf_new_row(cbf_handle handle);

/* Adds a block whatever its name. In a file, a repeated name gets a number. */
int cbf_force_new_datablock(cbf_handle handle, const char *name);

/* As finding, but what is not found is added. */
int cbf_require_category(cbf_handle handle, const char *name);
int cbf_require_column(cbf_handle handle, const char *name);
int cbf_require_row(cbf_handle handle, const char *value);

/* After these no category is current, and the row's number is the same. */
int cbf_remove_category(cbf_handle handle);
int cbf_remove_row(cbf_handle handle);

/* The handle then writes this category, or this tag, under the name `root`. */
int cbf_set_category_root(cbf_handle handle, const char *name, const char *root);
int cbf_set_tag_root(cbf_handle handle, const char *tag, const char *root);

int cbf_find_datablock(cbf_handle handle, const char *name);
int cbf_find_category(cbf_handle handle, const char *name);
int cbf_find_column(cbf_handle handle, const char *name);
int cbf_find_tag(cbf_handle handle, const char *tag); /* in any block */
int cbf_find_row(cbf_handle handle, const char *value);
int cbf_find_nextrow(cbf_handle handle, const char *value);

int cbf_rewind_datablock(cbf_handle handle);
int cbf_rewind_category(cbf_handle handle);
int cbf_rewind_column(cbf_handle handle);
int cbf_rewind_blockitem(cbf_handle handle, CBF_NODETYPE *type); /* goes to the first category */
int cbf_rewind_row(cbf_handle handle);

int cbf_next_datablock(cbf_handle handle);
int cbf_next_category(cbf_handle handle);
int cbf_next_column(cbf_handle handle);
int cbf_next_row(cbf_handle handle); /* succeeds once after the last row */

/* Places count from 0. */
int cbf_select_datablock(cbf_handle handle, unsigned int place);
int cbf_select_category(cbf_handle handle, unsigned int place);
int cbf_select_column(cbf_handle handle, unsigned int place);
int cbf_select_row(cbf_handle handle, unsigned int place);

int cbf_count_datablocks(cbf_handle handle, unsigned int *count);
int cbf_count_categories(cbf_handle handle, unsigned int *count);
int cbf_count_columns(cbf_handle handle, unsigned int *count);
int cbf_count_rows(cbf_handle handle, unsigned int *count);

int cbf_datablock_name(cbf_handle handle, const char **name);
int cbf_category_name(cbf_handle handle, const char **name);
int cbf_column_name(cbf_handle handle, const char **name);
int cbf_column_number(cbf_handle handle, unsigned int *column);
int cbf_row_number(cbf_handle handle, unsigned int *row);

/* A value that is not set is null. Its type is "word", "sglq", "dblq", "text", "null" (a bare `?`
 * or `.`) or "bnry". */
int cbf_get_value(cbf_handle handle, const char **value);
int cbf_set_value(cbf_handle handle, const char *value);
int cbf_require_value(cbf_handle handle, const char **value, const char *if_not_set);
int cbf_get_typeofvalue(cbf_handle handle, const char **type);
int cbf_set_typeofvalue(cbf_handle handle, const char *type);
int cbf_get_integervalue(cbf_handle handle, int *number);
int cbf_set_integervalue(cbf_handle handle, int number);
int cbf_get_doublevalue(cbf_handle handle, double *number);
int cbf_set_doublevalue(cbf_handle handle, const char *format, double number);

/* Any of the places for results may be null. A dimension that the MIME header lacks is 0, and so
 * are `min` and `max` unless the compression is canonical. */
int cbf_get_arrayparameters(cbf_handle handle, unsigned int *compression, int *id, size_t *size,
                            int *is_signed, int *is_unsigned, size_t *count, int *min, int *max,
                            int *is_real);
int cbf_get_arrayparameters_wdims(cbf_handle handle, unsigned int *compression, int *id, size_t *size,
                                  int *is_signed, int *is_unsigned, size_t *count, int *min, int *max,
                                  int *is_real, const char **byte_order, size_t *fast, size_t *mid,
                                  size_t *slow, size_t *padding);
int cbf_get_integerarrayparameters(cbf_handle handle, unsigned int *compression, int *id, size_t *size,
                                   int *is_signed, int *is_unsigned, size_t *count, int *min, int *max);
int cbf_get_integerarrayparameters_wdims(cbf_handle handle, unsigned int *compression, int *id,
                                         size_t *size, int *is_signed, int *is_unsigned, size_t *count,
                                         int *min, int *max, const char **byte_order, size_t *fast,
                                         size_t *mid, size_t *slow, size_t *padding);
int cbf_get_realarrayparameters(cbf_handle handle, unsigned int *compression, int *id, size_t *size,
                                size_t *count);
int cbf_get_realarrayparameters_wdims(cbf_handle handle, unsigned int *compression, int *id,
                                      size_t *size, size_t *count, const char **byte_order,
                                      size_t *fast, size_t *mid, size_t *slow, size_t *padding);

/* Reads at most `count` elements of `size` bytes. `id` and `count_read` may be null. To ask for more
 * than there are is CBF_ENDOFDATA, except with byte offset. */
int cbf_get_integerarray(cbf_handle handle, int *id, void *elements, size_t size, int is_signed,
                         size_t count, size_t *count_read);
int cbf_get_realarray(cbf_handle handle, int *id, void *elements, size_t size, size_t count,
                      size_t *count_read);

/* The elements are compressed at once. Dimensions other than 0 must multiply to `count`, and the
 * byte order is "little_endian". The id, the dimensions and the padding are written as given, and
 * the PAD_ flags serve arrays whose padding is 0. */
int cbf_set_integerarray(cbf_handle handle, unsigned int compression, int id, void *elements,
                         size_t size, int is_signed, size_t count);
int cbf_set_integerarray_wdims(cbf_handle handle, unsigned int compression, int id, void *elements,
                               size_t size, int is_signed, size_t count, const char *byte_order,
                               size_t fast, size_t mid, size_t slow, size_t padding);
int cbf_set_realarray(cbf_handle handle, unsigned int compression, int id, void *elements, size_t size,
                      size_t count);
int cbf_set_realarray_wdims(cbf_handle handle, unsigned int compression, int id, void *elements,
                            size_t size, size_t count, const char *byte_order, size_t fast, size_t mid,
                            size_t slow, size_t padding);

/* The same calls with the dimensions from fast to slow (_fs), and from slow to fast (_sf). */
#define cbf_get_arrayparameters_wdims_fs cbf_get_arrayparameters_wdims
#define cbf_get_integerarrayparameters_wdims_fs cbf_get_integerarrayparameters_wdims
#define cbf_get_realarrayparameters_wdims_fs cbf_get_realarrayparameters_wdims
#define cbf_set_integerarray_wdims_fs cbf_set_integerarray_wdims
#define cbf_set_realarray_wdims_fs cbf_set_realarray_wdims

#define cbf_get_arrayparameters_wdims_sf(a, b, c, d, e, f, g, h, i, j, k, slow, mid, fast, pad) \
    cbf_get_arrayparameters_wdims(a, b, c, d, e, f, g, h, i, j, k, fast, mid, slow, pad)
#define cbf_get_integerarrayparameters_wdims_sf(a, b, c, d, e, f, g, h, i, j, slow, mid, fast, pad) \
    cbf_get_integerarrayparameters_wdims(a, b, c, d, e, f, g, h, i, j, fast, mid, slow, pad)
#define cbf_get_realarrayparameters_wdims_sf(a, b, c, d, e, f, slow, mid, fast, pad) \
    cbf_get_realarrayparameters_wdims(a, b, c, d, e, f, fast, mid, slow, pad)
#define cbf_set_integerarray_wdims_sf(a, b, c, d, e, f, g, h, slow, mid, fast, pad) \
    cbf_set_integerarray_wdims(a, b, c, d, e, f, g, h, fast, mid, slow, pad)
#define cbf_set_realarray_wdims_sf(a, b, c, d, e, f, g, slow, mid, fast, pad) \
    cbf_set_realarray_wdims(a, b, c, d, e, f, g, fast, mid, slow, pad)

#ifdef __cplusplus
}
#endif

#endif
