/* The promises of cbf_rs.h: native FIXTURES OUT.cbf */
#include "show.h"

#include <cbf_rs.h>
#include <pthread.h>

enum { THREADS = 4, ROOM = 4096 };

static const char *fixtures;

static cbf_rs_sweep *open_fixture(const char *name)
{
    char path[ROOM], root[ROOM];
    cbf_rs_sweep *sweep;
    snprintf(path, sizeof path, "%s/%s", fixtures, name);
    snprintf(root, sizeof root, "%s/h5py", fixtures);
    /* The description's pixels lie in another folder. */
    MUST(strstr(name, "description") ? cbf_rs_open_with_root(path, root, &sweep) : cbf_rs_open(path, &sweep));
    return sweep;
}

static size_t length_of(const cbf_rs_sweep *sweep)
{
    size_t slow, fast;
    MUST(cbf_rs_frame_shape(sweep, &slow, &fast));
    return slow * fast;
}

/* Hashes every frame, and checks that the three ways of reading it agree. */
static unsigned long long hash_frames(const cbf_rs_sweep *sweep)
{
    size_t frames, length = length_of(sweep);
    unsigned long long sum = 0;
    int32_t *pixels = malloc(length * sizeof *pixels);
    float *reals = malloc(length * sizeof *reals);
    uint8_t *states = malloc(length);
    MUST(cbf_rs_frame_count(sweep, &frames));
    for (size_t frame = 0; frame < frames; frame++) {
        MUST(cbf_rs_read_i32(sweep, frame, pixels, length) || cbf_rs_read_states(sweep, frame, states, length));
        MUST(cbf_rs_read_f32(sweep, frame, reals, length, NAN));
        for (size_t at = 0; at < length; at++) {
            MUST(states[at] == CBF_RS_VALID ? reals[at] != (float)pixels[at] : !isnan(reals[at]));
            MUST((states[at] == CBF_RS_GAP && pixels[at] != -1) || (states[at] == CBF_RS_BAD && pixels[at] != -2));
        }
        sum = 31 * sum + hash(pixels, length * sizeof *pixels);
    }
    free(pixels);
    free(reals);
    free(states);
    return sum;
}

struct work {
    const cbf_rs_sweep *sweep;
    unsigned long long sum;
    char key[8];
};

static void *read_all(void *argument)
{
    struct work *work = argument;
    double number;
    MUST(*cbf_rs_last_error());
    EXPECT(CBF_RS_ABSENT, cbf_rs_header_number(work->sweep, 0, work->key, &number));
    work->sum = hash_frames(work->sweep);
    MUST(!strstr(cbf_rs_last_error(), work->key));
    return NULL;
}

static void share_among_threads(const char *name)
{
    cbf_rs_sweep *sweep = open_fixture(name);
    pthread_t threads[THREADS];
    struct work works[THREADS];
    for (int at = 0; at < THREADS; at++) {
        works[at] = (struct work){sweep, 0, {'k', 'e', 'y', 'a' + at}};
        MUST(pthread_create(threads + at, NULL, read_all, works + at));
    }
    unsigned long long sum = hash_frames(sweep);
    for (int at = 0; at < THREADS; at++)
        MUST(pthread_join(threads[at], NULL) || works[at].sum != sum);
    cbf_rs_close(sweep);
}

/* A frame of several arrays is one frame, and its panels cover it without overlapping. */
static void find_panels(const char *name)
{
    cbf_rs_sweep *sweep = open_fixture(name);
    size_t frames, panels, axes, length = length_of(sweep);
    char *is_taken = calloc(length, 1);
    cbf_rs_panel panel;
    cbf_rs_axis axis;
    double matrix[3][3];
    MUST(cbf_rs_frame_count(sweep, &frames) || cbf_rs_panel_count(sweep, frames - 1, &panels) || panels < 2);
    for (size_t number = 0; number < panels; number++) {
        MUST(cbf_rs_get_panel(sweep, 0, number, &panel));
        for (size_t slow = 0; slow < panel.size_px[1]; slow++)
            for (size_t fast = 0; fast < panel.size_px[0]; fast++)
                MUST(is_taken[panel.offset + fast * panel.step[0] + slow * panel.step[1]]++);
    }
    EXPECT(CBF_RS_USAGE, cbf_rs_get_panel(sweep, 0, panels, &panel));
    MUST(cbf_rs_axis_count(sweep, 0, &axes) || cbf_rs_get_axis(sweep, 0, axes - 1, &axis) || !*axis.name);
    EXPECT(CBF_RS_USAGE, cbf_rs_get_axis(sweep, 0, axes, &axis));
    MUST(cbf_rs_goniometer_matrix(sweep, 0, 0, matrix));
    free(is_taken);
    cbf_rs_close(sweep);
}

static void expect_number(const cbf_rs_sweep *sweep, const char *key, double expected)
{
    double number;
    MUST(cbf_rs_header_number(sweep, 0, key, &number) || number != expected);
}

static void write_and_read(const char *path)
{
    const int32_t written[6] = {0, 3, -1, -2, 70000, 1};
    int32_t pixels[6];
    uint8_t states[6];
    char text[13];
    double number;
    size_t count;
    cbf_rs_sweep *sweep;
    MUST(cbf_rs_write_i32(path, written, 2, 3, NULL, 0,
                          "detector=PILATUS 100K\nWavelength = 0.98 A\ndistance_mm=250\nbeam_center_px=1.5,1\n"
                          "pixel_size_mm=0.172,0.172\nstart_angle_deg=5\nrotation_axis=0,1,0\n_run.number=12\n"));
    MUST(cbf_rs_open(path, &sweep) || cbf_rs_read_i32(sweep, 0, pixels, 6) || memcmp(pixels, written, sizeof pixels));
    MUST(cbf_rs_read_states(sweep, 0, states, 6) || states[2] != CBF_RS_GAP || states[3] != CBF_RS_BAD);
    expect_number(sweep, "wavelength_angstrom", 0.98);
    expect_number(sweep, "Detector_distance", 0.25);
    expect_number(sweep, "beam_center_px[0]", 1.5);
    expect_number(sweep, "rotation_axis[1]", 1);
    expect_number(sweep, "_run.number", 12);
    MUST(cbf_rs_header_text(sweep, 0, "detector", text, sizeof text) || strcmp(text, "PILATUS 100K"));

    EXPECT(CBF_RS_USAGE, cbf_rs_header_text(sweep, 0, "detector", text, sizeof text - 1));
    EXPECT(CBF_RS_USAGE, cbf_rs_header_number(sweep, 0, "beam_center_px", &number));
    EXPECT(CBF_RS_USAGE, cbf_rs_header_number(sweep, 0, "detector", &number));
    EXPECT(CBF_RS_ABSENT, cbf_rs_header_number(sweep, 0, "beam_center_px[2]", &number));
    EXPECT(CBF_RS_ABSENT, cbf_rs_header_number(sweep, 0, "flux", &number));
    EXPECT(CBF_RS_USAGE, cbf_rs_header_number(sweep, 1, "distance_mm", &number));
    EXPECT(CBF_RS_USAGE, cbf_rs_header_number(sweep, 0, NULL, &number));
    EXPECT(CBF_RS_USAGE, cbf_rs_header_number(sweep, 0, "distance_mm", NULL));
    EXPECT(CBF_RS_USAGE, cbf_rs_read_i32(sweep, 0, pixels, 5));
    EXPECT(CBF_RS_USAGE, cbf_rs_read_i32(sweep, (size_t)-1, pixels, 6));
    EXPECT(CBF_RS_USAGE, cbf_rs_read_i32(sweep, 0, NULL, 6));
    EXPECT(CBF_RS_USAGE, cbf_rs_read_i32(NULL, 0, pixels, 6));
    EXPECT(CBF_RS_USAGE, cbf_rs_write_i32(path, written, 3, 2, sweep, 0, NULL));
    EXPECT(CBF_RS_USAGE, cbf_rs_write_i32(path, written, (size_t)-1, 2, NULL, 0, NULL));
    EXPECT(CBF_RS_USAGE, cbf_rs_write_i32(path, written, 2, 3, NULL, 0, "distance_mm 250"));
    EXPECT(CBF_RS_USAGE, cbf_rs_write_i32(path, written, 2, 3, NULL, 0, "distance_mm=far"));
    cbf_rs_close(sweep);

    MUST(cbf_rs_write_i32(path, written, 2, 3, NULL, 0, "Wavelenght=1") || !strstr(cbf_rs_last_warnings(), "Wavelength?"));
    MUST(cbf_rs_open(path, &sweep) || *cbf_rs_last_warnings());
    EXPECT(CBF_RS_ABSENT, cbf_rs_panel_count(sweep, 0, &count));
    cbf_rs_close(sweep);
}

int main(int count, char **arguments)
{
    cbf_rs_sweep *sweep;
    MUST(count != 3);
    fixtures = arguments[1];
    const char *sources[] = {"h5py/run_master.h5", "facilities/modules.nxs", "written-1/mini.cbf.gz",
                             "written-2/kappa.tif", "written-7/description.cif", "written-8/stack.npy"};
    for (size_t at = 0; at < sizeof sources / sizeof *sources; at++)
        share_among_threads(sources[at]);
    find_panels("written-2/panels.cbf");
    find_panels("facilities/modules.nxs");
    write_and_read(arguments[2]);

    EXPECT(CBF_RS_IO, cbf_rs_open("absent.cbf", &sweep));
    MUST(sweep || !strstr(cbf_rs_last_error(), "absent.cbf"));
    EXPECT(CBF_RS_MALFORMED, cbf_rs_open(arguments[0], &sweep));
    EXPECT(CBF_RS_USAGE, cbf_rs_open(NULL, &sweep));
    EXPECT(CBF_RS_USAGE, cbf_rs_open(arguments[2], NULL));
    cbf_rs_close(NULL);
    return 0;
}
