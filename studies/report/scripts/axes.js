// The frame of a chart, and the marks that go in it.
// An axis is {label, low, high}, perhaps with `log`, `integer`, or `names` for the values 0, 1, 2 ...
// Its ticks are in another unit if it has a `factor` and an `offset`.

const LETTER_WIDTH = 6.5;

/** Cut in the middle, so that a title keeps its unit. */
function shortened(text, width) {
  const half = Math.max(Math.floor(width / LETTER_WIDTH / 2), 2);
  return text.length > 2 * half + 1 ? `${text.slice(0, half)}…${text.slice(-half)}` : text;
}

/** The axis of an input, in its codes. Each choice or whole number has a stretch to itself. */
function inputAxis(variable) {
  const { label, log, integer, discrete, choices, factor, offset } = variable;
  const [low, high] = discrete ? [variable.codeAt(0), variable.codeAt(1)] : [variable.low, variable.high];
  return { label, low, high, log, integer, factor, offset, names: choices && variable.names };
}

/** An axis that holds a span with a margin. */
function paddedAxis({ label, factor, offset }, [low, high], log = false) {
  const margin = log ? (high / low) ** 0.05 : (high - low) * 0.05;
  const ends = log ? { low: low / margin, high: high * margin } : { low: low - margin, high: high + margin };
  return { label, factor, offset, log, ...ends };
}

/** The map from an axis to the pixels `start` to `end`. What lies far beyond is held just out of sight. */
function scale({ low, high, log }, start, end) {
  const warp = (value) => (log ? Math.log(Math.max(value, 1e-300)) : value);
  const share = (value) => clamp((warp(value) - warp(low)) / (warp(high) - warp(low)), -20, 20);
  const position = (value) => start + share(value) * (end - start);
  position.invert = (pixel) => {
    const warped = warp(low) + ((pixel - start) / (end - start)) * (warp(high) - warp(low));
    return log ? Math.exp(warped) : warped;
  };
  return position;
}

/** Pairs of a value and its label. */
function labelledTicks(axis, count) {
  if (axis.names) {
    const stride = Math.ceil(axis.names.length / (2 * count));
    return [...axis.names.entries()].filter(([code]) => code % stride === 0);
  }
  const [low, high] = [axis.low, axis.high].map((end) => rounded(inUnit(axis, end), 14));
  const values = ticks({ ...axis, low, high, log: axis.log && !axis.offset }, count);
  return tickLabels(values).map((label, i) => [fromUnit(axis, values[i]), label]);
}

/** What was last drawn in each chart's element. */
const chartFrames = new Map();

/**
 * Draw axes in `host`, in place of its picture. The frame has both `scales`, its edges, and `plot`, which clips.
 * Whoever draws in it adds the `spots` that hover.js reads out, and any `caption` for its saved picture.
 */
function drawFrame(host, across, up, { leftMargin = 0, rightMargin = 12 } = {}) {
  const { width, height } = sizes.get(host);
  const [top, bottom, right] = [24, height - 38, width - rightMargin];
  const upTicks = labelledTicks(up, Math.max((bottom - top) / 55, 4));
  const longest = Math.max(0, ...upTicks.map(([, label]) => label.length));
  const left = clamp(10 + LETTER_WIDTH * longest, leftMargin, width / 3);
  const acrossTicks = labelledTicks(across, clamp((right - left) / 65, 4, 9));
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];

  chartFrames.get(host)?.svg.remove();
  const svg = draw(host, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  svg.setAttribute("aria-label", `${up.label} against ${across.label}`);
  const write = (kind, x, y, text, room) => draw(svg, "text", { class: kind, x, y }, shortened(text, room));
  for (const [value, label] of upTicks) {
    draw(svg, "path", { class: "grid", d: `M${left} ${y(value)}H${right}` });
    write("end", left - 6, y(value) + 4, label, up.names ? left - 6 : Infinity);
  }
  for (const [value, label] of acrossTicks) {
    draw(svg, "path", { class: "rule", d: `M${x(value)} ${bottom}v4` });
    write(
      "middle",
      x(value),
      bottom + 17,
      label,
      across.names ? (right - left) / acrossTicks.length : Infinity,
    );
  }
  draw(svg, "path", { class: "rule", d: `M${left} ${bottom}H${right}` });
  write("title", 0, 12, up.label, 0.6 * width);
  write("title middle", (left + right) / 2, height - 4, across.label, right - left);
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const plot = draw(svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
  const includes = ([at, level]) => at > left - 1 && at < right + 1 && level > top - 1 && level < bottom + 1;
  chartFrames.set(host, {
    svg,
    plot,
    scales: [x, y],
    includes,
    left,
    right,
    top,
    bottom,
    spots: [],
    caption: "",
  });
  return chartFrames.get(host);
}

const circle = (radius) => (x, y) =>
  `M${x - radius} ${y}a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;

/** The path of each kind of point, centred on x and y. Kinds differ in shape as well as in colour. */
const MARKS = {
  dot: circle(3.2),
  hollow: circle(2.8),
  ring: circle(2.8),
  run: circle(3),
  here: circle(5.5),
  pointed: circle(6.5),
  diamond: (x, y) => `M${x} ${y - 5.5}l5.5 5.5l-5.5 5.5l-5.5 -5.5z`,
  cross: (x, y) => `M${x - 3.5} ${y - 3.5}l7 7m0 -7l-7 7`,
};

function drawMarks(parent, kind, points) {
  return draw(parent, "path", { class: kind, d: points.map(([x, y]) => MARKS[kind](x, y)).join("") });
}

/** Hatch the union of some regions, and draw its edge. The group fades as one, so overlaps do not show. */
function drawInfeasible(parent, regions) {
  const group = draw(parent, "g", { class: "ruled-out", "fill-rule": "evenodd" });
  for (const kind of ["limit", "infeasible"]) {
    for (const d of regions) draw(group, "path", { class: kind, d });
  }
  return group;
}

const polyline = (points) => (points.length ? `M${points.join("L")}` : "");

/** The sample of a kind of mark in a legend. */
function keyShape(kind) {
  if (kind in MARKS) return MARKS[kind](10, 7);
  return ["line", "dashed", "ghost", "steps", "reach"].includes(kind) ? "M1 7h18" : "M1 1h18v12h-18z";
}
