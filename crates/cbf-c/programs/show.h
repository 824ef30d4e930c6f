/* What the test programs share: printing a call's status, a value and an array. */
#ifndef SHOW_H
#define SHOW_H

#include <cbf.h>
#include <cbf_simple.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Prints a call with the status that it gives. */
#define SHOW(call) printf("%s -> %d\n", #call, (call))

/* For calls that must succeed. */
#define MUST(call)                                                                                 \
    do {                                                                                           \
        int failure = (call);                                                                      \
        if (failure) {                                                                             \
            fprintf(stderr, "%s:%d: %s gave %d\n", __FILE__, __LINE__, #call, failure);            \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

static inline const char *or_null(const char *text)
{
    return text ? text : "(null)";
}

/* FNV-1a. */
static inline unsigned long long hash(const void *bytes, size_t length)
{
    unsigned long long sum = 14695981039346656037ull;
    for (size_t at = 0; at < length; at++)
        sum = (sum ^ ((const unsigned char *)bytes)[at]) * 1099511628211ull;
    return sum;
}

/* The cursor, as far as it is defined. */
static inline void show_place(cbf_handle cbf)
{
    const char *block = NULL, *category = NULL, *column = NULL;
    unsigned row = 99;
    int statuses[] = {cbf_datablock_name(cbf, &block), cbf_category_name(cbf, &category),
                      cbf_column_name(cbf, &column), cbf_row_number(cbf, &row)};
    printf("  at %s(%d) %s(%d) %s(%d) %u(%d)\n", or_null(block), statuses[0], or_null(category),
           statuses[1], or_null(column), statuses[2], row, statuses[3]);
}

static inline void show_value(cbf_handle cbf)
{
    const char *type = NULL, *text = NULL;
    int integer = -99;
    double real = -99;
    int statuses[] = {cbf_get_typeofvalue(cbf, &type), cbf_get_value(cbf, &text),
                      cbf_get_integervalue(cbf, &integer), cbf_get_doublevalue(cbf, &real)};
    printf("  %s(%d) [%s](%d) %d(%d) %.12g(%d)\n", or_null(type), statuses[0], or_null(text),
           statuses[1], integer, statuses[2], real, statuses[3]);
}

/* Reads `count` elements as integers of this size and sign. */
static inline void show_integers(cbf_handle cbf, size_t size, int is_signed, size_t count)
{
    void *elements = calloc(count + 1, size);
    size_t done = 0;
    int id = -1, status = cbf_get_integerarray(cbf, &id, elements, size, is_signed, count, &done);
    printf("  as %c%zu: status %d, id %d, %zu read, %llx\n", is_signed ? 'i' : 'u', 8 * size, status, id,
           done, hash(elements, count * size));
    free(elements);
}

static inline void show_array(cbf_handle cbf)
{
    unsigned compression = 0;
    int id = 0, is_signed = 0, is_unsigned = 0, min = 0, max = 0, is_real = 0;
    size_t size = 0, count = 0, fast = 0, mid = 0, slow = 0, padding = 0, done = 0;
    const char *order = NULL;
    SHOW(cbf_get_arrayparameters_wdims(cbf, &compression, &id, &size, &is_signed, &is_unsigned, &count, &min,
                                       &max, &is_real, &order, &fast, &mid, &slow, &padding));
    printf("  compression %#x, id %d, size %zu, signed %d/%d, real %d, count %zu, range %d %d, %s, "
           "%zu %zu %zu, padding %zu\n", compression, id, size, is_signed, is_unsigned, is_real, count, min,
           max, or_null(order), fast, mid, slow, padding);
    if (!is_real) {
        SHOW(cbf_get_integerarrayparameters_wdims_sf(cbf, &compression, &id, &size, &is_signed, &is_unsigned,
                                                     &count, NULL, NULL, &order, &fast, &mid, &slow, &padding));
        printf("  %zu: %zu %zu %zu\n", count, fast, mid, slow);
        show_integers(cbf, size ? size : 4, is_signed, count);
        return;
    }
    SHOW(cbf_get_realarrayparameters_wdims_fs(cbf, &compression, &id, &size, &count, &order, &fast, &mid,
                                              &slow, &padding));
    void *elements = calloc(count, size);
    SHOW(cbf_get_realarray(cbf, &id, elements, size, count, &done));
    printf("  %zu of %zu x %zu, %llx\n", done, fast, mid, hash(elements, count * size));
    free(elements);
}

#define EXPECT(status, call) MUST((call) != (status))

static inline void show_category(cbf_handle cbf)
{
    unsigned columns = 0, rows = 0;
    const char *name, *type;
    MUST(cbf_category_name(cbf, &name) || cbf_count_columns(cbf, &columns) || cbf_count_rows(cbf, &rows));
    printf("category %s, %u by %u\n", or_null(name), columns, rows);
    for (int status = cbf_rewind_column(cbf); !status; status = cbf_next_column(cbf)) {
        MUST(cbf_column_name(cbf, &name));
        printf(" column %s\n", name);
        for (unsigned row = 0; row < rows; row++) {
            MUST(cbf_select_row(cbf, row) || cbf_get_typeofvalue(cbf, &type));
            if (type && !strcmp(type, "bnry"))
                show_array(cbf);
            else
                show_value(cbf);
        }
    }
}

/* To five decimals, and with no negative zero. */
static inline double rounded(double value)
{
    return round(value * 1e5) / 1e5 + 0.0;
}

/* Prints a call with its status, and if it succeeds with the first `count` of `numbers`. */
#define SHOW_NUMBERS(call, numbers, count) show_numbers(#call, (call), numbers, count)

static inline void show_numbers(const char *call, int status, const double *numbers, int count)
{
    printf("%s -> %d", call, status);
    for (int at = 0; !status && at < count; at++)
        printf(" %.5f", rounded(numbers[at]));
    putchar('\n');
}

/* As SHOW_NUMBERS, for one string. */
#define SHOW_TEXT(call, text) show_text(#call, (call), &(text))

static inline void show_text(const char *call, int status, const char *const *text)
{
    printf("%s -> %d [%s]\n", call, status, status ? "" : or_null(*text));
}

static inline void show_named(cbf_handle cbf, const char *category)
{
    MUST(cbf_find_category(cbf, category));
    show_category(cbf);
}

static inline cbf_handle opened(const char *path)
{
    cbf_handle cbf;
    FILE *file = fopen(path, "rb");
    MUST(file ? cbf_make_handle(&cbf) : CBF_FILEOPEN);
    MUST(cbf_set_cbf_logfile(cbf, NULL) || cbf_read_widefile(cbf, file, MSG_DIGEST));
    return cbf;
}

/* Writes the handle, frees it, and gives another with the file. */
static inline cbf_handle reopened(cbf_handle cbf, const char *path, int flags)
{
    remove(path); /* CBFlib may still be reading the old one. */
    MUST(cbf_write_widefile(cbf, fopen(path, "w+b"), 1, CBF, MIME_HEADERS | flags, 0) || cbf_free_handle(cbf));
    return opened(path);
}

#endif
