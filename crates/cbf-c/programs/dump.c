/* Prints all that the interface tells of a file: dump FILE */
#include "show.h"

static void dump_axes(cbf_handle cbf)
{
    const char *axis;
    for (unsigned row = 0; !cbf_find_category(cbf, "axis") && !cbf_find_column(cbf, "id")
                           && !cbf_select_row(cbf, row) && !cbf_get_value(cbf, &axis); row++) {
        double start = 0, increment = 0;
        int status = cbf_get_axis_setting(cbf, 0, axis, &start, &increment);
        printf("axis %s: status %d", axis, status);
        printf(status ? "\n" : ", %.5f by %.5f\n", rounded(start), rounded(increment));
    }
}

static void dump_detector(cbf_handle cbf, unsigned element)
{
    cbf_detector detector;
    double index[2], center[2], distance, x, y, z;
    int status = cbf_construct_detector(cbf, &detector, element);
    printf("detector %u: status %d\n", element, status);
    if (status)
        return;
    MUST(cbf_get_beam_center(detector, &index[0], &index[1], &center[0], &center[1]));
    printf("  beam %.5f %.5f, %.5f %.5f mm\n", rounded(index[0]), rounded(index[1]), rounded(center[0]),
           rounded(center[1]));
    MUST(cbf_get_beam_center_fs(detector, &index[0], NULL, NULL, &center[1]));
    MUST(cbf_get_beam_center_sf(detector, NULL, &index[1], &center[0], NULL));
    MUST(cbf_get_detector_distance(detector, &distance));
    MUST(cbf_get_pixel_coordinates_fs(detector, 10, 2.5, &x, &y, &z));
    printf("  %.5f %.5f, distance %.5f, pixel %.5f %.5f %.5f\n", rounded(index[0] - index[1]),
           rounded(center[0] - center[1]), rounded(distance), rounded(x), rounded(y), rounded(z));
    MUST(cbf_free_detector(detector));
}

int main(int count, char **arguments)
{
    cbf_handle cbf;
    unsigned blocks = 0, categories = 0;
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    MUST(file ? cbf_make_handle(&cbf) : CBF_FILEOPEN);
    MUST(cbf_set_cbf_logfile(cbf, NULL));
    MUST(cbf_read_widefile(cbf, file, MSG_DIGEST));
    MUST(cbf_count_datablocks(cbf, &blocks));
    for (unsigned block = 0; block < blocks; block++) {
        const char *name;
        double wavelength = 0;
        MUST(cbf_select_datablock(cbf, block) || cbf_datablock_name(cbf, &name));
        MUST(cbf_count_categories(cbf, &categories));
        printf("block %s, %u categories\n", or_null(name), categories);
        for (int status = cbf_rewind_category(cbf); !status; status = cbf_next_category(cbf))
            show_category(cbf);
        SHOW(cbf_get_wavelength(cbf, &wavelength));
        printf("  %.5f\n", wavelength);
        dump_axes(cbf);
        dump_detector(cbf, 0);
        dump_detector(cbf, 500);
    }
    return cbf_free_handle(cbf);
}
