/* The options of a command line. */
#ifndef CBF_GETOPT_H
#define CBF_GETOPT_H

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cbf_getopt_struct cbf_getopt_struct;
typedef cbf_getopt_struct *cbf_getopt_handle;

int cbf_make_getopt_handle(cbf_getopt_handle *handle);
int cbf_free_getopt_handle(cbf_getopt_handle handle);

/* `options` declares each with its letter, its long name in brackets, or both, and then ":" if it
 * takes a value or "::" if it may: "i(input):v". Unknown options count as other arguments. After a
 * leading "-" they are reported with the letter 1, and after a leading "+" the options end at the
 * first argument that is not a known one. */
int cbf_getopt_parse(cbf_getopt_handle handle, int argc, char **argv, const char *options);

/* The options come first, and then the other arguments. CBF_NOTFOUND is the end. */
int cbf_rewind_getopt_option(cbf_getopt_handle handle);
int cbf_next_getopt_option(cbf_getopt_handle handle);

/* `ordinal` is the place in `options`, or -1. Another argument has a value and no name. Any of the
 * places for results may be null. */
int cbf_get_getopt_data(cbf_getopt_handle handle, int *letter, int *ordinal, const char **name,
                        const char **value);

#ifdef __cplusplus
}
#endif

#endif
