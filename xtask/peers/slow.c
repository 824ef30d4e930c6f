/* Makes each open and each read wait 2 ms, as on a network file system. Load it with LD_PRELOAD. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

/* The system's own files, such as those that count the cores, are never on such storage. */
static char is_slow[1024];

static void wait_if_slow(int descriptor) {
    if (descriptor >= 0 && descriptor < (int)sizeof is_slow && is_slow[descriptor]) usleep(2000);
}

int open64(const char *path, int flags, ...) {
    int (*next)(const char *, int, ...) = dlsym(RTLD_NEXT, "open64");
    va_list more;
    va_start(more, flags);
    int descriptor = next(path, flags, va_arg(more, int));
    va_end(more);
    if (descriptor >= 0 && descriptor < (int)sizeof is_slow)
        is_slow[descriptor] = strncmp(path, "/proc/", 6) != 0 && strncmp(path, "/sys/", 5) != 0;
    wait_if_slow(descriptor);
    return descriptor;
}

ssize_t read(int descriptor, void *buffer, size_t length) {
    ssize_t (*next)(int, void *, size_t) = dlsym(RTLD_NEXT, "read");
    wait_if_slow(descriptor);
    return next(descriptor, buffer, length);
}

ssize_t pread64(int descriptor, void *buffer, size_t length, off64_t offset) {
    ssize_t (*next)(int, void *, size_t, off64_t) = dlsym(RTLD_NEXT, "pread64");
    wait_if_slow(descriptor);
    return next(descriptor, buffer, length, offset);
}
