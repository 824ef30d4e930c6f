/* Where this library follows CBFlib's manual and CBFlib does not, or crashes: misuse FILE */
#include "show.h"

static void pass_nulls(cbf_handle cbf)
{
    double number;
    EXPECT(CBF_ARGUMENT, cbf_make_handle(NULL));
    EXPECT(CBF_ARGUMENT, cbf_rewind_row(NULL));
    EXPECT(CBF_ARGUMENT, cbf_read_file(cbf, NULL, 0));
    EXPECT(CBF_ARGUMENT, cbf_read_buffered_file(cbf, NULL, 0, NULL, 9));
    EXPECT(CBF_ARGUMENT, cbf_write_file(cbf, NULL, 0, CBF, 0, 0));
    EXPECT(CBF_ARGUMENT, cbf_new_datablock(cbf, NULL));
    EXPECT(CBF_ARGUMENT, cbf_find_tag(cbf, NULL));
    EXPECT(CBF_ARGUMENT, cbf_count_datablocks(cbf, NULL));
    EXPECT(CBF_ARGUMENT, cbf_get_detector_distance(NULL, &number));
    EXPECT(0, cbf_free_detector(NULL) | cbf_free_handle(NULL));
}

static void convert_arrays(cbf_handle cbf, unsigned compression)
{
    int counts[4] = {1, -5, 300, 70000}, room[6] = {0};
    short narrow[4];
    unsigned positive[4];
    double reals[4];
    size_t done = 0;
    EXPECT(CBF_ARGUMENT, cbf_set_integerarray(cbf, compression, 1, NULL, 4, 1, 4));
    EXPECT(CBF_ARGUMENT, cbf_set_integerarray_wdims(cbf, compression, 1, counts, 4, 1, 4, NULL, 2, 2, 0, 0));
    EXPECT(CBF_ARGUMENT, cbf_set_integerarray_wdims(cbf, compression, 1, counts, 4, 1, 4, "little_endian", 3, 2, 0, 0));
    MUST(cbf_set_integerarray_wdims(cbf, compression, 1, counts, 4, 1, 4, "little_endian", 2, 2, 0, 0));
    MUST(cbf_get_integerarrayparameters(cbf, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL));

    EXPECT(CBF_OVERFLOW, cbf_get_integerarray(cbf, NULL, narrow, 2, 1, 4, &done));
    MUST(done != 4 || narrow[1] != -5 || narrow[3] != SHRT_MAX);
    EXPECT(0, cbf_get_integerarray(cbf, NULL, narrow, 2, 1, 3, &done));
    EXPECT(CBF_OVERFLOW, cbf_get_integerarray(cbf, NULL, positive, 4, 0, 4, &done));
    MUST(positive[1] != 0 || positive[3] != 70000);
    EXPECT(0, cbf_get_integerarray(cbf, NULL, room, 4, 1, 2, &done));
    MUST(done != 2 || room[1] != -5 || room[2] != 0);
    EXPECT(compression == CBF_BYTE_OFFSET ? 0 : CBF_ENDOFDATA, cbf_get_integerarray(cbf, NULL, room, 4, 1, 6, &done));
    MUST(done != 4 || room[3] != 70000);
    EXPECT(0, cbf_get_realarray(cbf, NULL, reals, 8, 4, &done));
    MUST(reals[2] != 300);
    EXPECT(CBF_ARGUMENT, cbf_get_integerarray(cbf, NULL, NULL, 4, 1, 4, &done));
    EXPECT(CBF_ARGUMENT, cbf_get_integerarray(cbf, NULL, room, 4, 1, (size_t)-1, &done));
}

static void set_awkward_values(cbf_handle cbf)
{
    int integer;
    EXPECT(CBF_ARGUMENT, cbf_set_doublevalue(cbf, "%s", 1));
    EXPECT(CBF_ARGUMENT, cbf_set_doublevalue(cbf, "%f %n", 1));
    EXPECT(CBF_ARGUMENT, cbf_set_doublevalue(cbf, "%9999f", 1));
    MUST(cbf_set_value(cbf, "5000000000"));
    EXPECT(CBF_OVERFLOW, cbf_get_integervalue(cbf, &integer));
    MUST(integer != INT_MAX);
    FILE *full = fopen("/dev/full", "wb");
    EXPECT(CBF_FILEWRITE, cbf_write_file(cbf, full, 0, CBF, 0, 0));
    MUST(cbf_set_value(cbf, "a\n;\ndata_injected"));
    EXPECT(CBF_ARGUMENT, cbf_write_file(cbf, full, 0, CBF, 0, 0));
    fclose(full);
}

static void read_half_a_file(cbf_handle cbf, const char *path)
{
    static char bytes[4000];
    FILE *file = fopen(path, "rb");
    MUST(!file || fread(bytes, 1, sizeof bytes, file) != sizeof bytes || fclose(file));
    EXPECT(CBF_FORMAT, cbf_read_buffered_file(cbf, NULL, 0, bytes, (size_t)((char *)memchr(bytes, 0xd5, sizeof bytes) - bytes) + 9));
    MUST(!strstr(cbf_last_error_message(cbf), "incomplete"));
}

int main(int count, char **arguments)
{
    cbf_handle cbf;
    MUST(count == 2 ? cbf_make_handle(&cbf) : CBF_ARGUMENT);
    MUST(cbf_set_cbf_logfile(cbf, NULL) || *cbf_last_error_message(cbf));
    pass_nulls(cbf);
    MUST(cbf_new_datablock(cbf, "a") || cbf_new_category(cbf, "array_data") || cbf_new_column(cbf, "data"));
    convert_arrays(cbf, CBF_NONE);
    convert_arrays(cbf, CBF_BYTE_OFFSET);
    convert_arrays(cbf, CBF_PACKED);
    set_awkward_values(cbf);
    read_half_a_file(cbf, arguments[1]);
    return cbf_free_handle(cbf);
}
