/* Times one job through CBFlib's interface, and prints its best time in milliseconds.
 *
 *   timing read RUNS FILE DIGEST          into one buffer
 *   timing fresh RUNS FILE DIGEST         into a new buffer each time
 *   timing write RUNS FILE DIGEST COMPRESSION FOLDER    a new file each time, as in a sweep
 *   timing encode RUNS FILE DIGEST COMPRESSION
 */
#include <cbf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct frame {
    int *pixels;
    size_t count, fast, mid;
};

static int read_frame(const char *path, int flags, struct frame *frame)
{
    cbf_handle cbf;
    size_t done, size, slow, padding;
    unsigned compression;
    int id, is_signed, is_unsigned;
    const char *order;
    FILE *file = fopen(path, "rb");
    cbf_failnez(file ? cbf_make_handle(&cbf) : CBF_FILEOPEN)
    cbf_failnez(cbf_read_widefile(cbf, file, flags))
    cbf_failnez(cbf_find_tag(cbf, "_array_data.data"))
    if (!frame->count)
        cbf_failnez(cbf_get_integerarrayparameters_wdims(cbf, &compression, &id, &size, &is_signed,
                                                         &is_unsigned, &frame->count, NULL, NULL, &order,
                                                         &frame->fast, &frame->mid, &slow, &padding))
    if (!frame->pixels)
        frame->pixels = malloc(frame->count * sizeof(int));
    cbf_failnez(cbf_get_integerarray(cbf, NULL, frame->pixels, sizeof(int), 1, frame->count, &done))
    return cbf_free_handle(cbf);
}

/* With no path, the frame is only compressed. */
static int write_frame(const char *path, int flags, unsigned compression, const struct frame *frame)
{
    cbf_handle cbf;
    cbf_failnez(cbf_make_handle(&cbf))
    cbf_failnez(cbf_new_datablock(cbf, "image"))
    cbf_failnez(cbf_new_category(cbf, "array_data"))
    cbf_failnez(cbf_new_column(cbf, "data"))
    cbf_failnez(cbf_set_integerarray_wdims(cbf, compression, 1, frame->pixels, sizeof(int), 1, frame->count,
                                           "little_endian", frame->fast, frame->mid, 0, 4095))
    if (path)
        cbf_failnez(cbf_write_file(cbf, fopen(path, "w+b"), 1, CBF, MIME_HEADERS | flags, 0))
    return cbf_free_handle(cbf);
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

static int ascending(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) - (*(const double *)left < *(const double *)right);
}

int main(int count, char **arguments)
{
    double times[1000];
    struct frame frame = {0};
    int runs = count > 4 ? atoi(arguments[2]) : 0;
    if (runs < 1 || runs > 1000 || read_frame(arguments[3], MSG_NODIGEST, &frame))
        return 1;
    char name[4096];
    int flags = atoi(arguments[4]) ? MSG_DIGEST : MSG_NODIGEST;
    for (int run = 0; run < runs; run++) {
        if (!strcmp(arguments[1], "fresh")) {
            free(frame.pixels);
            frame.pixels = NULL;
        }
        const char *out = count > 6 ? name : NULL;
        if (out)
            snprintf(name, sizeof name, "%s/%d.cbf", arguments[6], run);
        double start = now();
        if (count > 5 ? write_frame(out, flags, (unsigned)atoi(arguments[5]), &frame)
                      : read_frame(arguments[3], flags, &frame))
            return 1;
        times[run] = now() - start;
    }
    qsort(times, (size_t)runs, sizeof *times, ascending);
    printf("%f\n", times[0]);
    return 0;
}
