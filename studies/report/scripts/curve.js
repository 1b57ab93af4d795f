// One output along one input, with its interval. It is dashed where uncertain, and hatched where infeasible.

const CURVE_MARGINS = { leftMargin: 44, rightMargin: 16 };

/**
 * One axis for several sweeps. It holds the `current` answer, any runs, the three quarters of each sweep
 * that are nearest to that answer, and whatever else is close by: one plunge must not flatten every curve.
 */
function outputAxis(output, current, sweeps) {
  const valuesOf = ({ known }) => bandOf(known, output.name);
  const means = sweeps.map((answers) => answers.map((answer) => valuesOf(answer)[0]).filter(Number.isFinite));
  const here = valuesOf(current);
  const runs = output.observed ?? [];
  const whole = [here[0], ...runs, ...means.flat()];
  if (spansDecades(whole)) return paddedAxis(output, extent(whole), true);

  const byNearness = (a, b) => Math.abs(a - here[0]) - Math.abs(b - here[0]);
  const bulk = means.flatMap((values) =>
    values.sort(byNearness).slice(0, Math.max(0.75 * values.length, 10)),
  );
  const [low, high] = extent([...here, ...runs, ...bulk]);
  const nearby = (value) => clamp(value, low - (high - low) / 2, high + (high - low) / 2);
  return paddedAxis(output, extent([low, high, ...sweeps.flat().flatMap(valuesOf).map(nearby)]));
}

/** The edges of the stretch that each of some ordered positions owns. */
function cellEdges(positions, start, end) {
  return [start, ...positions.slice(1).map((position, i) => (position + positions[i]) / 2), end];
}

/** The unbroken stretches of `items` that pass `test`. */
function stretches(items, test) {
  const found = [[]];
  for (const item of items) {
    if (test(item)) found.at(-1).push(item);
    else found.push([]);
  }
  return found.filter((stretch) => stretch.length);
}

/** Where each constraint is broken: up to its limit if the input is continuous, and else by whole cells. */
function brokenStretches(model, variable, answers, positions, { left, right, top, bottom }) {
  const edges = cellEdges(positions, left, right);
  const xs = variable.discrete ? positions.flatMap((_, i) => [edges[i], edges[i + 1]]) : positions;
  const level = (line) => (variable.discrete ? line >> 1 : line);
  return violations(model, answers).map((field) => region(xs, [top - 2, bottom + 2], (i) => field[level(i)]));
}

/** `answers` are a sweep of `variable`, and `current` is the answer at the design. Returns the frame. */
function drawCurve(host, model, { variable, output, up, answers, current }) {
  const frame = drawFrame(host, inputAxis(variable), up, CURVE_MARGINS);
  const { svg, plot, scales, bottom } = frame;
  const [x, y] = scales;
  function place({ design, known, trust }) {
    const at = x(variable.encode(design.get(variable.name)));
    const [mean, lower, upper] = withBounds(output.name).map((key) => [at, y(known.get(key))]);
    const defined = !Number.isNaN(lower[1] + upper[1]);
    return { at, mean, lower, upper, defined, trusted: defined && trust === "ok" };
  }
  const points = answers.map(place);
  const trace = (kind, paths) => draw(plot, "path", { class: kind, d: paths.join("") });
  const means = (stretch) => stretch.map(({ mean }) => mean);
  const defined = stretches(points, (point) => point.defined);
  const trusted = stretches(points, (point) => point.trusted);

  const positions = points.map(({ at }) => at);
  drawInfeasible(plot, brokenStretches(model, variable, answers, positions, frame));

  if (variable.choices) {
    const bar = ({ at, lower, upper }) => `M${at - 7} ${lower[1]}h14V${upper[1]}h-14z`;
    trace("band", defined.flat().map(bar));
  } else {
    const band = (stretch) => [
      ...stretch.map(({ lower }) => lower),
      ...stretch.map(({ upper }) => upper).reverse(),
    ];
    trace("band", defined.map(band).map(polyline));
    trace("dashed", defined.map(means).map(polyline));
    trace("line", trusted.map(means).map(polyline));
  }
  if (variable.choices || points.length < model.points / 2) {
    drawMarks(plot, "ring", means(defined.flat()));
    drawMarks(plot, "dot", means(trusted.flat()));
  }

  if (output.observed) {
    const across = (unit) => x(variable.codeAt(unit));
    const runs = Array.from(model.trust.successes, (unit, i) => [across(unit), y(output.observed[i])]);
    const failures = Array.from(model.trust.failures, (unit) => [across(unit), bottom - 6]);
    drawMarks(svg, "run", runs.filter(frame.includes));
    drawMarks(svg, "cross", failures);
  }
  drawMarks(svg, "here", [place(current).mean].filter(frame.includes));
  const spot = (answer, i) => ({
    at: points[i].mean,
    lines: () => readOut(model, [variable], output, answer),
  });
  return Object.assign(frame, {
    spots: answers.map(spot),
    isAlongX: true,
    caption: heldIn(model, current.design, [variable]),
  });
}
