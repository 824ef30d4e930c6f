/* Prints a data set's geometry and each frame's counts, and writes a copy of the first frame with
 * another distance: summary DATA_SET COPY.cbf */
#include <cbf_rs.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int status)
{
    if (status != CBF_RS_OK) {
        fprintf(stderr, "error: %s\n", cbf_rs_last_error());
        exit(1);
    }
    fputs(cbf_rs_last_warnings(), stderr);
}

static void print_geometry(const cbf_rs_sweep *sweep)
{
    size_t panels, axes;
    char detector[80];
    double matrix[3][3];
    if (cbf_rs_header_text(sweep, 0, "detector", detector, sizeof detector) == CBF_RS_OK)
        printf("%s\n", detector);
    check(cbf_rs_panel_count(sweep, 0, &panels));
    for (size_t number = 0; number < panels; number++) {
        cbf_rs_panel panel;
        check(cbf_rs_get_panel(sweep, 0, number, &panel));
        const double *first = panel.first_pixel_mm;
        printf("panel %zu %zu at %9.3f%9.3f%9.3f\n", panel.size_px[0], panel.size_px[1], first[0], first[1], first[2]);
    }
    check(cbf_rs_axis_count(sweep, 0, &axes));
    for (size_t number = 0; number < axes; number++) {
        cbf_rs_axis axis;
        check(cbf_rs_get_axis(sweep, 0, number, &axis));
        printf("axis at %9.3f%s\n", axis.angle_deg, axis.is_scanned ? " scanned" : "");
    }
    check(cbf_rs_goniometer_matrix(sweep, 0, 30, matrix));
    printf("at 30 degrees, Y turns to %9.3f along Z\n", matrix[2][1]);
}

int main(int count, char **arguments)
{
    cbf_rs_sweep *sweep;
    size_t frames, slow, fast;
    if (count != 3)
        return 2;
    check(cbf_rs_open(arguments[1], &sweep));
    check(cbf_rs_frame_count(sweep, &frames));
    check(cbf_rs_frame_shape(sweep, &slow, &fast));
    print_geometry(sweep);

    size_t length = slow * fast;
    float *counts = malloc(length * sizeof *counts);
    uint8_t *states = malloc(length);
    for (size_t frame = 0; frame < frames; frame++) {
        double angle, sum = 0;
        size_t gaps = 0;
        check(cbf_rs_header_number(sweep, frame, "start_angle_deg", &angle));
        check(cbf_rs_read_f32(sweep, frame, counts, length, 0));
        check(cbf_rs_read_states(sweep, frame, states, length));
        for (size_t pixel = 0; pixel < length; pixel++) {
            sum += counts[pixel];
            gaps += states[pixel] == CBF_RS_GAP;
        }
        printf("%9.3f degrees: %.0f counts, %zu gaps\n", angle, sum, gaps);
    }

    int32_t *pixels = malloc(length * sizeof *pixels);
    check(cbf_rs_read_i32(sweep, 0, pixels, length));
    check(cbf_rs_write_i32(arguments[2], pixels, slow, fast, sweep, 0, "distance_mm=250"));

    free(pixels);
    free(states);
    free(counts);
    cbf_rs_close(sweep);
    return 0;
}
