/* Times each query of CBFlib's interface on a full imgCIF file: queries FILE
 *
 * Each line has the least nanoseconds for one call, and the call's name.
 */
#include <cbf.h>
#include <cbf_simple.h>
#include <math.h>
#include <time.h>

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* The best of 15 batches, which grow until each takes a millisecond. */
#define TIME(name, call)                                                                           \
    do {                                                                                           \
        double best = INFINITY;                                                                    \
        for (long batch = 0, calls = 1; batch < 15;) {                                             \
            double start = now();                                                                  \
            for (long done = 0; done < calls; done++)                                              \
                (void)(call);                                                                      \
            double spent = now() - start;                                                          \
            if (spent < 1e6) {                                                                     \
                calls *= 2;                                                                        \
                continue;                                                                          \
            }                                                                                      \
            best = fmin(best, spent / (double)calls);                                              \
            batch++;                                                                               \
        }                                                                                          \
        printf("%f %s\n", best, name);                                                             \
    } while (0)
#define TIME_CALL(name, ...) TIME(#name, cbf_##name(__VA_ARGS__))

static double n[6];
static const char *text, *other;
static unsigned count;
static size_t sizes[5];

static void time_cursor(cbf_handle cbf, const char *last_axis)
{
    int number;
    TIME_CALL(find_category, cbf, "axis");
    TIME("find_category, absent", cbf_find_category(cbf, "absent"));
    TIME_CALL(find_column, cbf, "id");
    TIME_CALL(find_row, cbf, last_axis);
    TIME_CALL(find_tag, cbf, "_axis.vector[1]");
    TIME_CALL(count_rows, cbf, &count);
    TIME_CALL(select_row, cbf, 1);
    TIME_CALL(column_name, cbf, &text);
    TIME_CALL(get_value, cbf, &text);
    TIME_CALL(get_typeofvalue, cbf, &text);
    TIME_CALL(get_integervalue, cbf, &number);
    TIME_CALL(get_doublevalue, cbf, n);
    cbf_find_tag(cbf, "_array_data.data");
    TIME_CALL(get_integerarrayparameters_wdims, cbf, &count, &number, sizes, &number, &number, sizes + 1, &number,
              &number, &text, sizes + 2, sizes + 3, sizes + 4, sizes);
}

static void time_description(cbf_handle cbf, const char *axis)
{
    cbf_axis_type type;
    int zone;
    TIME_CALL(get_wavelength, cbf, n);
    TIME_CALL(get_polarization, cbf, n, n + 1);
    TIME_CALL(get_integration_time, cbf, 0, n);
    TIME_CALL(get_timestamp, cbf, 0, n, &zone);
    TIME_CALL(count_elements, cbf, &count);
    TIME_CALL(get_element_id, cbf, 0, &text);
    TIME_CALL(get_detector_id, cbf, 0, &text);
    TIME_CALL(get_array_id, cbf, 0, &text);
    TIME_CALL(get_overload, cbf, 0, n);
    TIME_CALL(get_pixel_size, cbf, 0, 1, n);
    TIME_CALL(get_image_size, cbf, 0, 0, sizes, sizes + 1);
    TIME_CALL(get_axis_type, cbf, axis, &type);
    TIME_CALL(get_axis_depends_on, cbf, axis, &text);
    TIME_CALL(get_axis_equipment_component, cbf, axis, &text);
    TIME_CALL(get_axis_vector, cbf, axis, n, n + 1, n + 2);
    TIME_CALL(get_axis_offset, cbf, axis, n, n + 1, n + 2);
    TIME_CALL(get_axis_setting, cbf, 0, axis, n, n + 1);
}

static int time_geometry(cbf_handle cbf, const char *axis)
{
    cbf_detector detector;
    cbf_goniometer goniometer;
    /* CBFlib crashes on a still. */
    if (!cbf_find_category(cbf, "diffrn_measurement_axis")) {
        TIME("construct_goniometer", cbf_construct_goniometer(cbf, &goniometer) || cbf_free_goniometer(goniometer));
        cbf_failnez(cbf_construct_goniometer(cbf, &goniometer))
        TIME_CALL(get_rotation_range, goniometer, 0, n, n + 1);
        TIME_CALL(get_rotation_axis, goniometer, 0, n, n + 1, n + 2);
        cbf_free_goniometer(goniometer);
    }
    TIME("construct_detector", cbf_construct_detector(cbf, &detector, 0) || cbf_free_detector(detector));
    TIME("set_axis_setting, then get_axis_setting",
         cbf_set_axis_setting(cbf, 0, axis, 99, 0) || cbf_get_axis_setting(cbf, 0, axis, n, n + 1));
    TIME("set_axis_setting, then construct_detector", cbf_set_axis_setting(cbf, 0, axis, 99, 0)
         || cbf_construct_detector(cbf, &detector, 0) || cbf_free_detector(detector));
    cbf_failnez(cbf_construct_detector(cbf, &detector, 0))
    TIME_CALL(get_beam_center, detector, n, n + 1, n + 2, n + 3);
    TIME_CALL(get_detector_distance, detector, n);
    TIME_CALL(get_detector_normal, detector, n, n + 1, n + 2);
    TIME_CALL(get_detector_axes, detector, n, n + 1, n + 2, n + 3, n + 4, n + 5);
    TIME_CALL(get_detector_surface_axes, detector, &text, &other);
    TIME_CALL(get_inferred_pixel_size, detector, 1, n);
    TIME_CALL(get_pixel_coordinates, detector, 3, 4, n, n + 1, n + 2);
    return cbf_free_detector(detector);
}

int main(int argument_count, char **arguments)
{
    cbf_handle cbf;
    const char *last_axis, *moving_axis;
    FILE *file = argument_count == 2 ? fopen(arguments[1], "rb") : NULL;
    cbf_failnez(file ? cbf_make_handle(&cbf) : CBF_ARGUMENT)
    cbf_failnez(cbf_read_widefile(cbf, file, MSG_NODIGEST) || cbf_find_tag(cbf, "_axis.id"))
    cbf_failnez(cbf_count_rows(cbf, &count) || cbf_select_row(cbf, count - 1) || cbf_get_value(cbf, &last_axis))
    cbf_failnez(cbf_find_tag(cbf, "_diffrn_detector_axis.axis_id") || cbf_get_value(cbf, &moving_axis))
    cbf_failnez(cbf_get_axis_setting(cbf, 0, moving_axis, n, n + 1))
    time_cursor(cbf, last_axis);
    time_description(cbf, moving_axis);
    return time_geometry(cbf, moving_axis) || cbf_free_handle(cbf);
}
