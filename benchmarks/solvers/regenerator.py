"""The regenerator's grids beside the scheme of Oliveira (2008) on his mesh G.

python -m benchmarks.solvers.regenerator

Both schemes reach the cyclic state by GMRES, so the source's is spared the cycles that it first took.
"""

from functools import partial

from benchmarks.measure import cpu_seconds, peak_megabytes, print_table
from hifi import regenerator
from hifi.convergence import converge

MESH_G = {"scheme": "source", "fidelity": "fine"}
FIDELITIES = ("coarse", "standard", "fine")
DEMANDING = {
    "baseline": {},
    "most steps": {"gap": 5e-5, "period": 2.0, "fidelity": "fine"},
    "most iterations": {"gap": 4e-4, "period": 0.02, "velocity": 0.2, "fidelity": "fine"},
    "source, mesh G": MESH_G | {"interface": "unit_ratio"},
}


def compare(interface: str) -> list[tuple[object, ...]]:
    def run(**values: object) -> regenerator.RegeneratorResult:
        return regenerator.solve.run({"interface": interface, **values})

    limit = converge(regenerator.solve, {"interface": interface}).estimates["efficiency"].extrapolated
    assert limit is not None
    run(scheme="source", fidelity="coarse")
    results = []
    baseline = cpu_seconds(lambda: results.append(run(**MESH_G)), repeats=1, warm_up=False)
    results += [run(fidelity=fidelity) for fidelity in FIDELITIES]
    seconds = [baseline, *(cpu_seconds(partial(run, fidelity=fidelity)) for fidelity in FIDELITIES)]
    return [
        (interface, grid, 100 * (result.efficiency / limit - 1), f"{1e3 * time:.1f}", round(baseline / time))
        for grid, result, time in zip(("source, mesh G", *FIDELITIES), results, seconds, strict=True)
    ]


def main() -> None:
    print_table(
        ("interface", "grid", "error in efficiency [%]", "CPU [ms]", "times as fast as mesh G"),
        (*compare("conjugate"), *compare("unit_ratio")),
    )
    print_table(
        ("case", "peak memory [MB]"),
        (
            (name, peak_megabytes(f"from hifi import regenerator; regenerator.solve.run({values})"))
            for name, values in DEMANDING.items()
        ),
    )


if __name__ == "__main__":
    main()
