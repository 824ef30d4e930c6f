/* The calls that need no handle: utilities */
#include "show.h"
#include <cbf_alloc.h>
#include <cbf_getopt.h>
#include <cbf_read_mime.h>
#include <cbf_string.h>

static void hash_in_pieces(void)
{
    unsigned char bytes[300], digest[16];
    for (size_t at = 0; at < sizeof bytes; at++)
        bytes[at] = (unsigned char)(at * 7);
    printf("a context has %zu bytes\n", sizeof(MD5_CTX));
    for (unsigned length = 0; length <= sizeof bytes; length++) {
        MD5_CTX context;
        MD5Init(&context);
        MD5Update(&context, bytes, length / 5);
        MD5Update(&context, bytes + length / 5, length - length / 5);
        MD5Final(digest, &context);
        printf("%u bytes: %llx\n", length, hash(digest, sizeof digest));
    }
}

static void compare_strings(void)
{
    const char *texts[] = {"", "a", "B", "ab", "xAbc", "_"};
    for (int left = 0; left < 6; left++)
        for (int right = 0; right < 6; right++)
            printf("[%s] [%s]: %d %d %s %s\n", texts[left], texts[right], cbf_cistrcmp(texts[left], texts[right]),
                   cbf_cistrncmp(texts[left], texts[right], 1), or_null(cbf_cistrnstr(texts[left], texts[right], 1)),
                   or_null(cbf_cistrnstr(texts[left], texts[right], 9)));
}

static void allocate(void)
{
    void *block = NULL;
    size_t count = 9;
    const size_t counts[] = {2, 40, 0, 5};
    const char *text = strcpy(malloc(5), "text");
    SHOW(cbf_alloc(&block, &count, 0, 3));
    SHOW(cbf_alloc(&block, &count, 4, 3));
    memset(block, 1, 12);
    for (int at = 0; at < 4; at++) {
        SHOW(cbf_realloc(&block, &count, 4, counts[at]));
        printf("  %zu elements, %d, %llx\n", count, block != NULL, hash(block, 4 * count));
    }
    SHOW(cbf_free(&block, &count) || block || count);
    SHOW(cbf_free(NULL, NULL));
    SHOW(cbf_free_text(&text, NULL) || text);
    CBF_START_ARRAY(double, zeros, 3)
    printf("  %g\n", zeros[2]);
    CBF_END_ARRAY(zeros)
}

static void parse_options(const char *options, const char *line)
{
    char words[100], *arguments[20] = {"program"};
    int count = 1;
    cbf_getopt_handle handle;
    for (char *word = strtok(strcpy(words, line), " "); word; word = strtok(NULL, " "))
        arguments[count++] = word;
    MUST(cbf_make_getopt_handle(&handle) || cbf_getopt_parse(handle, count, arguments, options));
    printf("%s for %s:", line, options);
    for (int status = cbf_rewind_getopt_option(handle); !status; status = cbf_next_getopt_option(handle)) {
        const char *name, *value;
        int letter, ordinal;
        MUST(cbf_get_getopt_data(handle, &letter, &ordinal, &name, &value));
        printf(" (%d %d %s %s)", letter, ordinal, or_null(name), or_null(value));
    }
    printf(" %d\n", cbf_get_getopt_data(handle, NULL, NULL, NULL, NULL));
    MUST(cbf_free_getopt_handle(handle));
}

static void parse_command_lines(void)
{
    const char *declarations[] = {"i:o(output):v(verbose)c::(long):", "-i:o(output):v(verbose)c::", "+i:v"};
    const char *lines[] = {"", "-i a b -v c --output d", "-ia -vi b", "-x y z --what q -v", "--output=d --out e",
                           "-i -v -c -v -c k -ck", "-i", "--long x -x -3 - z", "-v -- -i b"};
    for (size_t at = 0; at < 3 * sizeof lines / sizeof *lines; at++)
        parse_options(declarations[at % 3], lines[at / 3]);
}

static void compute(void)
{
    const char *units[][2] = {{"mm", "m"}, {"m", "um"}, {"keV", "eV"}, {"KiB", "B"}, {"dam", "m"}, {"m", "s"},
                              {"mm/s", "m/s"}, {"deg", "deg"}, {NULL, "m"}};
    double cell[6] = {5, 6, 7, 80, 95, 110}, n[6];
    for (size_t at = 0; at < sizeof units / sizeof *units; at++)
        SHOW_NUMBERS(cbf_scale_units(units[at][0], units[at][1], n), n, 1);
    SHOW_NUMBERS(cbf_compute_cell_volume(cell, n), n, 1);
    SHOW_NUMBERS(cbf_compute_reciprocal_cell(cell, n), n, 6);
    cell[0] = 0;
    SHOW(cbf_compute_reciprocal_cell(cell, n));
}

static void parse_a_mime_header(void)
{
    static char text[] = "Content-Type: application/octet-stream;\r\n conversions=\"x-CBF_PACKED\"; \"flat\"\r\n"
                         "Content-Transfer-Encoding: BINARY\r\nX-Binary-Size: 77\r\nX-Binary-ID: 3\r\n"
                         "X-Binary-Element-Type: \"unsigned 16-bit integer\"\r\n"
                         "X-Binary-Element-Byte-Order: LITTLE_ENDIAN\r\nContent-MD5: 1B2M2Y8AsgTpgAmY7PhCfg==\r\n"
                         "X-Binary-Number-of-Elements: 12\r\nX-Binary-Size-Fastest-Dimension: 4\r\n"
                         "X-Binary-Size-Second-Dimension: 3\r\nX-Binary-Size-Padding: 9\r\n\r\n";
    FILE *stream = fmemopen(text, sizeof text - 1, "rb");
#ifdef CBF_FILE_H /* CBFlib's has more members. */
    cbf_file *file;
    MUST(cbf_make_file(&file, stream));
#else
    cbf_file own = {stream}, *file = &own;
#endif
    int encoding, bits, is_signed, is_real;
    unsigned compression;
    long id;
    char digest[25];
    const char *order;
    size_t sizes[6];
    MUST(cbf_parse_mimeheader(file, &encoding, sizes, &id, digest, &compression, &bits, &is_signed, &is_real,
                              &order, sizes + 1, sizes + 2, sizes + 3, sizes + 4, sizes + 5));
    printf("%d %ld %s %#x %d %d %d %s: %zu %zu %zu %zu %zu %zu\n", encoding, id, digest, compression, bits,
           is_signed, is_real, order, sizes[0], sizes[1], sizes[2], sizes[3], sizes[4], sizes[5]);
    fclose(stream);
}

int main(int count, char **arguments)
{
    char *order;
    CBF_UNUSED(count);
    CBF_UNUSED(arguments);
    for (int bit = -1; bit < 24; bit++)
        puts(cbf_strerror(bit < 0 ? 0 : 3 << bit));
    MUST(cbf_get_local_integer_byte_order(&order));
    printf("%s %#x\n", order, CBF_H5ERROR);
    hash_in_pieces();
    compare_strings();
    allocate();
    parse_command_lines();
    compute();
    parse_a_mime_header();
    return 0;
}
