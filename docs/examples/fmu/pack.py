"""A battery pack on a cold plate, charged fast. `pythonfmu build -f pack.py` makes Pack.fmu of it."""

from math import exp

from pythonfmu import DefaultExperiment, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real


class Pack(Fmi2Slave):
    description = "A battery pack on a cold plate, during a fast charge"
    default_experiment = DefaultExperiment(start_time=0, stop_time=1500, step_size=5)

    def __init__(self, **kwargs: object) -> None:
        super().__init__(**kwargs)
        self.flow, self.t_coolant, self.t_ambient = 0.1, 20.0, 35.0  # kg/s, °C, °C
        self.t_cell, self.power = 30.0, 0.0  # °C, W
        for name in ("flow", "t_coolant", "t_ambient"):
            self.register_variable(
                Real(name, causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed)
            )
        for name in ("t_cell", "power"):
            self.register_variable(Real(name, causality=Fmi2Causality.local))

    def do_step(self, time: float, step: float) -> bool:
        current = 250 / (1 + exp((time - 900) / 120))  # A; it tapers as the pack fills
        heat = 0.08 * current**2 * exp((30 - self.t_cell) / 60)
        capacity_rate, conductance = 3500 * self.flow, 260 * (self.flow / 0.1) ** 0.6
        cooling = capacity_rate * (1 - exp(-conductance / capacity_rate)) * (self.t_cell - self.t_coolant)
        self.t_cell += step * (heat - cooling) / 120e3
        # The pump, and a chiller that reaches 40% of Carnot's COP across its two exchangers.
        cop = 0.4 * (self.t_coolant + 268) / (self.t_ambient - self.t_coolant + 15)
        self.power = 25e3 * self.flow**3 + cooling / cop
        return True
