"""The fluid in the beds: water with glycol, a fluid by name, or one that its properties describe."""

from collections.abc import Mapping
from dataclasses import dataclass

from hifi import materials
from hifi.amr.spheres.glycol import freezing_point, solution
from hifi.column.packing import FLUID_INPUTS
from hifi.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Coolant:
    """The names are those of the model's inputs. `given` has None for each property that is left open."""

    glycol: float | None
    fluid: str | None
    pressure: float
    given: Mapping[str, float | None]

    def __post_init__(self) -> None:
        if self.fluid and self.glycol is not None:
            raise InputError("fluid and glycol both choose the fluid; give only one of them")

    @property
    def _glycol(self) -> float | None:
        """None if the fluid owes nothing to the glycol."""
        return self.glycol if None in self.given.values() else None

    def between(self, t_cold: float, t_hot: float) -> materials.Materials:
        """The properties at the mean of two temperatures [K]."""
        if self._glycol is None:
            return self._resolve((t_cold, t_hot), self.given)
        fitted = zip(FLUID_INPUTS, solution(self._glycol, (t_cold + t_hot) / 2), strict=True)
        properties = {name: self.given[name] or value for name, value in fitted}
        # A little glycol passes for water, yet freezes later. So only boiling is left to the shared guard.
        warm = max(t_hot, freezing_point(0.0))
        return self._resolve((warm, warm), properties)

    def _resolve(self, span: tuple[float, float], values: Mapping[str, float | None]) -> materials.Materials:
        return materials.resolve(
            span, fluid=self.fluid, pressure=self.pressure, solid=None, harmless_in_gas=(), **values
        )

    def refuse_frozen(self, t_cold: float) -> None:
        if self._glycol is not None and t_cold < (freezing := freezing_point(self._glycol)):
            raise InputError(
                f"t_cold = {t_cold:g} K is below {freezing:.2f} K, where the fluid freezes with "
                f"glycol = {self._glycol:g}; add glycol, or check the unit: a bare temperature is in kelvin"
            )

    def no_load_warnings(self, used: materials.Materials, coldest: float) -> list[str]:
        """If the cold end falls to `coldest` [K]."""
        reach = f"the no-load span reaches {coldest:.1f} K"
        if self._glycol is None:
            return [f"{reach}; {text}" for text in used.phase_warnings(coldest, coldest)]
        freezing = freezing_point(self._glycol)
        return [f"{reach}, but the fluid would freeze at {freezing:.1f} K"] if coldest < freezing else []
