/* The imgCIF categories as a detector header. */
#ifndef CBF_MINICBF_HEADER_H
#define CBF_MINICBF_HEADER_H

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "cbf_alloc.h"
#include "cbf_simple.h"
#include "cbf_string.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Sets `_array_data.header_contents` and its convention in `to`, from the categories of `from`, which
 * may be the same handle. `log` may be null. It gets null, or lines on what the header cannot say,
 * which the caller frees. */
int cbf_set_minicbf_header(cbf_handle from, cbf_handle to, char **log);

#ifdef __cplusplus
}
#endif

#endif
