"""The solver of the stored study `sink`. An edit, even to this line, would make its runs stale."""


def sink(pins, length, metal):
    if length > 0.09:
        raise ValueError("the pins would buckle")
    conductance = {"copper": 2.0, "steel": 0.5}[metal]
    return {"heat": conductance * pins * length**0.5, "price": (1 + conductance) * pins * length}
