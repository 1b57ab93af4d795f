// The design map: one output over two inputs, with the runs on it. With one input, it is a curve.

const MAP_DELAY_MS = 120;
const COLOUR_BANDS = 12;
const MOST_RUNS_DRAWN = 2000;

/** Viridis (van der Walt and Smith, CC0), which reads the same with any colour vision. */
const VIRIDIS = [
  [68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140],
  [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37],
];

function colour(share) {
  const place = share * (VIRIDIS.length - 1);
  const stop = Math.min(Math.floor(place), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[stop].map((from, k) => Math.round(from + (place - stop) * (VIRIDIS[stop + 1][k] - from)))})`;
}

/** The values between colours. A long tail shares the end colour, so that it does not flatten the rest. */
function colourLevels(values) {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const [least, greatest] = extent(sorted);
  if (spansDecades([least, greatest])) return ticks({ low: least, high: greatest, log: true }, COLOUR_BANDS);
  const [first, third] = extent([0.25, 0.75].map((share) => sorted[Math.floor(share * sorted.length)]));
  const [low, high] = extent([Math.max(least, 2 * first - third), Math.min(greatest, 2 * third - first)]);
  return ticks({ low, high }, COLOUR_BANDS);
}

/** Grid lines for contouring, and the level that each shows. A discrete level fills its cell, edge to edge. */
function gridLines(variable, levels, position) {
  const centres = levels.map((level) => position(variable.encode(level)));
  if (!variable.choices && !variable.integer) return { pixels: centres, level: (line) => line };
  const edges = cellEdges(centres, ...[0, 1].map((end) => position(variable.codeAt(end))));
  return { pixels: centres.flatMap((_, i) => [edges[i], edges[i + 1]]), level: (line) => line >> 1 };
}

class DesignMap {
  constructor(model, view) {
    Object.assign(this, { model, view, host: one("#map-chart"), menus: all("#map .axis") });
    this.axes = model.mapAxes.map((name) => model.space.variables.find((variable) => variable.name === name));
    this.menus.forEach((menu, k) => menu.addEventListener("change", () => this.choose(k, menu.selectedIndex)));
    one("#download").addEventListener("click", (event) => inBackground(event.currentTarget, this.save()));
    if (!model.stored) this.host.addEventListener("click", (event) => this.moveTo(event));
    onWidth(this.host, () => this.sheet && this.draw());
  }

  /** Choosing the input of the other axis swaps the two. */
  choose(k, index) {
    const chosen = this.model.space.variables[index];
    this.axes = this.axes.map((axis, other) => (other === k ? chosen : axis === chosen ? this.axes[k] : axis));
    this.update();
  }

  update() {
    const { axes, model: { space }, view: { design, output } } = this;
    this.menus.forEach((menu, k) => (menu.selectedIndex = space.variables.indexOf(axes[k])));
    const held = space.variables.map((variable) => (axes.includes(variable) ? [axes.indexOf(variable)] : design.get(variable.name)));
    const question = JSON.stringify([output.name, held]);
    if (question !== this.question) inBackground(this.host, this.sweep(design, axes, output), MAP_DELAY_MS);
    else if (this.sheet) axes.length === 1 ? this.draw() : this.drawDesign();
    this.question = question;
  }

  *sweep(design, axes, output) {
    this.sheet = { design, axes, output, answers: yield* this.model.sweep(design, axes, [output]) };
    this.draw();
  }

  *save() {
    const { model, axes } = this;
    download("map.csv", mapAsCsv(model, yield* model.sweep(this.view.design, axes, model.outputs)));
  }

  moveTo({ clientX, clientY }) {
    if (!this.frame) return;
    const { x, y, left, right, top, bottom } = this.frame;
    const corner = this.host.getBoundingClientRect();
    const [across, up] = [clientX - corner.left, clientY - corner.top];
    if (across < left || across > right || up < top || up > bottom) return;
    const codes = [x.invert(across), y.invert(up)];
    this.view.move(this.sheet.axes.map((variable, k) => [variable.name, tidyValue(variable, codes[k])]));
  }

  draw() {
    const { axes, output, answers } = this.sheet;
    if (axes.length === 1) {
      const { current } = this.view;
      const up = outputAxis(output, [current, ...answers]);
      this.frame = drawCurve(this.host, { variable: axes[0], output, up, answers, current });
      this.drawRuns();
      return;
    }
    const values = answers.map(({ known }) => known.get(output.name));
    const levels = colourLevels(values);
    const labels = tickLabels(levels);
    const rightMargin = 34 + LETTER_WIDTH * Math.max(0, ...labels.map((label) => label.length));
    this.frame = drawFrame(this.host, ...axes.map(inputAxis), { rightMargin });
    this.drawField(values, levels);
    this.drawColourBar(labels);
    this.drawRuns();
    this.marker = drawMarks(this.frame.svg, "here", []);
    this.drawDesign();
  }

  drawField(values, levels) {
    const { model, sheet: { axes, answers }, frame: { plot, x, y } } = this;
    const [across, up] = axes.map((variable, k) => gridLines(variable, variable.levels(model.points), [x, y][k]));
    const rows = axes[1].levels(model.points).length;
    function fill(attributes, field) {
      const d = region(across.pixels, up.pixels, (i, j) => field[across.level(i) * rows + up.level(j)]);
      draw(plot, "path", { ...attributes, d, "fill-rule": "evenodd" });
    }
    const where = (flags) => flags.map((flag) => (flag ? 1 : -1));

    fill({ fill: colour(0) }, where(values.map(Number.isFinite)));
    levels.forEach((level, k) => fill({ fill: colour((k + 1) / levels.length) }, values.map((value) => value - level)));
    fill({ class: "untrusted" }, where(answers.map(({ trust }) => trust !== "ok")));
    // The worst violation, each on its own scale, is smooth enough to place the edge between grid lines.
    const violations = model.constraints.map((constraint) => {
      const field = answers.map(({ known }) => model.violation(constraint, known));
      const [low, high] = extent(field);
      return field.map((violation) => Math.abs(violation / (high - low)) * Math.sign(violation));
    });
    const worst = answers.map(({ feasible }, i) => {
      const violation = Math.max(-1, ...violations.map((field) => field[i]));
      return feasible || violation > 0 ? violation : 1e-9;
    });
    fill({ class: "infeasible outlined" }, worst);
  }

  drawColourBar(labels) {
    const { svg, right, top, bottom } = this.frame;
    const height = (bottom - top) / (labels.length + 1);
    for (let k = 0; k <= labels.length; k++) {
      const y = bottom - (k + 1) * height;
      draw(svg, "rect", { x: right + 12, y, width: 12, height: height + 0.5, fill: colour(k / labels.length || 0) });
      if (k < labels.length) draw(svg, "text", { class: "tick", x: right + 29, y: y + 4 }, labels[k]);
    }
    const { clientWidth } = this.host;
    draw(svg, "text", { class: "title up", x: clientWidth, y: 12 }, shortened(this.sheet.output.label, clientWidth / 2));
  }

  /** Every run is projected onto the map, the fainter the further it lies from the slice. */
  drawRuns() {
    const { model: { space, trust }, sheet: { axes, design }, frame: { svg, x, y, bottom } } = this;
    const slice = space.toUnit(design);
    const columns = axes.map((variable) => space.variables.indexOf(variable));
    for (const [kind, runs] of [["run", trust.successes], ["cross", trust.failures]]) {
      const count = runs.length / slice.length;
      const groups = { 0.3: new Map(), 0.6: new Map(), 1: new Map() };
      for (let row = 0; row < count; row += Math.ceil(count / MOST_RUNS_DRAWN)) {
        const run = runs.subarray(row * slice.length, (row + 1) * slice.length);
        const away = trust.distance(slice.map((unit, i) => (columns.includes(i) ? run[i] : unit)), run);
        const [across, up] = axes.map((variable, k) => [x, y][k](variable.codeAt(run[columns[k]])));
        const point = [across, up ?? bottom];
        groups[away < 0.1 ? 1 : away < 0.3 ? 0.6 : 0.3].set(String(point), point);
      }
      for (const [opacity, points] of Object.entries(groups)) {
        drawMarks(svg, kind, [...points.values()]).setAttribute("opacity", opacity);
      }
    }
  }

  drawDesign() {
    const { x, y, left, right, top, bottom } = this.frame;
    const [across, up] = this.sheet.axes.map((variable, k) => [x, y][k](variable.encode(this.view.design.get(variable.name))));
    const visible = across > left - 1 && across < right + 1 && up > top - 1 && up < bottom + 1;
    this.marker.setAttribute("d", visible ? MARKS.here(across, up) : "");
  }
}
