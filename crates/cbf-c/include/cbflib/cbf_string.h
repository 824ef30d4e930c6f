/* Strings, in any case. */
#ifndef CBF_STRING_H
#define CBF_STRING_H

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Less than 0, 0 or more than 0, as with strcmp and strncmp. */
int cbf_cistrcmp(const char *left, const char *right);
int cbf_cistrncmp(const char *left, const char *right, size_t count);

/* Where `text` first has the first `count` characters of `part`, or null. */
const char *cbf_cistrnstr(const char *text, const char *part, size_t count);

#ifdef __cplusplus
}
#endif

#endif
