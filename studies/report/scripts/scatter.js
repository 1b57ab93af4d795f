// The charts of charts.py.

function drawScatter(host, chart) {
  function axis(name) {
    const values = chart.series.flatMap((series) => [...series[name]]);
    const [label, span] = [chart[`${name}_label`], extent([...(chart[`${name}_span`] ?? values)])];
    if (name === "x" && chart.counts) return { label, low: 0, high: 1.02 * span[1], integer: true };
    return paddedAxis({ label }, span, span[0] > 0 && spansDecades(values));
  }
  const across = axis("x");
  const up = chart.parity ? { ...across, label: chart.y_label } : axis("y");
  const { svg, plot, scales, includes, left, right, top, bottom, spots } = drawFrame(host, across, up);
  const [x, y] = scales;
  if (chart.parity) draw(plot, "path", { class: "rule", d: `M${left} ${bottom}L${right} ${top}` });

  let hidden = 0;
  for (const { kind, label, lower, upper, designs, ...series } of chart.series) {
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
      const lines = (i) => [
        label,
        `${chart.x_label}: ${typed(series.x[i], 5)}`,
        kind === "cross" ? "" : `${chart.y_label}: ${typed(series.y[i], 5)}`,
        lower ? `from ${typed(lower[i], 4)} to ${typed(upper[i], 4)}` : "",
      ];
      const spot = (at, i) => ({ at, lines: () => lines(i), design: designs?.[i] });
      spots.push(...points.map(spot).filter(({ at }) => includes(at)));
    }
  }
  if (hidden) draw(svg, "text", { class: "end", x: right, y: 12 }, `${hidden} off the scale`);
  Object.assign(chartFrames.get(host), { reach: 24, caption: `${chart.title}. ${chart.caption}` });
}
