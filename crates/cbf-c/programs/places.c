/* Prints where each call of cbf_simple.h leaves the cursor: places [FILE]
 *
 * Programs go on from there. CBFlib's converters, for one, add a column after cbf_get_array_id. */
#include "template.h"

#include <cbf_minicbf_header.h>

static cbf_handle cbf;
static double n[6];
static const char *text;
static int counts[COUNT];

/* Makes a call from a place that no call ends at. A call that fails may leave the cursor anywhere. */
#define PLACE(call)                                                                                \
    do {                                                                                           \
        MUST(cbf_require_category(cbf, "elsewhere") || cbf_require_column(cbf, "start"));          \
        int status = (call);                                                                       \
        printf("%s -> %d\n", #call, status != 0);                                                  \
        if (!status)                                                                               \
            show_place(cbf);                                                                       \
    } while (0)

static void ask_of_element(unsigned element)
{
    cbf_detector detector = NULL;
    size_t slow, fast;
    printf("element %u\n", element);
    PLACE(cbf_get_element_id(cbf, element, &text));
    PLACE(cbf_get_detector_id(cbf, element, &text));
    PLACE(cbf_get_array_id(cbf, element, &text));
    PLACE(cbf_get_overload(cbf, element, n));
    PLACE(cbf_get_pixel_size(cbf, element, 1, n));
    PLACE(cbf_get_pixel_size(cbf, element, 2, n));
    PLACE(cbf_get_image_size(cbf, 0, element, &slow, &fast));
    PLACE(cbf_construct_detector(cbf, &detector, element));
    PLACE(cbf_get_beam_center(detector, n, n + 1, n + 2, n + 3));
    MUST(cbf_free_detector(detector));
}

static void ask_of_axis(const char *axis)
{
    cbf_axis_type type;
    printf("axis %s\n", axis);
    PLACE(cbf_get_axis_type(cbf, axis, &type));
    PLACE(cbf_get_axis_depends_on(cbf, axis, &text));
    PLACE(cbf_get_axis_equipment_component(cbf, axis, &text));
    PLACE(cbf_get_axis_vector(cbf, axis, n, n + 1, n + 2));
    PLACE(cbf_get_axis_offset(cbf, axis, n, n + 1, n + 2));
    PLACE(cbf_get_axis_setting(cbf, 0, axis, n, n + 1));
}

static void ask(void)
{
    cbf_goniometer goniometer = NULL;
    unsigned elements = 0;
    int zone;
    PLACE(cbf_get_wavelength(cbf, n));
    PLACE(cbf_get_polarization(cbf, n, n + 1));
    PLACE(cbf_get_integration_time(cbf, 0, n));
    PLACE(cbf_get_timestamp(cbf, 0, n, &zone));
    PLACE(cbf_count_elements(cbf, &elements));
    for (unsigned element = 0; element < elements; element++)
        ask_of_element(element);
    for (unsigned row = 0; row < 12 && !cbf_find_tag(cbf, "_axis.id") && !cbf_select_row(cbf, row); row++) {
        MUST(cbf_get_value(cbf, &text));
        ask_of_axis(text);
    }
    if (!cbf_find_category(cbf, "diffrn_measurement_axis")) {
        PLACE(cbf_construct_goniometer(cbf, &goniometer));
        MUST(cbf_free_goniometer(goniometer));
    }
}

static void change(void)
{
    cbf_detector detector;
    double fast = 2, slow = 1;
    PLACE(cbf_set_wavelength(cbf, 1.25));
    PLACE(cbf_set_diffrn_id(cbf, "OTHER"));
    PLACE(cbf_set_integration_time(cbf, 0, 2));
    PLACE(cbf_set_datestamp(cbf, 0, 2026, 1, 2, 3, 4, 5, CBF_NOTIMEZONE, 1));
    PLACE(cbf_set_pixel_size(cbf, 0, 1, 0.2));
    PLACE(cbf_set_pixel_size(cbf, 0, 2, 0.2));
    PLACE(cbf_set_bin_sizes(cbf, 0, 2, 2));
    PLACE(cbf_set_axis_setting(cbf, 0, "PHI", 5, 1));
    PLACE(cbf_set_axis_setting(cbf, 0, "DISTANCE", 120, 0));
    PLACE(cbf_set_image(cbf, 0, 0, CBF_PACKED, counts, 4, 1, SLOW, FAST));
    PLACE(cbf_get_image(cbf, 0, 0, counts, 4, 1, SLOW, FAST));
    PLACE(cbf_construct_detector(cbf, &detector, 0));
    PLACE(cbf_set_beam_center(detector, &slow, &fast, NULL, NULL));
    MUST(cbf_free_detector(detector));
    PLACE(cbf_require_reference_detector(cbf, &detector, 0));
    MUST(cbf_free_detector(detector));
    PLACE(cbf_construct_reference_detector(cbf, &detector, 0));
    PLACE(cbf_set_reference_beam_center(detector, &slow, &fast, NULL, NULL));
    MUST(cbf_free_detector(detector));
    PLACE(cbf_set_minicbf_header(cbf, cbf, NULL));
}

/* The calls and the names with which programs look at the cursor themselves. */
static void look_around(void)
{
    CBF_NODETYPE type = CBF_UNDEFNODE;
    unsigned column = 99;
    MUST(cbf_find_tag(cbf, "_axis.depends_on") || cbf_select_row(cbf, 2));
    SHOW(cbf_column_number(cbf, &column));
    SHOW(cbf_rewind_blockitem(cbf, &type));
    printf("column %u, item %d\n", column, (int)type);
    show_place(cbf);
    SHOW(cbf_column_number(cbf, &column));
    MUST(cbf_new_datablock(cbf, "empty"));
    SHOW(cbf_rewind_blockitem(cbf, &type));
    printf("%s, %s, %zu, %zu\n", CBF_API_VERSION, CBF_DIC_VERSION, sizeof(CBF_sll_type), sizeof(CBF_ull_type));
}

int main(int count, char **arguments)
{
    cbf = count == 2 ? opened(arguments[1]) : from_template();
    ask();
    if (count != 2) {
        change();
        ask();
        look_around();
    }
    return cbf_free_handle(cbf);
}
