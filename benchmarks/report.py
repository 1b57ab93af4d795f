"""The report's size, the time to write it, and its speed in Chromium, up to the largest live surrogate."""

import shutil
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

import studies
import surrogate
from benchmarks.measure import cpu_seconds, print_table
from studies.folder import stored_findings
from studies.report import twin, write_report

SETTLED = """() => new Promise(function poll(done) {
    document.querySelector("[aria-busy=true]") ? setTimeout(poll, 5, done) : done(performance.now());
})"""
MOVE = """async (step) => {
    const slider = [...document.querySelectorAll("input[type=range]")].at(-1);
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const start = performance.now();
    slider.value = step;
    slider.dispatchEvent(new Event("input"));
    await painted();
    const numbers = performance.now() - start;
    while (document.querySelector("#controls[aria-busy=true]")) await painted();
    return [numbers, performance.now() - start];
}"""


def measure(browser: Browser, folder: Path) -> list[float]:
    """A move is timed from the input event to the end of the frame that shows its result."""
    report, model, findings = folder / "report.html", surrogate.load(folder), stored_findings(folder)
    writing = cpu_seconds(lambda: write_report(report, model, *findings), repeats=3)
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto(f"{report.as_uri()}#what-if")
    opening = page.evaluate(SETTLED) / 1000
    numbers, curves = zip(*(page.evaluate(MOVE, step) for step in range(0, 201, 5)), strict=True)
    page.close()
    megabytes = report.stat().st_size / 1e6
    return [megabytes, writing, opening, statistics.median(numbers), max(numbers), statistics.median(curves)]


def save_largest_live(folder: Path, rows: int = 900) -> str:
    """A table of four inputs, with as many outputs as stay live."""
    a, b, c, d = x = np.random.default_rng(0).random((4, rows))
    table = {**dict(zip("abcd", x, strict=True)), "y": np.sin(9 * a) * np.abs(b - 0.4) + c * d}
    one = model = surrogate.fit(table, inputs=list("abcd"), outputs=["y"])
    while twin.is_live(model):
        largest, names = model, [f"y{i}" for i in range(len(model.outputs) + 1)]
        predictors, observed = (dict.fromkeys(names, part["y"]) for part in (one.predictors, one.observed))
        model = replace(one, predictors=predictors, observed=observed)
    largest.save(folder)
    return f"{rows} rows, {len(largest.outputs)} outputs"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        usual, large = Path(scratch, "usual"), Path(scratch, "large")
        studies.run("amr-design", out=usual)
        cases = {"`amr-design`": usual, save_largest_live(large): large}
        header = ["report", "MB", "writing, s", "opening, s", "slider, ms", "slowest, ms", "with curves, ms"]
        print_table(header, [(name, *measure(browser, folder)) for name, folder in cases.items()])


if __name__ == "__main__":
    main()
