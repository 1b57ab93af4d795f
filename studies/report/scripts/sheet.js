// Drawing a sheet: one output's `answers` over two `axes`, with the other inputs as in `design`.

const MOST_RUNS_DRAWN = 2000;

/** Returns the frame. */
function drawSheet(host, model, sheet) {
  const { axes, output, answers, design } = sheet;
  const values = answers.map(({ known }) => inUnit(output, known.get(output.name)));
  const colours = new ColourScale(values);
  const frame = drawFrame(host, ...axes.map(inputAxis), { rightMargin: colours.width });
  const place = (inputs) => axes.map((axis, k) => frame.scales[k](axis.encode(inputs.get(axis.name))));
  const places = answers.map((answer) => place(answer.design));
  const [across, up] = axes.map((axis, k) =>
    gridLines(axis, [...new Set(places.map((point) => point[k]))], frame.scales[k]),
  );
  const outline = (field) =>
    region(across.pixels, up.pixels, (i, j) => field[across.level(i) * up.count + up.level(j)]);
  const fill = (attributes, field) =>
    draw(frame.plot, "path", { ...attributes, d: outline(field), "fill-rule": "evenodd" });

  const defined = values.map((value) => (Number.isFinite(value) ? 1 : -1));
  fill({ fill: colours.colour(0) }, defined);
  for (const [k, level] of colours.levels.entries()) {
    const excess = values.map((value) => value - level);
    fill({ fill: colours.colour(k + 1) }, excess);
  }
  const doubted = answers.map(({ trust }) => (trust === "ok" ? -1 : 1));
  fill({ class: "untrusted" }, doubted);
  drawInfeasible(frame.plot, violations(model, answers).map(outline)).classList.add("on-colour");
  colours.drawBar(frame, output.label);
  drawRuns(frame, model, sheet);
  const spots = answers.map((answer, i) => ({
    at: places[i],
    lines: () => readOut(model, axes, output, answer),
  }));
  frame.svg.setAttribute(
    "aria-label",
    `${output.label} over ${axes.map(({ label }) => label).join(" and ")}`,
  );
  return Object.assign(frame, { place, spots, caption: heldIn(model, design, axes) });
}

/** Grid lines for contouring, and the level that each shows. A discrete level fills its whole cell. */
function gridLines(variable, centres, position) {
  const count = centres.length;
  if (!variable.discrete) return { count, pixels: centres, level: (line) => line };
  const edges = cellEdges(centres, ...[0, 1].map((end) => position(variable.codeAt(end))));
  return { count, pixels: centres.flatMap((_, i) => [edges[i], edges[i + 1]]), level: (line) => line >> 1 };
}

/** For each constraint, a field that is positive just where an answer breaks it. Each is smooth on its own. */
function violations({ constraints, derived, robust }, answers) {
  return constraints.map((constraint) =>
    answers.map(({ known }) => {
      const amount =
        robust.quantileViolation(constraint, known) ?? evaluate(constraint.violation, known, derived);
      if (holds(constraint, known, derived)) return amount < 0 ? amount : 0;
      return amount > 0 ? amount : Number.MIN_VALUE;
    }),
  );
}

/** The inputs that a picture does not vary. */
function heldIn({ space }, design, varied) {
  const held = space.variables.filter((variable) => !varied.includes(variable));
  return held.length
    ? `Through the design with ${held.map((item) => setting(item, space.shown(design))).join(", ")}.`
    : "";
}

/** Every run is projected onto the sheet, the fainter the further it lies from it. */
function drawRuns({ svg, scales }, { space, trust }, { axes, design }) {
  const slice = space.toUnit(design);
  const columns = axes.map((axis) => space.variables.indexOf(axis));
  for (const [kind, runs] of Object.entries({ run: trust.successes, cross: trust.failures })) {
    const stride = slice.length * Math.ceil(runs.length / slice.length / MOST_RUNS_DRAWN);
    const groups = { far: [], middling: [], near: [] };
    for (let start = 0; start < runs.length; start += stride) {
      const run = runs.subarray(start, start + slice.length);
      const projected = slice.map((unit, i) => (columns.includes(i) ? run[i] : unit));
      const away = trust.distance(projected, run);
      const point = axes.map((axis, k) => scales[k](axis.codeAt(run[columns[k]])));
      groups[away < 0.1 ? "near" : away < 0.3 ? "middling" : "far"].push(point);
    }
    for (const [depth, points] of Object.entries(groups)) drawMarks(svg, kind, points).classList.add(depth);
  }
}
