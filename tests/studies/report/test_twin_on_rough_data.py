"""The page agrees with the Python across a jump, between designs, and on a logarithm that includes zero."""

import io

import numpy as np
import pandas as pd

import surrogate
from studies.findings.data import Summary
from studies.report import write_report


def test_the_downloaded_map_is_that_of_the_predictor(read, here):
    designs = np.random.default_rng(0).random((10, 2))
    rows = [(a, dose, b) for a, b in designs for dose in (0, *np.geomspace(1e-3, 1, 11))]
    table = pd.DataFrame(rows, columns=["a", "dose", "b"])
    table["y"] = np.sin(4 * table.a) * table.b + np.log(table.dose + 1e-3) / 5 + 3 * (table.dose > 0.2)
    table["y"] += np.random.default_rng(1).normal(0, 1e-3, len(table))
    model = surrogate.fit(table, inputs=["a", "dose", "b"], outputs=["y"])
    predictor = model.predictors["y"]
    assert predictor.axes.margins.size
    assert predictor.members[0].between.slopes.any()
    assert predictor.scaling.shift.any()

    write_report(here / "report.html", model, Summary(), [])
    reader = read(here)
    for label, name in (("Across", "a"), ("Up", "dose")):
        reader.page.get_by_role("combobox", name=label).select_option(name)
    found = pd.read_csv(io.StringIO(reader.settle().download()))
    expected = np.transpose(predictor.interval(model.space.encode(found)))
    np.testing.assert_allclose(found[["y", "y_lower", "y_upper"]], expected, rtol=0, atol=1e-5)
    assert found.trust.tolist() == model.predict(found[list(model.inputs)]).trust.tolist()
