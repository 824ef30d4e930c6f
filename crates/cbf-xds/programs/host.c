/* Uses a plugin as XDS does: host PLUGIN NAME FIRST LAST THREADS
 *
 * It prints the header, and for each frame its flag and a hash of its pixels. The threads take the
 * frames in no fixed order. It all happens twice, with the plugin unloaded between.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { INFO = 1024, MOST_THREADS = 64, UNSET = 99 };

static void (*plugin_open)(const char *, int *, int *);
static void (*plugin_get_header)(int *, int *, int *, float *, float *, int *, int *, int *);
static void (*plugin_get_data)(int *, int *, int *, int *, int *, int *);
static void (*plugin_close)(int *);

static int nx, ny, first, last;
static atomic_int next;
static struct {
    int flag, vendor;
    unsigned long long hash;
} *frames;

/* FNV-1a, a pixel at a time. */
static unsigned long long hash(const int *pixels, size_t count)
{
    unsigned long long sum = 14695981039346656037ull;
    for (size_t at = 0; at < count; at++)
        sum = (sum ^ (unsigned)pixels[at]) * 1099511628211ull;
    return sum;
}

static void *read_frames(void *unused)
{
    size_t count = (size_t)nx * (size_t)ny;
    int *pixels = malloc(count * sizeof *pixels);
    for (int number; (number = atomic_fetch_sub(&next, 1)) >= first;) {
        int info[INFO], flag = UNSET;
        plugin_get_data(&number, &nx, &ny, pixels, info, &flag);
        frames[number - first].flag = flag;
        frames[number - first].vendor = info[0];
        frames[number - first].hash = flag ? 0 : hash(pixels, count);
    }
    free(pixels);
    return unused;
}

static void read_data_set(const char *name, int thread_count)
{
    pthread_t threads[MOST_THREADS];
    int info[INFO] = {1, 20240101}, flag = UNSET, again = UNSET, bytes = 0, count = 0;
    float qx = 0, qy = 0;
    plugin_open(name, info, &flag);
    printf("open %d, vendor %d\n", flag, info[0]);
    if (flag)
        return;
    plugin_get_header(&nx, &ny, &bytes, &qx, &qy, &count, info, &flag);
    printf("header %d: %d by %d, %d bytes, %.3f by %.3f mm, %d frames\n", flag, nx, ny, bytes, qx, qy, count);
    next = last;
    for (int thread = 0; thread < thread_count; thread++)
        if (pthread_create(threads + thread, NULL, read_frames, NULL))
            exit(1);
    for (int thread = 0; thread < thread_count; thread++)
        pthread_join(threads[thread], NULL);
    for (int at = 0; at <= last - first; at++)
        printf("frame %d: %d, vendor %d, %llx\n", first + at, frames[at].flag, frames[at].vendor, frames[at].hash);
    plugin_close(&again);
    printf("close %d\n", again);
}

#define LOOK_UP(name) (*(void **)&name = dlsym(plugin, #name))

int main(int count, char **arguments)
{
    if (count != 6 || atoi(arguments[5]) > MOST_THREADS)
        return 2;
    first = atoi(arguments[3]);
    last = atoi(arguments[4]);
    frames = calloc((size_t)(last - first + 1), sizeof *frames);
    for (int time = 0; time < 2; time++) {
        void *plugin = dlopen(arguments[1], RTLD_NOW | RTLD_GLOBAL);
        if (!plugin || !LOOK_UP(plugin_open) || !LOOK_UP(plugin_get_header) || !LOOK_UP(plugin_get_data)
            || !LOOK_UP(plugin_close)) {
            fprintf(stderr, "%s\n", dlerror());
            return 1;
        }
        read_data_set(arguments[2], atoi(arguments[5]));
        dlclose(plugin);
    }
    free(frames);
    return 0;
}
