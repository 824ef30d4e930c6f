/* What outside clients rely on, and CBFlib's manual does not say: habits OUT.cbf */
#include "show.h"

enum { COUNT = 24 };
static int counts[COUNT] = {5, -1, 70000, 3};

static cbf_handle at_data(void)
{
    cbf_handle cbf;
    MUST(cbf_make_handle(&cbf) || cbf_new_datablock(cbf, "frame") || cbf_new_category(cbf, "array_data"));
    MUST(cbf_new_column(cbf, "data"));
    return cbf;
}

/* CrystFEL passes the count of bytes, with room for the elements alone. */
static void ask_for_too_many(void)
{
    cbf_handle cbf = at_data();
    int *room = malloc(sizeof counts);
    size_t done = 0;
    MUST(cbf_set_integerarray_wdims(cbf, CBF_BYTE_OFFSET, 1, counts, 4, 1, COUNT, "little_endian", 6, 4, 0, 0));
    SHOW(cbf_get_integerarray(cbf, NULL, room, 4, 1, sizeof counts, &done));
    printf("  %zu read, %llx\n", done, hash(room, sizeof counts));
    free(room);
    MUST(cbf_free_handle(cbf));
}

static void keep_what_is_given(const char *path, unsigned compression, int flags)
{
    const struct {
        int id;
        size_t fast, mid, slow, padding;
    } arrays[] = {{0, 6, 4, 1, 0}, {3, 6, 4, 0, 10}, {3, 0, 0, 0, 0}, {0, 24, 0, 0, 70000}, {1, 2, 3, 4, 0}};
    cbf_handle cbf = at_data();
    for (size_t at = 0; at < sizeof arrays / sizeof *arrays; at++) {
        MUST(cbf_new_row(cbf));
        MUST(cbf_set_integerarray_wdims(cbf, compression, arrays[at].id, counts, 4, 1, COUNT, "little_endian",
                                        arrays[at].fast, arrays[at].mid, arrays[at].slow, arrays[at].padding));
    }
    /* The second time, the arrays come from a file. */
    for (int time = 0; time < 2; time++) {
        cbf = reopened(cbf, path, flags);
        show_named(cbf, "array_data");
    }
    MUST(cbf_free_handle(cbf));
}

static void set_texts(const char *path)
{
    const char *texts[] = {"\n# Detector: X\n# Tau = 0 s\n", "one\ntwo\n", "\nlast\n\n"};
    const char *formats[] = {"%10.4f", "%-10.4f"};
    cbf_handle cbf = at_data();
    for (size_t at = 0; at < sizeof texts / sizeof *texts; at++)
        MUST(cbf_new_row(cbf) || cbf_set_value(cbf, texts[at]));
    for (size_t at = 0; at < sizeof formats / sizeof *formats; at++)
        MUST(cbf_new_row(cbf) || cbf_set_doublevalue(cbf, formats[at], 1.5));
    show_named(cbf, "array_data");
    cbf = reopened(cbf, path, 0);
    show_named(cbf, "array_data");
    MUST(cbf_free_handle(cbf));
}

static void ask_too_early(void)
{
    cbf_handle cbf;
    MUST(cbf_make_handle(&cbf) || cbf_new_datablock(cbf, "frame"));
    for (int step = 0; step < 3; step++) {
        SHOW(cbf_get_integerarrayparameters_wdims(cbf, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL,
                                                  NULL, NULL, NULL));
        MUST(step ? cbf_new_column(cbf, "data") : cbf_new_category(cbf, "array_data"));
    }
    MUST(cbf_free_handle(cbf));
}

int main(int count, char **arguments)
{
    const unsigned compressions[] = {CBF_BYTE_OFFSET, CBF_PACKED, CBF_PACKED_V2, CBF_CANONICAL, CBF_NONE};
    MUST(count != 2);
    ask_for_too_many();
    for (size_t at = 0; at < sizeof compressions / sizeof *compressions; at++)
        keep_what_is_given(arguments[1], compressions[at], at % 2 ? MSG_DIGEST : PAD_4K);
    set_texts(arguments[1]);
    ask_too_early();
    return 0;
}
