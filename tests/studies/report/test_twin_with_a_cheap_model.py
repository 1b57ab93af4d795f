"""The page agrees with the Python where a surrogate builds on a cheap model, jump and all."""

import io

import numpy as np
import pandas as pd

import surrogate
from studies.findings.data import Summary
from studies.report import write_report


def test_the_downloaded_map_is_that_of_the_predictor(read, here):
    table = pd.DataFrame(np.random.default_rng(0).random((70, 2)), columns=["a", "b"])
    table["y"] = 1 + np.sin(4 * table.a) * table.b + 3 * (table.a > 0.6)
    rows = table[:9].assign(y=1.2 * table.y + table.b**2 / 5)
    model = surrogate.fit(rows, cheap=table, inputs=["a", "b"], outputs=["y"])
    assert model.predictors["y"].cheap.process.axes.margins.size

    write_report(here / "report.html", model, Summary(), [])
    found = pd.read_csv(io.StringIO(read(here).download()))
    expected, columns = model.predict(found[["a", "b"]]), ["y", "y_lower", "y_upper"]
    np.testing.assert_allclose(found[columns], expected[columns], rtol=0, atol=1e-5)
    assert found.trust.tolist() == expected.trust.tolist()
