"""An input that is no part of a design rests, in the page as in the Python."""

from math import sin

import pytest

import studies


def tube(flow, kind, pitch=None):
    return {
        "heat": flow * (3 - (pitch - 4) ** 2 / 20 if kind == "finned" else 2),
        "mass": 1 + (kind == "finned") + sin(2 * flow) / 10,
    }


def test_an_idle_input_has_no_control_no_effect_no_limit_and_an_empty_cell(read, same_map, here):
    inputs = {
        "flow": {"low": 1, "high": 2},
        "pitch": {"low": 1, "high": 8, "when": "kind == 'finned' and not flow < 1"},
        "kind": {"choices": ["plain", "finned"]},
    }
    goal = {"maximize": "heat / mass", "subject_to": "pitch * heat >= 9"}
    result = studies.run({"model": tube, "inputs": inputs, "goal": goal}, out=here / "run", budget=14)
    reader = read(result.folder)
    assert reader.text("#verdict .inputs tr:has-text('pitch')").startswith("pitch not used")
    assert (reader.box(1).input_value(), reader.box(1).is_disabled()) == ("not used", True)
    assert (reader.text("#feasible"), reader.text(".reading")) == (
        "Feasible",
        "does not apply to this design",
    )
    assert reader.text("#reason").startswith("This is the best design.")
    table = same_map(reader.download(), result.folder, "--vary", "flow", "--vary", "pitch")
    assert set(table["pitch"]) == {""}

    reader.page.locator(".choices tr", has_text="finned").get_by_role("link").click()
    assert reader.box(2).input_value() == "finned"
    reader.type(1.5, 1.2)
    for kind, verdict in ("finned", "Infeasible"), ("plain", "Feasible"):
        reader.box(2).select_option(kind)
        expected = result.surrogate.predict({"flow": 1.5, "pitch": 1.2, "kind": kind}).iloc[0]
        assert (found := reader.answers()) == pytest.approx(expected[list(found)].to_dict(), rel=1e-6)
        assert reader.text("#feasible").startswith(verdict)
