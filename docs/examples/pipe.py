"""A stand-in for a simulation program: it reads its own input file, and writes its results as JSON.

Usage: python pipe.py INPUT_FILE RESULTS.json
"""

import json
import sys
from math import log, pi
from pathlib import Path

lines = Path(sys.argv[1]).read_text().splitlines()
deck = {line.split()[0]: float(line.split()[1]) for line in lines if not line.startswith("!")}
inner, outer = deck["RADIUS"], deck["RADIUS"] + deck["INSULATION"]
lagging = log(outer / inner) / (2 * pi * deck["CONDUCTIVITY"])
film = 1 / (2 * pi * outer * deck["FILM"])
loss = (deck["T_PIPE"] - deck["T_AIR"]) / (lagging + film)
results = {"loss": loss, "t_surface": deck["T_AIR"] + loss * film, "volume": pi * (outer**2 - inner**2)}
Path(sys.argv[2]).write_text(json.dumps(results))
