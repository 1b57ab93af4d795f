from dataclasses import replace

import numpy as np
import pytest

from surrogate import Choice, Range, Space, Surrogate
from surrogate.design.formula import define
from surrogate.gp.axes import Axes
from surrogate.gp.cheap import Cheap
from surrogate.gp.focus import Focus
from surrogate.gp.kernel import Kernel, owners
from surrogate.gp.levels import Levels
from surrogate.gp.member import Member, Width
from surrogate.gp.posterior import Posterior
from surrogate.gp.predictor import Predictor, Validation
from surrogate.gp.scaling import scaling_for
from surrogate.gp.transforms import Transform
from surrogate.support import Support


class Workshop:
    """Surrogates put together from parts, since a fit cannot be made to choose each form."""

    def __init__(self, space, runs=7):
        self.space, self.rng = space, np.random.default_rng(1)
        self.x = space.encode(space.from_unit(self.rng.random((runs, space.dimension))))

    def predictor(self, family="matern52", *, used=None, bends=0.7, jumps=0, ridges=0, log=None, **parts):
        space, rng, runs = self.space, self.rng, len(self.x)
        scaling, levels, _ = scaling_for(
            np.vstack([self.x, space.ends]), space.logarithmic if log is None else log, space.categorical
        )
        axes = Axes.using(np.arange(space.dimension) if used is None else np.array(used))
        for _ in range(jumps):
            boundary = np.r_[0, 1, 0.1 * rng.normal(size=2 * len(axes.used) - 1)]
            axes = axes.with_jump(boundary, rng.normal(size=len(axes.used)), 0.01)
        levels = np.r_[levels[axes.used], np.full(jumps, 2)]
        lengths, directions = 0.5 + rng.random(len(levels)), rng.normal(size=(len(owners(levels)), ridges))
        kernel = Kernel(family, levels, lengths, bends * (levels == 0), 0.3, 1e-3, 1.0, 0.2, directions)
        points = axes.points(scaling.unit(self.x))
        features = kernel.features(points)
        covariance = kernel.between(features, features) + kernel.noise * np.eye(runs)
        latent = np.sin(3 * features.sum(axis=1))
        posterior = Posterior(kernel, features, np.linalg.solve(covariance, latent), runs)
        if parts.pop("constant", False):
            posterior = Posterior.of_zero(levels)
        between, width = Levels.of(posterior, points), Width(2.0, 1.0)
        member = Member(posterior, parts.pop("transform", Transform()), between, width, width)
        plain = Predictor(
            scaling=scaling,
            axes=axes,
            focus=Focus.nowhere(space.dimension),
            members=[member],
            validation=Validation(0.0123, 0.95, *np.zeros((3, runs))),
            description=family,
            outliers=np.zeros(runs, bool),
        )
        return replace(plain, **parts)

    def surrogate(self, predictors, derived=(), **more):
        space = self.space
        return Surrogate(
            **{"inputs": tuple(space.variables), **more},
            space=space,
            predictors=predictors,
            observed={name: item.mean(self.x) for name, item in predictors.items()},
            support=Support(space, space.to_unit(space.decode(self.x)), np.empty((0, space.dimension))),
            reference=space.designs(np.full((1, space.dimension), 0.4))[0],
            derived=define(dict(derived)),
        )


@pytest.fixture(scope="session")
def workshop():
    return Workshop


@pytest.fixture(scope="session")
def every_form():
    """An output for each form that a predictor can take."""
    space = Space(
        {
            "a": Range(-1, 2),
            "d": Range(1e-4, 1e-1, log=True),
            "dose": Range(0, 50),
            "fins": Range(4, 40, integer=True, step=2),
            "metal": Choice(("copper", "Copper", "steel")),
        }
    )
    shop = Workshop(space)

    def shaped(kind, power=0.0, scale=3.0, **more):
        transform = Transform(kind, scale, power, centre=0.2, spread=np.copysign(0.5, scale), origin=1.5)
        return shop.predictor(used=[0], transform=transform, **more)

    rough = shop.predictor(used=[0, 1], jumps=1, transform=Transform("power"))
    predictors = {
        "smooth": shop.predictor("squared_exponential", bends=0.0, focus=Focus(np.zeros(5), np.ones(5))),
        "ridged": shop.predictor("matern52", used=[0, 1, 4], ridges=2, bends=-3.0),
        "jumpy": shop.predictor("matern32", used=[0, 3], jumps=2, bends=9e-5),
        "shifted": shop.predictor(used=[2], log=np.array([False, True, True, False, False])),
        "constant": shop.predictor(constant=True, transform=Transform(origin=0.1 + 0.2)),
        "limited": shop.predictor(used=[1], limits=(0.0, 0.6)),
        "on_cheap": shop.predictor(used=[0, 3], cheap=Cheap(rough, 0.8, 0.5)),
        "logarithm": shaped("power"),
        "slight_power": shaped("power", 9e-5),
        "inverse": shaped("power", -0.3, scale=-2.0),
        "root": shaped("power", 0.5),
        "square": shaped("power", 2.0),
        "logit": shaped("logit"),
        "signed": shaped("asinh"),
    }
    forms = (predictors[name].members[0] for name in ("logarithm", "root", "logit"))
    members = [replace(form, share=share) for form, share in zip(forms, (0.5, 0.3, 0.2), strict=True)]
    predictors["averaged"] = replace(predictors["root"], members=members)
    return shop.surrogate(predictors)


@pytest.fixture(scope="session")
def sink():
    """With units, every kind of input, and outputs derived from each."""
    space = Space(
        {
            "gap": Range(1e-3, 5e-3, log=True),
            "t_in": Range(10, 40),
            "metal": Choice(("aluminium", "copper")),
            "rows": Choice((2, 8, 4)),
            "fan": Choice((False, True)),
        },
        fixed={"width": 0.05, "fluid": "air", "span": 12.0},
        defaults={"density": 2.5},
        formulas=define({"pitch": "1.5 * gap + span / 1000"}),
    )
    shop = Workshop(space)
    return shop.surrogate(
        {"heat": shop.predictor(), "rise": shop.predictor(used=[0, 1])},
        {
            "mass": "density * rows * width / pitch + fan",
            "merit": "(heat - rise) / mass",
            "echo": "t_in",
            "two": "2",
        },
        inputs=("width", *space.variables, "fluid"),
        units={"gap": "mm", "t_in": "degC", "heat": "W", "rise": "delta_K", "mass": "USD/kg"},
        provenance={"heatopt": "0.1.0", "title": "A heat sink", "fingerprint": "0123abcd", "seed": 0},
    )
