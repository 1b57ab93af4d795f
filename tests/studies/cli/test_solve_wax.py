"""`solve` with a phase-change material by name."""

from hifi.glossary import headline_of
from hifi.ice_cylinder import planar


def test_the_properties_of_a_named_material_are_listed(heatopt):
    assert heatopt("solve ice_cylinder.planar material=octadecane --json").json["inputs"]["t_melt"] == 28


def test_a_title_gives_no_default_that_a_name_has_replaced():
    assert headline_of(planar, {"material": "octadecane"}) == {"material": "octadecane", "time": 6000}
