/* A seeded random walk over the calls that move and build, printing the cursor at each step. */
#include "show.h"

static unsigned next_random(unsigned below)
{
    static unsigned long long state = 1;
    state = state * 6364136223846793005ull + 1442695040888963407ull;
    return (unsigned)(state >> 33) % below;
}

#define CHOICE(number, call) case number: SHOW(call); break

/* The first 36 choices neither require nor remove. */
static void step(cbf_handle cbf, unsigned choices)
{
    const char *names[] = {"a", "A", "b", "c"}, *name = names[next_random(4)], *text;
    char tag[8];
    unsigned number = next_random(3), count = 99;
    snprintf(tag, sizeof tag, "_%s.%s", name, names[next_random(4)]);
    switch (next_random(choices)) {
        CHOICE(0, cbf_new_datablock(cbf, name));
        CHOICE(1, cbf_rewind_datablock(cbf));
        CHOICE(2, cbf_next_datablock(cbf));
        CHOICE(3, cbf_find_datablock(cbf, name));
        CHOICE(4, cbf_select_datablock(cbf, number));
        CHOICE(5, cbf_count_datablocks(cbf, &count));
        case 6: CHOICE(7, cbf_new_category(cbf, name));
        CHOICE(8, cbf_rewind_category(cbf));
        CHOICE(9, cbf_next_category(cbf));
        CHOICE(10, cbf_find_category(cbf, name));
        CHOICE(11, cbf_select_category(cbf, number));
        CHOICE(12, cbf_count_categories(cbf, &count));
        case 13: case 14: CHOICE(15, cbf_new_column(cbf, name));
        CHOICE(16, cbf_rewind_column(cbf));
        CHOICE(17, cbf_next_column(cbf));
        CHOICE(18, cbf_find_column(cbf, name));
        CHOICE(19, cbf_select_column(cbf, number));
        CHOICE(20, cbf_count_columns(cbf, &count));
        case 21: CHOICE(22, cbf_new_row(cbf));
        CHOICE(23, cbf_rewind_row(cbf));
        case 24: CHOICE(25, cbf_next_row(cbf));
        CHOICE(26, cbf_find_row(cbf, name));
        case 27: CHOICE(28, cbf_find_nextrow(cbf, name));
        CHOICE(29, cbf_select_row(cbf, number));
        CHOICE(30, cbf_count_rows(cbf, &count));
        CHOICE(31, cbf_find_tag(cbf, tag));
        CHOICE(36, cbf_require_category(cbf, name));
        case 37: CHOICE(38, cbf_require_column(cbf, name));
        CHOICE(39, cbf_column_name(cbf, &text) || cbf_require_row(cbf, name));
        CHOICE(40, cbf_require_value(cbf, &text, name));
        /* Where a column is short, CBFlib removes the row and yet reports CBF_NOTFOUND. */
        CHOICE(41, cbf_remove_row(cbf) & ~CBF_NOTFOUND);
        CHOICE(42, number ? 0 : cbf_remove_category(cbf));
        CHOICE(43, number ? 0 : cbf_force_new_datablock(cbf, name));
        default: SHOW(cbf_set_value(cbf, name));
    }
    printf("  with %s, %s or %u; count %u\n", name, tag, number, count);
    show_place(cbf);
    show_value(cbf);
}

int main(void)
{
    const char start[] = "data_a _b.a 1 loop_ _a.a _a.b a b c a b c _b.c A data_c loop_ _c.c 1 2\n";
    for (int walk = 0; walk < 180; walk++) {
        cbf_handle cbf;
        MUST(cbf_make_handle(&cbf) || cbf_set_cbf_logfile(cbf, NULL));
        if (walk >= 120)
            MUST(cbf_read_buffered_file(cbf, NULL, 0, start, sizeof start - 1) || cbf_rewind_row(cbf));
        for (int steps = 0; steps < 400; steps++)
            step(cbf, walk < 60 ? 36 : 44);
        MUST(cbf_free_handle(cbf));
    }
    return 0;
}
