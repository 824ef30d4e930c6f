"""Do the jobs that the JSON argument asks for, and print what came of each. See `python.rs`."""

import json
import sys
import warnings

import cbf_rs


def answer(request, name, output, errors):
    paths = request["paths"]
    sweep = cbf_rs.Sweep(paths[0] if len(paths) == 1 else paths)
    second = request["first_number"] + 1
    match name:
        case "Headers":
            return sweep.table("start_angle_deg")["start_angle_deg"]
        case "Statistics":
            return float(sweep.statistics().sum)
        case "Verify":
            errors.extend(sweep.verify())
        case "Validate":
            return all(report.complies for report in sweep.validate())
        case "Stack" | "Nxmx" | "Split":
            sweep.convert(output)
        case "Pick":
            sweep.select(second, second + 1).convert(output)
        case "Merge":
            sweep.merge_to(output)
        case "Edit":
            sweep.edit({"distance_mm": 77}, output)
        case "Describe":
            sweep.describe(output, request["address"])
        case "Pack":
            sweep.pack(output)
        case _:
            raise ValueError(name)
    return None


def run(request, job):
    found, errors = None, []
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        try:
            found = answer(request, job["name"], job["output"], errors)
        except cbf_rs.Error as error:
            errors.extend(it for it in (error, error.__cause__) if it is not None)
    return {
        "answer": found,
        "errors": [str(error) for error in errors],
        "warnings": [str(warning.message) for warning in told],
    }


if __name__ == "__main__":
    request = json.loads(sys.argv[1])
    print(json.dumps([run(request, job) for job in request["jobs"]]))
