// One output along one input, with its interval, and the stretches that are infeasible or untrusted.

const CURVE_MARGINS = { leftMargin: 44, rightMargin: 16 };

/** One axis for several sweeps. It holds their predictions, and their intervals unless those are wild. */
function outputAxis(output, answers, extra = []) {
  const [means, ...ends] = withBounds(output.name).map((key) => answers.map(({ known }) => known.get(key)));
  const [low, high] = extent([...means, ...extra]);
  if (spansDecades([low, high])) return paddedAxis(output.label, [low, high]);
  const near = ends.flat().map((value) => clamp(value, low - (high - low) / 4, high + (high - low) / 4));
  return paddedAxis(output.label, extent([low, high, ...near]), false);
}

/** The edges of the stretch that each of some increasing positions owns. */
function cellEdges(positions, start, end) {
  return [start, ...positions.slice(1).map((position, i) => (position + positions[i]) / 2), end];
}

/** `answers` are a sweep of `variable`, and `current` is the answer at the design itself. */
function drawCurve(host, { variable, output, up, answers, current }) {
  const frame = drawFrame(host, inputAxis(variable), up, CURVE_MARGINS);
  const { svg, plot, x, y, left, right, top, bottom } = frame;
  const place = ({ known }) => [
    x(variable.encode(known.get(variable.name))),
    ...withBounds(output.name).map((key) => y(known.get(key))),
  ];
  const places = answers.map(place);

  const edges = cellEdges(places.map(([at]) => at), left, right);
  function shade(kind, applies) {
    const cells = answers.map((answer, i) => (applies(answer) ? `M${edges[i]} ${top}H${edges[i + 1]}V${bottom}H${edges[i]}z` : ""));
    draw(plot, "path", { class: kind, d: cells.join("") });
  }
  shade("infeasible", ({ feasible }) => !feasible);
  shade("untrusted", ({ trust }) => trust !== "ok");

  const stretches = [[]];
  for (const point of places) {
    if (point.every(Number.isFinite)) stretches.at(-1).push(point);
    else stretches.push([]);
  }
  for (const stretch of stretches) {
    const [means, lowers, uppers] = [1, 2, 3].map((k) => stretch.map((point) => [point[0], point[k]]));
    if (variable.choices) {
      const bars = stretch.map(([at, , lower, upper]) => `M${at - 7} ${lower}h14V${upper}h-14z`);
      draw(plot, "path", { class: "band", d: bars.join("") });
    } else {
      draw(plot, "path", { class: "band", d: polyline([...lowers, ...uppers.reverse()]) });
      draw(plot, "path", { class: "line", d: polyline(means) });
    }
    if (variable.choices || stretch.length < 16) drawMarks(plot, "dot", means);
  }

  const [at, level] = place(current);
  if (Number.isFinite(level) && at > left - 1 && at < right + 1) drawMarks(svg, "here", [[at, level]]);
  return frame;
}
