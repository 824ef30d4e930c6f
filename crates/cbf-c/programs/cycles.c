/* Writes and reads frames on two threads, each with its own handles: cycles FOLDER */
#include "show.h"
#include <pthread.h>

enum { THREADS = 2, CYCLES = 500, FAST = 61, SLOW = 23, COUNT = FAST * SLOW };

static void cycle(const char *path, int number)
{
    const unsigned compressions[] = {CBF_BYTE_OFFSET, CBF_PACKED, CBF_CANONICAL, CBF_NIBBLE_OFFSET, CBF_NONE};
    int counts[COUNT], back[COUNT], stated;
    cbf_handle cbf;
    for (int at = 0; at < COUNT; at++)
        counts[at] = at % 53 ? (at + number) % 17 : at * number;
    MUST(cbf_make_handle(&cbf) || cbf_new_datablock(cbf, "frame") || cbf_new_category(cbf, "array_data"));
    MUST(cbf_new_column(cbf, "binary_id") || cbf_set_integervalue(cbf, number + 1) || cbf_new_column(cbf, "data"));
    MUST(cbf_set_integerarray_wdims(cbf, compressions[number % 5], number + 1, counts, 4, 1, COUNT,
                                    "little_endian", FAST, SLOW, 0, 0));
    MUST(cbf_write_file(cbf, fopen(path, "w+b"), 1, number % 3 ? CBF : CIF, MSG_DIGEST, 0));
    MUST(cbf_read_file(cbf, fopen(path, "rb"), MSG_DIGEST) || cbf_find_tag(cbf, "_array_data.data"));
    MUST(cbf_get_integerarray(cbf, &stated, back, 4, 1, COUNT, NULL) || cbf_free_handle(cbf));
    MUST(stated != number + 1 || memcmp(counts, back, sizeof counts));
}

static void *run(void *path)
{
    for (int number = 0; number < CYCLES; number++)
        cycle(path, number);
    return NULL;
}

int main(int count, char **arguments)
{
    pthread_t threads[THREADS];
    char paths[THREADS][4096];
    MUST(count != 2);
    for (int thread = 0; thread < THREADS; thread++) {
        snprintf(paths[thread], sizeof paths[thread], "%s/cycle_%d.cbf", arguments[1], thread);
        MUST(pthread_create(&threads[thread], NULL, run, paths[thread]));
    }
    for (int thread = 0; thread < THREADS; thread++)
        MUST(pthread_join(threads[thread], NULL));
    printf("%d write and read cycles\n", THREADS * CYCLES);
    return 0;
}
