/* Builds a file, moves about in it, writes it and reads it back: build OUT.cbf OUT.icf */
#include "show.h"
#include <fcntl.h>

#define STEP(call) (SHOW(call), show_place(cbf))
#define SET(call) (SHOW(call), show_value(cbf))

static void start_from_nothing(cbf_handle cbf)
{
    unsigned count = 99;
    show_place(cbf);
    SHOW(cbf_rewind_datablock(cbf));
    SHOW(cbf_next_datablock(cbf));
    SHOW(cbf_new_category(cbf, "early"));
    SHOW(cbf_count_categories(cbf, &count));
    SHOW(cbf_find_tag(cbf, "_a.b"));
    STEP(cbf_new_datablock(cbf, "first"));
    SHOW(cbf_rewind_category(cbf));
    SHOW(cbf_new_column(cbf, "early"));
    SHOW(cbf_new_row(cbf));
    SHOW(cbf_count_rows(cbf, &count));
    STEP(cbf_new_category(cbf, "site"));
    SHOW(cbf_rewind_column(cbf));
    SHOW(cbf_rewind_row(cbf));
    SET(cbf_set_value(cbf, "early"));
    STEP(cbf_new_column(cbf, "name"));
    show_value(cbf);
}

static void set_values(cbf_handle cbf)
{
    const char *texts[] = {"word", "two words", "it's so", "say \"a\" 'b' c", "\nline 1\nline 2", "one\ntwo",
                           "?", ".", "12.7(3)", "-3e2x", "_tag", "word"};
    for (size_t at = 0; at < sizeof texts / sizeof *texts; at++) {
        MUST(at ? cbf_new_row(cbf) : 0);
        SET(cbf_set_value(cbf, texts[at]));
    }
    SET(cbf_set_value(cbf, ""));
    SET(cbf_set_value(cbf, "word"));
    STEP(cbf_new_column(cbf, "number"));
    show_value(cbf);
    SET(cbf_set_integervalue(cbf, -42));
    STEP(cbf_rewind_row(cbf));
    SET(cbf_set_doublevalue(cbf, "%.3f", 2.0 / 3));
    SET(cbf_set_typeofvalue(cbf, "dblq"));
    SET(cbf_set_typeofvalue(cbf, "null"));
    SET(cbf_set_typeofvalue(cbf, "bnry"));
    STEP(cbf_next_row(cbf));
    SHOW(cbf_set_typeofvalue(cbf, "word"));
    SET(cbf_set_doublevalue(cbf, "%-.15g", 1e-7));
    SET(cbf_set_typeofvalue(cbf, "sglq"));
    STEP(cbf_next_row(cbf));
    SET(cbf_set_value(cbf, "a' b"));
    SET(cbf_set_typeofvalue(cbf, "sglq"));
    SET(cbf_set_typeofvalue(cbf, "word"));
    SET(cbf_set_typeofvalue(cbf, "text"));
    STEP(cbf_next_row(cbf));
    SET(cbf_set_value(cbf, "?"));
    SET(cbf_set_typeofvalue(cbf, "sglq"));
    STEP(cbf_next_row(cbf));
    SET(cbf_set_value(cbf, "gone"));
    SET(cbf_set_value(cbf, NULL));
}

static void move_about(cbf_handle cbf)
{
    STEP(cbf_find_column(cbf, "NAME"));
    STEP(cbf_find_row(cbf, "WORD"));
    STEP(cbf_find_row(cbf, "word"));
    STEP(cbf_find_nextrow(cbf, "word"));
    STEP(cbf_find_nextrow(cbf, "word"));
    STEP(cbf_next_row(cbf));
    STEP(cbf_select_row(cbf, 1));
    STEP(cbf_find_nextrow(cbf, "two words"));
    STEP(cbf_select_row(cbf, 99));
    STEP(cbf_select_column(cbf, 1));
    STEP(cbf_next_column(cbf));
    STEP(cbf_select_column(cbf, 2));
    STEP(cbf_rewind_column(cbf));
    STEP(cbf_find_column(cbf, "absent"));
    STEP(cbf_new_column(cbf, "Number"));
    STEP(cbf_new_category(cbf, "other"));
    MUST(cbf_new_column(cbf, "id") || cbf_set_value(cbf, "x"));
    STEP(cbf_next_category(cbf));
    STEP(cbf_find_category(cbf, "SITE"));
    STEP(cbf_select_row(cbf, 3));
    STEP(cbf_find_category(cbf, "absent"));
    STEP(cbf_find_tag(cbf, "_site.NUMBER"));
    STEP(cbf_select_row(cbf, 3));
    STEP(cbf_new_category(cbf, "site"));
    STEP(cbf_select_row(cbf, 3));
    STEP(cbf_select_category(cbf, 1));
    STEP(cbf_select_category(cbf, 2));
    STEP(cbf_rewind_category(cbf));
    STEP(cbf_select_row(cbf, 3));
    STEP(cbf_new_datablock(cbf, "second"));
    STEP(cbf_find_tag(cbf, "_other.id"));
    STEP(cbf_find_tag(cbf, "_other.absent"));
    STEP(cbf_rewind_datablock(cbf));
    STEP(cbf_next_datablock(cbf));
    STEP(cbf_next_datablock(cbf));
    STEP(cbf_find_datablock(cbf, "FIRST"));
    STEP(cbf_find_datablock(cbf, "absent"));
    STEP(cbf_select_datablock(cbf, 2));
    STEP(cbf_new_datablock(cbf, "second"));
}

static void next_array(cbf_handle cbf, int id)
{
    MUST(cbf_new_row(cbf) || cbf_find_column(cbf, "binary_id") || cbf_set_integervalue(cbf, id));
    MUST(cbf_find_column(cbf, "data"));
}

static void set_arrays(cbf_handle cbf)
{
    const unsigned compressions[] = {CBF_NONE, CBF_CANONICAL, CBF_PACKED, CBF_PACKED_V2 | CBF_FLAT_IMAGE,
                                     CBF_PACKED | CBF_UNCORRELATED_SECTIONS, CBF_NIBBLE_OFFSET, CBF_BYTE_OFFSET};
    int counts[24], id = 0;
    unsigned short small[24];
    float singles[24];
    double doubles[24];
    for (int at = 0; at < 24; at++) {
        counts[at] = at % 5 ? at - 2 : at * 9000;
        small[at] = (unsigned short)(at * 2000);
        doubles[at] = singles[at] = (float)at / 3;
    }
    MUST(cbf_new_category(cbf, "array_data") || cbf_new_column(cbf, "binary_id") || cbf_new_column(cbf, "data"));
    for (size_t at = 0; at < sizeof compressions / sizeof *compressions; at++) {
        next_array(cbf, ++id);
        SHOW(cbf_set_integerarray_wdims(cbf, compressions[at], id, counts, 4, 1, 24, "little_endian", 4, 3, 2, 0));
        show_array(cbf);
    }
    show_value(cbf);
    SHOW(cbf_set_typeofvalue(cbf, "word"));
    show_integers(cbf, 8, 1, 24);
    MUST(cbf_select_row(cbf, 0));
    show_integers(cbf, 3, 1, 24);
    show_integers(cbf, 2, 1, 4);

    next_array(cbf, ++id);
    SHOW(cbf_get_integerarray(cbf, NULL, counts, 4, 1, 24, NULL));
    SHOW(cbf_set_integerarray_wdims(cbf, CBF_NONE, id, small, 3, 0, 8, "little_endian", 0, 0, 0, 0));
    SHOW(cbf_set_integerarray_wdims(cbf, CBF_NONE, id, small, 2, 0, 24, "big_endian", 0, 0, 0, 0));
    SHOW(cbf_set_integerarray_wdims_sf(cbf, CBF_BYTE_OFFSET, id, small, 2, 0, 24, "little_endian", 0, 4, 6, 0));
    show_array(cbf);
    next_array(cbf, ++id);
    SHOW(cbf_set_integerarray_wdims_fs(cbf, CBF_BYTE_OFFSET, id, counts, 4, 1, 24, "little_endian", 6, 4, 1, 4095));
    show_array(cbf);
    next_array(cbf, ++id);
    SHOW(cbf_set_integerarray(cbf, CBF_PACKED, id, counts, 4, 1, 24));
    show_array(cbf);
    next_array(cbf, ++id);
    SHOW(cbf_set_realarray_wdims_fs(cbf, CBF_PACKED, id, singles, 4, 24, "little_endian", 6, 4, 0, 0));
    show_array(cbf);
    next_array(cbf, ++id);
    SHOW(cbf_set_realarray_wdims_sf(cbf, CBF_NONE, id, doubles, 8, 24, "little_endian", 0, 4, 6, 0));
    show_array(cbf);
    next_array(cbf, ++id);
    SHOW(cbf_set_realarray(cbf, CBF_NONE, id, doubles, 8, 24));

    size_t size = 0, count = 0;
    unsigned compression = 0;
    int flags[3];
    SHOW(cbf_get_realarrayparameters(cbf, &compression, &id, &size, &count));
    SHOW(cbf_get_arrayparameters(cbf, &compression, &id, &size, flags, flags + 1, &count, NULL, NULL, flags + 2));
    printf("  %zu %zu %d %d\n", size, count, id, flags[2]);
    MUST(cbf_rewind_row(cbf));
    SHOW(cbf_get_integerarrayparameters(cbf, &compression, &id, &size, flags, flags + 1, &count, NULL, NULL));
    printf("  %zu %zu %d\n", size, count, id);
    MUST(cbf_find_column(cbf, "binary_id"));
    SHOW(cbf_get_integerarray(cbf, NULL, counts, 4, 1, 24, NULL));
    SHOW(cbf_get_integerarrayparameters(cbf, &compression, &id, &size, flags, flags + 1, &count, NULL, NULL));
}

static void show_whether_open(int descriptor)
{
    printf("  the file is %s\n", fcntl(descriptor, F_GETFD) < 0 ? "closed" : "open");
}

static void write_files(cbf_handle cbf, const char *binary_path, const char *text_path)
{
    FILE *binary = fopen(binary_path, "w+b"), *text = fopen(text_path, "wb");
    int descriptors[] = {fileno(binary), fileno(text)};
    SHOW(cbf_write_widefile(cbf, text, 0, CIF, MIME_HEADERS | MSG_DIGEST, ENC_BASE64));
    SHOW(cbf_write_file(cbf, binary, 1, CBF, MIME_HEADERS | MSG_DIGEST | PAD_4K, 0));
    SHOW(cbf_free_handle(cbf));
    show_whether_open(descriptors[0]);
    show_whether_open(descriptors[1]);
    fclose(text);
}

/* From a stream, and then from memory with and without a changed pixel. */
static void read_back(const char *path)
{
    static char bytes[1 << 17];
    cbf_handle cbf;
    FILE *file = fopen(path, "rb");
    size_t length = fread(bytes, 1, sizeof bytes, file);
    int descriptor = fileno(file), pixels[24];
    rewind(file);
    MUST(cbf_make_handle(&cbf) || cbf_set_cbf_logfile(cbf, NULL));
    STEP(cbf_read_file(cbf, file, MSG_DIGEST));
    SHOW(cbf_free_handle(cbf));
    show_whether_open(descriptor);

    const int flags[] = {MSG_DIGESTNOW, MSG_NODIGEST, MSG_DIGEST, MSG_DIGESTNOW, MSG_DIGESTWARN};
    for (size_t at = 0; at < sizeof flags / sizeof *flags; at++) {
        if (at == 1)
            ((char *)memchr(bytes, 0xd5, length))[5] ^= 1;
        MUST(cbf_make_handle(&cbf) || cbf_set_cbf_logfile(cbf, NULL));
        int status = cbf_read_buffered_file(cbf, NULL, flags[at], bytes, length);
        printf("flags %#x: status %d\n", flags[at], status);
        if (!status && !cbf_find_tag(cbf, "_array_data.data"))
            SHOW(cbf_get_integerarray(cbf, NULL, pixels, 4, 1, 24, NULL));
        MUST(cbf_free_handle(cbf));
    }
}

static int passes_failure_on(cbf_handle cbf)
{
    cbf_failnez(cbf_rewind_datablock(cbf))
    cbf_onfailnez(cbf_find_category(cbf, "absent"), puts("  cleaning up"))
    return 0;
}

int main(int count, char **arguments)
{
    cbf_handle cbf;
    MUST(count == 3 ? cbf_make_handle(&cbf) : CBF_ARGUMENT);
    MUST(cbf_set_cbf_logfile(cbf, NULL));
    start_from_nothing(cbf);
    set_values(cbf);
    move_about(cbf);
    set_arrays(cbf);
    SHOW(passes_failure_on(cbf));
    write_files(cbf, arguments[1], arguments[2]);
    read_back(arguments[1]);
    return 0;
}
