// The charts of evidence.py.

function drawScatter(host, chart) {
  const spanOf = (name) => extent([...(chart[`${name}_span`] ?? chart.series.flatMap((item) => [...item[name]]))]);
  const across = chart.x_label === "solver runs" ? { ...paddedAxis(chart.x_label, spanOf("x"), false), integer: true } : paddedAxis(chart.x_label, spanOf("x"));
  const up = chart.parity ? { ...across, label: chart.y_label } : paddedAxis(chart.y_label, spanOf("y"));
  const { svg, plot, x, y, left, right, top, bottom } = drawFrame(host, across, up);
  if (chart.parity) draw(plot, "path", { class: "rule", d: `M${left} ${bottom}L${right} ${top}` });

  let hidden = 0;
  for (const series of chart.series) {
    const points = Array.from(series.x, (value, i) => [x(value), y(series.y[i])]);
    if (series.lower) {
      const whiskers = points.map(([at], i) => `M${at} ${y(series.lower[i])}V${y(series.upper[i])}`);
      draw(plot, "path", { class: "whisker", d: whiskers.filter((path) => !path.includes("NaN")).join("") });
    }
    if (series.kind === "steps") {
      const steps = points.map(([at, level], i) => (i ? `H${at}V${level}` : `M${at} ${level}`));
      draw(plot, "path", { class: "steps", d: steps.join("") });
    } else if (series.kind === "cross") {
      drawMarks(svg, "cross", points.map(([at]) => [at, bottom - 6]));
    } else {
      const visible = points.filter(([at, level]) => at >= left && at <= right && level >= top && level <= bottom);
      drawMarks(svg, series.kind, visible);
      hidden += points.length - visible.length;
    }
  }
  if (hidden) draw(svg, "text", { class: "tick up", x: right, y: bottom + 34 }, `${hidden} off scale`);
}
