/* Moves one array between raw bytes and a CBF, through CBFlib's interface.
 *
 *   exchange write OUT RAW TYPE COMPRESSION ENCODING FAST MID SLOW
 *   exchange read IN RAW        prints: TYPE FAST MID SLOW
 *
 * TYPE is a name such as u16 or f32. COMPRESSION and ENCODING are the library's numbers.
 */
#include <cbf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int write_array(cbf_handle cbf, char **arguments)
{
    const char *type = arguments[2];
    unsigned compression = (unsigned)atoi(arguments[3]);
    int encoding = atoi(arguments[4]);
    size_t size = (size_t)atoi(type + 1) / 8, lengths[3], count = 1;
    for (int axis = 0; axis < 3; axis++) {
        lengths[axis] = (size_t)atol(arguments[5 + axis]);
        count *= lengths[axis] ? lengths[axis] : 1;
    }
    void *elements = calloc(count, size);
    FILE *raw = fopen(arguments[1], "rb"), *out = fopen(arguments[0], "w+b");
    if (!elements || !raw || !out || fread(elements, size, count, raw) != count)
        return CBF_FILEREAD;
    cbf_failnez(cbf_new_datablock(cbf, "image"))
    cbf_failnez(cbf_new_category(cbf, "array_data"))
    cbf_failnez(cbf_new_column(cbf, "data"))
    cbf_failnez(type[0] == 'f'
        ? cbf_set_realarray_wdims(cbf, compression, 1, elements, size, count, "little_endian",
                                  lengths[0], lengths[1], lengths[2], 0)
        : cbf_set_integerarray_wdims(cbf, compression, 1, elements, size, type[0] == 'i', count,
                                     "little_endian", lengths[0], lengths[1], lengths[2], 0))
    int is_binary = encoding == ENC_NONE;
    return cbf_write_widefile(cbf, out, 1, is_binary ? CBF : CIF, MIME_HEADERS | MSG_DIGEST,
                              is_binary ? 0 : encoding);
}

static int read_array(cbf_handle cbf, char **arguments)
{
    FILE *in = fopen(arguments[0], "rb"), *raw = fopen(arguments[1], "wb");
    if (!in || !raw)
        return CBF_FILEOPEN;
    cbf_failnez(cbf_read_widefile(cbf, in, MSG_DIGESTNOW))
    cbf_failnez(cbf_find_tag(cbf, "_array_data.data"))
    cbf_failnez(cbf_rewind_row(cbf))
    unsigned compression;
    int id, is_signed, is_real;
    size_t size, count, done, fast, mid, slow, padding;
    const char *order;
    cbf_failnez(cbf_get_arrayparameters_wdims(cbf, &compression, &id, &size, &is_signed, NULL, &count,
                                              NULL, NULL, &is_real, &order, &fast, &mid, &slow, &padding))
    void *elements = calloc(count, size);
    cbf_failnez(is_real ? cbf_get_realarray(cbf, &id, elements, size, count, &done)
                        : cbf_get_integerarray(cbf, &id, elements, size, is_signed, count, &done))
    printf("%c%zu %zu %zu %zu\n", is_real ? 'f' : is_signed ? 'i' : 'u', 8 * size, fast, mid, slow);
    return fwrite(elements, size, done, raw) != count || fclose(raw) ? CBF_FILEWRITE : 0;
}

int main(int count, char **arguments)
{
    cbf_handle cbf;
    int status = cbf_make_handle(&cbf);
    if (!status && count == 10 && !strcmp(arguments[1], "write"))
        status = write_array(cbf, arguments + 2);
    else if (!status)
        status = count == 4 ? read_array(cbf, arguments + 2) : CBF_ARGUMENT;
    if (status)
        fprintf(stderr, "error %d\n", status);
    return status || cbf_free_handle(cbf);
}
