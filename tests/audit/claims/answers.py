"""The column `feasible` of `query` and `map` is that of the whole goal.

A row is wrong if the truth and the saved surrogate's own outputs both clearly say otherwise. How near the
surrogate is to the truth is a claim of its intervals, which `intervals` judges.
"""

import io
from contextlib import redirect_stderr, redirect_stdout

import numpy as np
import pandas as pd

from studies.cli import main
from tests.audit import tolerances
from tests.audit.claims.evidence import Evidence
from tests.audit.truth.problem import ROUGH_DRAWS, rows_of, works

ROWS = 6


def feasible_in_query(evidence: Evidence):
    if evidence.problem.constraints and evidence.result.surrogate:
        questions = evidence.result.folder.with_name("questions.csv")
        pd.DataFrame(evidence.problem.survey).tail(ROWS).to_csv(questions, index=False)
        yield from _wrong_rows(evidence, _answered(evidence, "query", "--table", questions))


def feasible_in_map(evidence: Evidence):
    if evidence.problem.constraints and evidence.result.surrogate:
        yield from _wrong_rows(evidence, _answered(evidence, "map", "--vary", "a", "--points", ROWS))


def _answered(evidence: Evidence, command: str, *options) -> pd.DataFrame:
    folder, printed = evidence.result.folder, io.StringIO()
    out = folder.with_name(f"{command}.csv")
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            main([command, *map(str, (folder, *options, "--out", out))])
    except SystemExit as ended:
        if ended.code:
            raise RuntimeError(f"`{command}` ended with {ended.code}: {printed.getvalue()}") from None
    return pd.read_csv(out)


def _wrong_rows(evidence: Evidence, table: pd.DataFrame):
    problem, margin = evidence.problem, tolerances.tolerable(evidence.problem.solver)
    designs = problem.designs(table.to_dict("records"))
    if "feasible" not in table:
        yield "there is no column `feasible`"
        return
    said = table["feasible"].to_numpy(bool)
    responses = problem.truth(), problem.truth("standard"), evidence.predicted()
    fine, standard, own = (problem.miss(item, designs, ROUGH_DRAWS) for item in responses)
    worst = evidence.predicted({item.output: item.sign for item in problem.constraints})
    broken = np.minimum(fine, own) > margin
    kept = np.max([fine, standard, problem.miss(worst, designs, ROUGH_DRAWS)], axis=0) < -margin
    judged = works(problem.device, problem.service, designs)
    for row in np.flatnonzero(judged & np.where(said, broken, kept)):
        yield (
            f"feasible is {said[row]} at {rows_of(designs)[row]}, whose miss is {fine[row]:+.1%} in truth "
            f"and {own[row]:+.1%} by the surrogate"
        )
