/* Fills a template through cbf_simple.h, copies it, and gives it a detector header: edits OUT.cbf */
#include "template.h"
#include <cbf_copy.h>
#include <cbf_minicbf_header.h>

static double n[4];

static void show_rotation(cbf_handle cbf)
{
    cbf_goniometer goniometer;
    MUST(cbf_construct_goniometer(cbf, &goniometer));
    SHOW_NUMBERS(cbf_get_rotation_range(goniometer, 0, n, n + 1), n, 2);
    SHOW_NUMBERS(cbf_get_rotation_axis(goniometer, 0, n, n + 1, n + 2), n, 3);
    SHOW(cbf_get_rotation_axis(goniometer, 1, n, n + 1, n + 2));
    MUST(cbf_free_goniometer(goniometer));
}

static void set_exposure(cbf_handle cbf)
{
    const int zones[] = {-90, 330, CBF_NOTIMEZONE};
    const double precisions[] = {0.01, 0, 0.05};
    const char *date;
    int zone;
    SHOW(cbf_set_diffrn_id(cbf, "lysozyme"));
    SHOW_NUMBERS(cbf_get_wavelength(cbf, n), n, 1);
    SHOW(cbf_set_wavelength(cbf, 1 / 1.03));
    SHOW_NUMBERS(cbf_get_wavelength(cbf, n), n, 1);
    SHOW(cbf_get_integration_time(cbf, 0, n));
    SHOW(cbf_set_integration_time(cbf, 0, 2.5e-5));
    SHOW(cbf_get_timestamp(cbf, 0, n, &zone));
    SHOW(cbf_set_datestamp(cbf, 0, 2020, 13, 3, 4, 5, 6, 0, 0));
    for (int at = 0; at < 3; at++) {
        SHOW(cbf_set_datestamp(cbf, 0, 2020, 2, 3, 4, 5, 6.789, zones[at], precisions[at]));
        MUST(cbf_get_timestamp(cbf, 0, n, &zone));
        MUST(cbf_find_tag(cbf, "_diffrn_scan_frame.date") || cbf_get_value(cbf, &date));
        printf("  %s is %.3f in the zone %d\n", date, n[0], zone);
    }
    show_rotation(cbf);
    SHOW(cbf_set_axis_setting(cbf, 0, "PHI", 1 / 3.0, 0.25));
    show_rotation(cbf);
    SHOW(cbf_set_axis_setting(cbf, 0, "PHI", 0, 0));
    SHOW(cbf_set_axis_setting(cbf, 0, "OMEGA", -45, 0.1));
    show_rotation(cbf);
    SHOW(cbf_set_axis_setting(cbf, 0, "SOURCE", 1, 0));
    SHOW(cbf_set_axis_setting(cbf, 0, "absent", 1, 0));
}

static void show_centers(cbf_handle cbf)
{
    cbf_detector actual, reference;
    MUST(cbf_construct_detector(cbf, &actual, 0) || cbf_construct_reference_detector(cbf, &reference, 0));
    SHOW_NUMBERS(cbf_get_beam_center(actual, n, n + 1, n + 2, n + 3), n, 4);
    SHOW_NUMBERS(cbf_get_beam_center(reference, n, n + 1, n + 2, n + 3), n, 4);
    SHOW_NUMBERS(cbf_get_detector_distance(reference, n), n, 1);
    MUST(cbf_free_detector(actual) || cbf_free_detector(reference));
}

static void place_detector(cbf_handle cbf)
{
    cbf_detector detector;
    double slow = 12, fast = 34.5;
    SHOW(cbf_set_axis_setting(cbf, 0, "DISTANCE", 150, 0));
    SHOW(cbf_set_axis_setting(cbf, 0, "ARM", 5, 0));
    show_centers(cbf);
    for (int way = 0; way < 4; way++, slow++, fast--) {
        MUST(way < 2 ? cbf_construct_detector(cbf, &detector, 0) : cbf_construct_reference_detector(cbf, &detector, 0));
        SHOW(way == 0   ? cbf_set_beam_center_sf(detector, NULL, NULL, &slow, &fast)
             : way == 1 ? cbf_set_beam_center_fs(detector, &fast, &slow, NULL, NULL)
             : way == 2 ? cbf_set_reference_beam_center_sf(detector, &slow, &fast, NULL, NULL)
                        : cbf_set_reference_beam_center_fs(detector, NULL, NULL, &fast, &slow));
        SHOW(cbf_set_beam_center(detector, NULL, NULL, NULL, NULL));
        MUST(cbf_free_detector(detector));
        show_centers(cbf);
    }
    SHOW(cbf_set_axis_setting(cbf, 0, "ARM", 0, 0));
    SHOW(cbf_set_bin_sizes(cbf, 0, 2, 1.5));
    SHOW(cbf_set_pixel_size_sf(cbf, 0, 1, 0.075));
    SHOW(cbf_set_pixel_size_fs(cbf, 0, 1, 0.172));
    SHOW(cbf_set_pixel_size(cbf, 0, 3, 0.1));
    SHOW_NUMBERS(cbf_get_pixel_size(cbf, 0, 1, n) || cbf_get_pixel_size(cbf, 0, 2, n + 1), n, 2);
}

static void set_pixels(cbf_handle cbf)
{
    unsigned short counts[15], same[15];
    float reals[15], back[15];
    for (int at = 0; at < 15; at++)
        reals[at] = (counts[at] = (unsigned short)(at * at * 100)) / 8.0f;
    SHOW(cbf_set_image_fs(cbf, 0, 0, CBF_NONE, counts, 2, 0, 3, 5));
    MUST(cbf_find_tag(cbf, "_array_data.data"));
    SHOW(cbf_set_realarray_wdims(cbf, CBF_NONE, 1, reals, 4, 15, "little_endian", 3, 5, 0, 0));
    SHOW(cbf_get_real_image_fs(cbf, 0, 0, back, 4, 3, 5) || memcmp(reals, back, sizeof back));
    SHOW(cbf_get_real_image_sf(cbf, 0, 0, back, 4, 3, 5));
    SHOW(cbf_set_image_sf(cbf, 0, 0, CBF_PACKED, counts, 2, 0, 3, 5));
    SHOW(cbf_get_image(cbf, 0, 0, same, 2, 0, 3, 5) || memcmp(counts, same, sizeof same));
}

static void show_block(cbf_handle cbf)
{
    for (int status = cbf_rewind_category(cbf); !status; status = cbf_next_category(cbf))
        show_category(cbf);
}

/* The libraries spell the lines differently, so their numbers are compared. */
static void show_mini_header(cbf_handle from)
{
    const char *keywords[] = {"# Wavelength ", "# Detector_distance ", "# Beam_xy (", "# Start_angle ",
                              "# Angle_increment "}, *text;
    cbf_handle mini;
    char *log = NULL;
    MUST(cbf_make_handle(&mini) || cbf_new_datablock(mini, "mini"));
    SHOW(cbf_set_minicbf_header(from, mini, &log));
    free(log);
    SHOW_TEXT(cbf_find_tag(mini, "_array_data.header_convention") || cbf_get_value(mini, &text), text);
    MUST(cbf_find_column(mini, "header_contents") || cbf_get_value(mini, &text));
    for (size_t at = 0; at < sizeof keywords / sizeof *keywords; at++)
        printf("%s%.2f\n", keywords[at], atof(strstr(text, keywords[at]) + strlen(keywords[at])));
    MUST(cbf_free_handle(mini));
}

static void copy_and_rename(cbf_handle from, const char *path)
{
    cbf_handle copy;
    int counts[15] = {1, 2, 3};
    MUST(cbf_find_tag(from, "_array_data.data") || cbf_set_integerarray(from, CBF_NONE, 7, counts, 4, 1, 15));
    MUST(cbf_make_handle(&copy));
    SHOW(cbf_copy_cbf(copy, from, CBF_PACKED_V2, CBF_HDR_NOFINDDIMS));
    show_named(copy, "array_data");
    MUST(cbf_free_handle(copy) || cbf_make_handle(&copy));
    SHOW(cbf_copy_cbf(copy, from, CBF_CANONICAL, CBF_HDR_FINDDIMS));
    show_block(copy);
    SHOW(cbf_set_category_root(copy, "diffrn_data_frame", "diffrn_frame_data"));
    SHOW(cbf_set_tag_root(copy, "_diffrn_detector.type", "_diffrn_detector.details"));
    SHOW(cbf_find_category(copy, "axis") || cbf_remove_category(copy));
    SHOW(cbf_find_tag(copy, "_diffrn_scan_axis.axis_id") || cbf_find_row(copy, "PHI") || cbf_remove_row(copy));
    copy = reopened(copy, path, MSG_DIGEST);
    SHOW(cbf_find_category(copy, "axis"));
    show_named(copy, "diffrn_frame_data");
    show_named(copy, "diffrn_detector");
    show_named(copy, "diffrn_scan_axis");
    MUST(cbf_free_handle(copy));
}

int main(int count, char **arguments)
{
    cbf_handle cbf = from_template();
    MUST(count != 2);
    set_exposure(cbf);
    place_detector(cbf);
    set_pixels(cbf);
    show_block(cbf);
    cbf = reopened(cbf, arguments[1], MSG_DIGEST);
    show_block(cbf);
    show_mini_header(cbf);
    copy_and_rename(cbf, arguments[1]);
    return cbf_free_handle(cbf);
}
