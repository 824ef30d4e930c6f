/* What CBFlib gets wrong or lacks, linked as areaDetector links it: departures OUT.cbf */
#include <cbf_ad.h>

#include "template.h"

static int counts[COUNT] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};

static void put_array(cbf_handle cbf, size_t fast, size_t slow)
{
    MUST(cbf_require_category(cbf, "array_data") || cbf_require_column(cbf, "data"));
    MUST(cbf_set_integerarray_wdims(cbf, CBF_BYTE_OFFSET, 1, counts, 4, 1, COUNT, "little_endian", fast, slow, 0, 0));
}

static void expect_image(cbf_handle cbf, unsigned element, size_t slow, size_t fast, const int *expected)
{
    size_t size[2];
    int pixels[COUNT];
    MUST(cbf_get_image_size(cbf, 0, element, size, size + 1) || size[0] != slow || size[1] != fast);
    MUST(cbf_get_image(cbf, 0, element, pixels, 4, 1, slow, fast));
    MUST(memcmp(pixels, expected, slow * fast * sizeof *pixels));
}

static void read_mini_and_diamond_files(const char *path)
{
    cbf_handle cbf;
    MUST(cbf_make_handle(&cbf) || cbf_new_datablock(cbf, "mini"));
    EXPECT(CBF_NOTFOUND, cbf_get_image_size(cbf, 0, 0, NULL, NULL));
    put_array(cbf, FAST, SLOW);
    expect_image(cbf, 0, SLOW, FAST, counts);
    expect_image(cbf, 1, SLOW, FAST, counts);
    MUST(cbf_free_handle(cbf));

    /* No id, and no dimensions but those of the description, which writing must leave alone. */
    cbf = from_template();
    MUST(cbf_find_category(cbf, "array_data") || cbf_remove_category(cbf));
    put_array(cbf, 0, 0);
    expect_image(cbf, 0, SLOW, FAST, counts);
    cbf = reopened(cbf, path, 0);
    expect_image(cbf, 0, SLOW, FAST, counts);
    MUST(cbf_set_image(cbf, 0, 0, CBF_NONE, counts + 2, 4, 1, 2, 5));
    expect_image(cbf, 0, 2, 5, counts + 2);
    MUST(cbf_free_handle(cbf));
}

static void turn_decreasing_axes(void)
{
    const int turned[][COUNT] = {{3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8}, {8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3}};
    for (unsigned axis = 0; axis < 2; axis++) {
        cbf_handle cbf = from_template();
        set(cbf, "array_structure_list", "direction", axis, "decreasing");
        put_array(cbf, FAST, SLOW);
        expect_image(cbf, 0, SLOW, FAST, turned[axis]);
        MUST(cbf_set_image(cbf, 0, 0, CBF_PACKED, counts, 4, 1, SLOW, FAST));
        expect_image(cbf, 0, SLOW, FAST, counts);
        MUST(cbf_free_handle(cbf));
    }
}

/* The left and the right half of the array, on the same axes. */
static void read_sections(void)
{
    const char *sections[] = {"A(1:2,1:3)", "A(3:4,1:3)"};
    const char *columns[] = {"array_id", "array_section_id", "index", "dimension", "precedence", "axis_set_id"};
    const int halves[][6] = {{0, 1, 4, 5, 8, 9}, {2, 3, 6, 7, 10, 11}};
    cbf_handle cbf = from_template();
    for (unsigned row = 0; row < 2; row++)
        set(cbf, "array_structure_list", "axis_set_id", row, ".");
    for (unsigned row = 0; row < 4; row++) {
        const char *index = row % 2 ? "2" : "1";
        const char *values[] = {"A", sections[row / 2], index, row % 2 ? "3" : "2", index, row % 2 ? "Y" : "X"};
        MUST(cbf_new_row(cbf));
        for (int column = 0; column < 6; column++)
            set(cbf, "array_structure_list", columns[column], 2 + row, values[column]);
    }
    put_array(cbf, FAST, SLOW);
    expect_image(cbf, 1, 3, 2, halves[1]);
    EXPECT(CBF_NOTFOUND, cbf_get_image_size(cbf, 0, 2, NULL, NULL));
    MUST(cbf_set_image(cbf, 0, 1, CBF_PACKED, counts, 4, 1, 3, 2));
    expect_image(cbf, 0, 3, 2, halves[0]);
    expect_image(cbf, 1, 3, 2, counts);
    MUST(cbf_free_handle(cbf));
}

static void outlive_the_handle(void)
{
    cbf_handle cbf = from_template();
    cbf_detector detector, moved;
    cbf_goniometer goniometer;
    const char *before, *after;
    double fast = 7, slow = 9, n[2];
    MUST(cbf_find_tag(cbf, "_diffrn.id") || cbf_get_value(cbf, &before));
    MUST(cbf_require_reference_detector(cbf, &detector, 0));
    MUST(cbf_set_reference_beam_center_fs(detector, &fast, &slow, NULL, NULL));
    MUST(cbf_construct_reference_detector(cbf, &moved, 0) || cbf_get_beam_center_fs(moved, n, n + 1, NULL, NULL));
    MUST(rounded(n[0]) != fast || rounded(n[1]) != slow || cbf_free_detector(moved));
    /* The string has not moved. */
    MUST(cbf_find_tag(cbf, "_diffrn.id") || cbf_get_value(cbf, &after) || before != after || cbf_set_diffrn_id(cbf, before));

    set(cbf, "array_intensities", "overload", 0, "?");
    EXPECT(CBF_NOTFOUND, cbf_get_overload(cbf, 0, n));
    MUST(cbf_find_category(cbf, "diffrn_measurement_axis") || cbf_remove_category(cbf));
    for (unsigned row = 0; row < 2; row++)
        set(cbf, "axis", "equipment", row, "general");
    EXPECT(CBF_NOTFOUND, cbf_construct_goniometer(cbf, &goniometer));
    MUST(cbf_free_handle(cbf));
    MUST(cbf_get_detector_distance(detector, n) || n[0] != 100);
    EXPECT(CBF_ARGUMENT, cbf_set_beam_center(detector, &slow, &fast, NULL, NULL));
    MUST(cbf_free_detector(detector));
}

/* Whether reading a text logs anything. */
static int logs(const char *text)
{
    cbf_handle cbf;
    FILE *log = tmpfile();
    MUST(cbf_make_handle(&cbf) || cbf_set_cbf_logfile(cbf, log));
    cbf_read_buffered_file(cbf, NULL, 0, text, strlen(text));
    long length = ftell(log);
    MUST(cbf_free_handle(cbf) || fclose(log));
    return length > 0;
}

static void switch_messages(void)
{
    const char *doubtful = "data_a _b.c 1 _b.c 2\n", *damaged = "this is no CIF\n";
    MUST(!logs(doubtful) || !logs(damaged));
    set_warning_messages_enabled(0);
    MUST(logs(doubtful) || !logs(damaged));
    set_warning_messages_enabled(1);
    set_error_messages_enabled(0);
    MUST(!logs(doubtful) || logs(damaged));
    cbf_set_error_messages_enabled(1);
    cbf_set_warning_messages_enabled(0);
    MUST(logs(doubtful) || !logs(damaged));
    cbf_set_warning_messages_enabled(1);
}

/* Writes a frame beside the value at the cursor, and checks the status and the log. */
static cbf_handle written_with_pixels(cbf_handle cbf, const char *path, int status, const char *logged)
{
    char line[200];
    FILE *log = tmpfile();
    MUST(cbf_set_cbf_logfile(cbf, log));
    put_array(cbf, FAST, SLOW);
    EXPECT(status, cbf_write_file(cbf, fopen(path, "w+b"), 1, CBF, MIME_HEADERS, 0));
    rewind(log);
    MUST(!fgets(line, sizeof line, log) || !strstr(line, logged) || cbf_free_handle(cbf) || fclose(log));
    cbf = opened(path);
    expect_image(cbf, 0, SLOW, FAST, counts);
    return cbf;
}

static void keep_pixels_beside_bad_text(const char *path)
{
    cbf_handle cbf;
    const char *value;
    MUST(cbf_make_handle(&cbf) || cbf_new_datablock(cbf, "lima"));
    set(cbf, "motors", "sample x", 0, "1.5");
    set(cbf, "motors", "sample_x", 0, "2.5");
    set(cbf, "ring status", "current", 0, "200");
    cbf = written_with_pixels(cbf, path, 0, "\"_motors.sample x\", so it is written as _motors.sample_x_2");
    MUST(cbf_find_tag(cbf, "_motors.sample_x_2") || cbf_get_value(cbf, &value) || strcmp(value, "1.5"));
    MUST(cbf_find_tag(cbf, "_motors.sample_x") || cbf_get_value(cbf, &value) || strcmp(value, "2.5"));
    MUST(cbf_find_tag(cbf, "_ring_status.current"));
    MUST(cbf_set_value(cbf, "a\n;\ndata_injected"));
    MUST(cbf_free_handle(written_with_pixels(cbf, path, CBF_ARGUMENT, "error")));
}

int main(int count, char **arguments)
{
    MUST(count != 2);
    read_mini_and_diamond_files(arguments[1]);
    turn_decreasing_axes();
    read_sections();
    outlive_the_handle();
    switch_messages();
    keep_pixels_beside_bad_text(arguments[1]);
    return 0;
}
