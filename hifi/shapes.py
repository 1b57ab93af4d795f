"""The three bodies in which heat or moisture moves along one coordinate."""

from typing import Annotated, Literal

from hifi.contract import Input

Shape = Annotated[Literal["plate", "cylinder", "sphere"], Input("", "a plate has both faces in the stream")]
Size = Annotated[float, Input("m", "half-thickness or radius", above=0)]

CURVATURE = {"plate": 0, "cylinder": 1, "sphere": 2}
"""The power m in the Laplacian r^-m d/dr (r^m d/dr). The surface per volume is (m + 1) / size."""
