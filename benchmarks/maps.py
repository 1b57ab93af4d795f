"""`map --until 5%` on each two-input map of amr-design, after a plain run: python -m benchmarks.maps [SEED]

The true error is that of `q_cold` or `cop`, whichever is worse, at points that are `ok` and were not run.
It is a share of the output's size: its value there, or at the best design if that is greater.
"""

import shutil
import sys
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import studies
import surrogate
from studies.answers.maps import Map, parse_axes
from studies.folder.opening import study_in
from studies.jobs.refining import refine

OUTPUTS, CHECKS = ("q_cold", "cop"), 100


def measured(folder: Path, names: tuple[str, ...]) -> str:
    model = surrogate.load(folder)
    plain = Map(model, parse_axes(model, names, 41))
    grid, refinement = refine(folder, plain, 0.05, 100)
    before, after = (item.answer(item.inputs_at(item.sample(item.size))) for item in (plain, grid))
    support = grid.answering.support
    is_new = support.distance(support.space.to_unit(after), support.successes) > 1e-6
    rows = np.flatnonzero((after["trust"] == "ok") & is_new)[:CHECKS]
    study, errors = study_in(folder), []
    with study.sampler(folder, 1) as sampler:
        runs = sampler.run(
            [study.space.inputs({k: after[k][row].item() for k in model.inputs}) for row in rows]
        )
    for name in OUTPUTS:
        truth = np.array([run.outputs.get(name) for run in runs], float)
        errors.append(np.abs(after[name][rows] - truth) / model.judge.yardsticks[name].scale(truth))
    shares = " | ".join(f"{np.mean(answer['trust'] == 'ok'):.0%}" for answer in (before, after))
    return (
        f"| {', '.join(names)} | {refinement.runs} | {shares} | {np.quantile(np.max(errors, 0), 0.9):.1%} |"
    )


def main(seed: int = 0) -> None:
    print("| Map | Runs | `ok` before | `ok` after | True error, 90th percentile |\n|---|---|---|---|---|")
    with TemporaryDirectory() as scratch:
        result = studies.run("amr-design", out=Path(scratch, "run"), seed=seed)
        assert result.surrogate
        for names in combinations(result.surrogate.inputs, 2):
            print(measured(shutil.copytree(result.folder, Path(scratch, "-".join(names))), names), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
