"""The files of a run folder. Their names are public."""

STUDY = "study.toml"
RUNS = "runs.sqlite"
EVALUATIONS = "evaluations.csv"
BEST = "best.json"
PARETO = "pareto.csv"
RESIDUALS = "residuals.csv"
NEXT = "next.csv"
SURROGATE = "surrogate.npz"
MAP = "map.csv"
SLICES = "slices"
REPORT = "report.html"
OPTUNA = "optuna.log"
WORK = "work"
CHEAP_WORK = "work/cheap"
LOCK = ".lock"

FILES = (STUDY, RUNS, EVALUATIONS, BEST, PARETO, NEXT, SURROGATE, MAP, REPORT, OPTUNA)
