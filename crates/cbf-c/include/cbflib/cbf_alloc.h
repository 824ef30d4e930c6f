/* Memory from malloc. The place for the number of elements may be null. */
#ifndef CBF_ALLOC_H
#define CBF_ALLOC_H

#include <stdlib.h>

#ifdef __cplusplus
extern "C" {
#endif

/* It is cleared. No elements give null. */
int cbf_alloc(void **block, size_t *count, size_t size, size_t new_count);

/* What it gains is cleared, if `count` says how long it was. */
int cbf_realloc(void **block, size_t *count, size_t size, size_t new_count);

/* The pointer becomes null, and the count 0. */
int cbf_free(void **block, size_t *count);
int cbf_free_text(const char **text, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
