// The charts of evidence.py.

function drawScatter(host, chart) {
  const spanOf = (name) =>
    extent([...(chart[`${name}_span`] ?? chart.series.flatMap((item) => [...item[name]]))]);
  const across = chart.counts
    ? { label: chart.x_label, low: 0, high: Math.ceil(1.01 * spanOf("x")[1]), integer: true }
    : paddedAxis(chart.x_label, spanOf("x"));
  const up = chart.parity ? { ...across, label: chart.y_label } : paddedAxis(chart.y_label, spanOf("y"));
  const { svg, plot, scales, includes, left, right, top, bottom } = drawFrame(host, across, up);
  const [x, y] = scales;
  if (chart.parity) draw(plot, "path", { class: "rule", d: `M${left} ${bottom}L${right} ${top}` });

  let hidden = 0;
  for (const { kind, lower, upper, ...series } of chart.series) {
    const points = Array.from(series.x, (value, i) => [
      x(value),
      kind === "cross" ? bottom - 6 : y(series.y[i]),
    ]);
    if (lower) {
      const whiskers = points.map(([at], i) => `M${at} ${y(lower[i])}V${y(upper[i])}`);
      draw(plot, "path", { class: "whisker", d: whiskers.join("") });
    }
    if (kind === "steps") {
      const steps = points.map(([at, level], i) => (i ? `H${at}V${level}` : `M${at} ${level}`));
      draw(plot, "path", { class: kind, d: steps.join("") });
    } else {
      const visible = points.filter(includes);
      drawMarks(svg, kind, visible);
      hidden += points.length - visible.length;
    }
  }
  if (hidden) draw(svg, "text", { class: "end", x: right, y: 12 }, `${hidden} off the scale`);
}
