"""The AMR's grids beside the scheme of Oliveira (2008) on his mesh J: python -m benchmarks.solvers.amr"""

from functools import partial

from benchmarks.measure import cpu_seconds, peak_megabytes, print_table
from hifi import amr
from hifi.numerics.richardson import extrapolate

MESH_J = {"scheme": "source", "n_fluid": 24, "n_solid": 48, "n_z": 320, "n_t": 800}
GRIDS: dict[str, dict[str, object]] = {
    "1-D": {"dimensions": 1},
    "coarse": {"fidelity": "coarse"},
    "standard": {},
    "fine": {"fidelity": "fine"},
}
CASES: dict[str, dict[str, object]] = {
    "thesis, baseline": {"preset": "thesis"},
    "physical, baseline": {},
    "physical, 40 kg/h": {"flow": 40},
}


def compare(case: str, values: dict[str, object]) -> list[tuple[object, ...]]:
    finer = {"n_fluid": 12, "n_solid": 12, "n_z": 128, "n_t": 128}
    doubled = {name: 2 * size for name, size in finer.items()}
    limit = extrapolate(amr.solve.run(values | finer).q_cold, amr.solve.run(values | doubled).q_cold)
    results = []
    baseline = cpu_seconds(lambda: results.append(amr.solve.run(values | MESH_J)), repeats=1, warm_up=False)
    seconds = [baseline]
    for grid in GRIDS.values():
        results.append(amr.solve.run(values | grid))
        seconds.append(cpu_seconds(partial(amr.solve.run, values | grid)))
    return [
        (
            case,
            grid,
            result.cycles,
            100 * (result.q_cold / limit - 1),
            f"{1e3 * time:.1f}",
            round(baseline / time),
        )
        for grid, result, time in zip(("source, mesh J", *GRIDS), results, seconds, strict=True)
    ]


def main() -> None:
    print_table(
        ("case", "grid", "cycles", "error in q_cold [%]", "CPU [ms]", "times as fast as mesh J"),
        (row for case, values in CASES.items() for row in compare(case, values)),
    )
    grids = {"standard": {}, "fine": GRIDS["fine"], "source, mesh J": MESH_J | {"preset": "thesis"}}
    print_table(
        ("grid", "peak memory [MB]"),
        (
            (name, peak_megabytes(f"from hifi import amr; amr.solve(**{grid})"))
            for name, grid in grids.items()
        ),
    )


if __name__ == "__main__":
    main()
