/* Copying between handles. */
#ifndef CBF_COPY_H
#define CBF_COPY_H

#include "cbf.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CBF_HDR_FINDDIMS 0x0040 /* an array with no dimensions gets those of its description */
#define CBF_HDR_NOFINDDIMS 0x0080

/* Appends all the blocks of another handle. Each array gets this compression, or keeps its own for 0. */
int cbf_copy_cbf(cbf_handle to, cbf_handle from, const int compression, const int flags);

#ifdef __cplusplus
}
#endif

#endif
