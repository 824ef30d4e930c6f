/* Prints what cbf_simple.h tells of a full imgCIF file, wherever CBFlib is sound: queries FILE */
#include "show.h"

static double n[6];
static const char *text;

static int has(cbf_handle cbf, const char *category, const char *column)
{
    return !cbf_find_category(cbf, category) && !cbf_find_column(cbf, column);
}

static void show_detector(cbf_detector detector)
{
    const char *fast, *slow;
    SHOW_NUMBERS(cbf_get_beam_center(detector, n, n + 1, n + 2, n + 3), n, 4);
    SHOW_NUMBERS(cbf_get_detector_distance(detector, n), n, 1);
    SHOW_NUMBERS(cbf_get_detector_normal(detector, n, n + 1, n + 2), n, 3);
    SHOW_NUMBERS(cbf_get_pixel_normal_fs(detector, 3, 40, n, n + 1, n + 2), n, 3);
    SHOW_NUMBERS(cbf_get_pixel_normal_sf(detector, 3, 40, n, n + 1, n + 2), n, 3);
    SHOW_NUMBERS(cbf_get_detector_axis_fast(detector, n, n + 1, n + 2), n, 3);
    SHOW_NUMBERS(cbf_get_detector_axis_slow(detector, n, n + 1, n + 2), n, 3);
    SHOW_NUMBERS(cbf_get_detector_axes_sf(detector, n, n + 1, n + 2, n + 3, n + 4, n + 5), n, 6);
    SHOW_NUMBERS(cbf_get_detector_axes_fs(detector, n, n + 1, n + 2, n + 3, n + 4, n + 5), n, 6);
    for (int axis = -2; axis <= 3; axis++) {
        SHOW_NUMBERS(cbf_get_inferred_pixel_size_sf(detector, axis, n), n, 1);
        SHOW_NUMBERS(cbf_get_inferred_pixel_size_fs(detector, axis, n), n, 1);
    }
    MUST(cbf_get_detector_surface_axes(detector, &fast, &slow));
    printf("  along %s and %s\n", fast, slow);
    MUST(cbf_free_detector(detector));
}

static void show_image(cbf_handle cbf, unsigned element, int is_readable)
{
    size_t slow = 0, fast = 0, sizes[2] = {0};
    SHOW(cbf_get_image_size_sf(cbf, 0, element, &slow, &fast));
    SHOW(cbf_get_image_size_fs(cbf, 0, element, sizes, sizes + 1));
    printf("  %zu by %zu, or %zu by %zu\n", slow, fast, sizes[0], sizes[1]);
    if (!is_readable)
        return;
    int *pixels = calloc(slow * fast, sizeof *pixels);
    SHOW(cbf_get_image_fs(cbf, 0, element, pixels, 4, 1, fast, slow));
    printf("  %llx\n", hash(pixels, slow * fast * sizeof *pixels));
    SHOW(cbf_get_image_sf(cbf, 0, element, pixels, 4, 1, slow - 1, fast));
    free(pixels);
}

static void show_element(cbf_handle cbf, unsigned element, int has_sections)
{
    cbf_detector detector;
    printf("element %u\n", element);
    SHOW_TEXT(cbf_get_element_id(cbf, element, &text), text);
    SHOW_TEXT(cbf_get_detector_id(cbf, element, &text), text);
    SHOW_TEXT(cbf_get_array_id(cbf, element, &text), text);
    SHOW_NUMBERS(cbf_get_overload(cbf, element, n), n, 1);
    for (int axis = -2; axis <= 3; axis++) {
        SHOW_NUMBERS(cbf_get_pixel_size_sf(cbf, element, axis, n), n, 1);
        SHOW_NUMBERS(cbf_get_pixel_size_fs(cbf, element, axis, n), n, 1);
    }
    int has_pixels = has(cbf, "array_data", "array_id") && has(cbf, "array_data", "data")
                     && !cbf_get_typeofvalue(cbf, &text) && !strcmp(text, "bnry");
    show_image(cbf, element, has_pixels && !has_sections);
    MUST(cbf_construct_detector(cbf, &detector, element));
    show_detector(detector);
    if (!has_sections) {
        MUST(cbf_construct_reference_detector(cbf, &detector, element));
        show_detector(detector);
    }
    MUST(cbf_require_reference_detector(cbf, &detector, element) || cbf_free_detector(detector));
}

static void show_axis(cbf_handle cbf, const char *axis)
{
    cbf_axis_type type = CBF_GENERAL_AXIS;
    SHOW(cbf_get_axis_type(cbf, axis, &type));
    printf("  %s has the type %d\n", axis, (int)type);
    SHOW_TEXT(cbf_get_axis_depends_on(cbf, axis, &text), text);
    SHOW_TEXT(cbf_get_axis_equipment_component(cbf, axis, &text), text);
    SHOW_NUMBERS(cbf_get_axis_vector(cbf, axis, n, n + 1, n + 2), n, 3);
    SHOW_NUMBERS(cbf_get_axis_offset(cbf, axis, n, n + 1, n + 2), n, 3);
}

static void show_exposure(cbf_handle cbf)
{
    cbf_goniometer goniometer;
    int zone = 0;
    SHOW_NUMBERS(cbf_get_polarization(cbf, n, n + 1), n, 2);
    SHOW_NUMBERS(cbf_get_integration_time(cbf, 0, n), n, 1);
    SHOW(cbf_get_integration_time(cbf, 1, n));
    /* CBFlib drops the seconds of LCLS's dates, and is off by some microseconds in all. */
    if (has(cbf, "diffrn_scan_frame", "date") && !cbf_get_value(cbf, &text) && !strchr(text, 'Z')) {
        MUST(cbf_get_timestamp(cbf, 0, n, &zone));
        printf("taken at %.3f in the zone %d\n", n[0], zone);
    }
    if (has(cbf, "diffrn_measurement_axis", "axis_id")) {
        MUST(cbf_construct_goniometer(cbf, &goniometer));
        SHOW_NUMBERS(cbf_get_rotation_range(goniometer, 0, n, n + 1), n, 2);
        SHOW_NUMBERS(cbf_get_rotation_axis(goniometer, 0, n, n + 1, n + 2), n, 3);
        MUST(cbf_free_goniometer(goniometer));
    }
}

int main(int count, char **arguments)
{
    cbf_handle cbf;
    unsigned elements = 0;
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    MUST(file ? cbf_make_handle(&cbf) : CBF_FILEOPEN);
    MUST(cbf_set_cbf_logfile(cbf, NULL) || cbf_read_template(cbf, file));
    SHOW_TEXT(cbf_datablock_name(cbf, &text), text);
    SHOW(cbf_count_elements(cbf, &elements));
    int has_sections = has(cbf, "array_structure_list_section", "id");
    for (unsigned element = 0; element < elements * (has_sections ? 16 : 1); element++)
        show_element(cbf, element, has_sections);
    for (unsigned row = 0; has(cbf, "axis", "id") && !cbf_select_row(cbf, row); row++) {
        const char *axis;
        MUST(cbf_get_value(cbf, &axis));
        show_axis(cbf, axis);
    }
    show_axis(cbf, "absent");
    show_exposure(cbf);
    return cbf_free_handle(cbf);
}
