"""`heatopt explain` and `heatopt report`: accounts of a stored surrogate."""

from hifi.errors import log
from studies.cli import options
from studies.cli.terminal import print_json, print_table
from studies.folder import layout


def explain(
    folder: options.RunFolder, outputs: options.Outputs = None, as_json: options.AsJson = False
) -> None:
    """Show which inputs matter: first-order and total Sobol indices, with 95% confidence intervals."""
    from surrogate.analysis.sensitivity import explain as sobol_indices
    from surrogate.model import load

    model = load(folder)
    asked = options.parse_names(outputs, model.quantities) or model.columns
    indices = sobol_indices(model, asked)
    if undefined := [name for name in asked if name not in indices]:
        log.warning(f"undefined in part of the space, and left out: {', '.join(undefined)}.")
    if poor := [name for name in model.sources(indices) if model.quality[name].poor]:
        log.warning(f"the surrogate of {', '.join(poor)} is poor, and so are its indices. Add runs.")
    if as_json:
        print_json(
            {name: {key: item._asdict() for key, item in row.items()} for name, row in indices.items()}
        )
        return
    for name, row in indices.items():
        ranked = sorted(row.items(), key=lambda item: -item[1].total)
        cells = [
            (key, *("{:.3f} ({:.3f} to {:.3f})".format(*part) for part in (item[:3], item[3:])))
            for key, item in ranked
        ]
        print_table([name, "first order", "total"], cells)


def report(folder: options.RunFolder) -> None:
    """Write report.html again."""
    from studies.folder.claim import stored_findings
    from studies.report import write_report
    from surrogate.model import load

    model = load(folder)
    home = folder if folder.is_dir() else folder.parent
    write_report(home / layout.REPORT, model, *stored_findings(home))
    print(f"Wrote {home / layout.REPORT}.")
