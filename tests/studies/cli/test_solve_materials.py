"""Named materials on the command line."""

import pytest

QUICK = "solve regenerator nz=16 nt=32"


def test_solve_lists_the_properties_that_it_used(heatopt):
    document = heatopt(f"{QUICK} fluid=air solid=steel k_s=63 --json").json
    assert document["properties"]["rho_f"] == document["inputs"]["rho_f"] == pytest.approx(1.155, abs=1e-3)
    assert (document["properties"]["k_s"], document["properties"]["rho_s"]) == (63, 7800)
    assert "7800" in heatopt(f"{QUICK} solid=steel").out.partition("property")[2]
    assert "property" not in heatopt(QUICK).out


def test_an_explicit_default_overrides_a_name_in_the_workers(heatopt):
    def leaks(rest):
        return heatopt(f"{QUICK} --vary solid=glass,lead {rest} --json").json["columns"]["heat_leak"]

    unnamed = heatopt(f"{QUICK} --json").json["outputs"]["heat_leak"]
    assert leaks("k_s=63 rho_s=8850 c_s=380") == pytest.approx([unnamed, unnamed], rel=1e-9)
    assert pytest.approx(unnamed, rel=1e-3) not in leaks("")


def test_models_names_the_solids_and_what_is_neglected(heatopt):
    described = heatopt("models regenerator").out
    assert "solid is one of aluminium, copper" in described
    assert "It neglects viscous heating" in described
    assert "not been compared with a measurement" in described
