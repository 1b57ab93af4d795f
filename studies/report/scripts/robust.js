// The statistics of a design in service: the twin of surrogate/robust.py and surrogate/analysis/statistics.py.
// A part has a `weight`, and the `band` of a statistic's formula: its value, lower end and upper end.

const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** By the series whose terms are all of one sign (Abramowitz and Stegun 7.1.6). */
function erf(x) {
  if (Math.abs(x) > 6) return Math.sign(x);
  let sum = 0;
  for (let n = 1, term = x; sum + term !== sum; n++) {
    sum += term;
    term *= (2 * x * x) / (2 * n + 1);
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

/** `Scatter.about`, in surrogate/design/service.py. */
function scatteredAbout({ size, relative, uniform, lognormal, least, most }, nominal, z) {
  if (lognormal) {
    const logVariance = Math.log1p((relative ? size : size / nominal) ** 2);
    return clamp(nominal * Math.exp(Math.sqrt(logVariance) * z - logVariance / 2), least, most);
  }
  const departure = size * (uniform ? erf(z / Math.SQRT2) : z);
  return clamp(nominal + departure * (relative ? Math.abs(nominal) : 1), least, most);
}

/** `Cloud._of`. */
function statisticOf({ kind, probability, smooth }, values, weights) {
  const mean = (terms) => total(terms.map((term, i) => term * weights[i]));
  if (kind === "mean" || kind === "nominal") return mean(values);
  if (kind === "std") {
    const centre = mean(values);
    return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
  }
  if (kind === "lowest") return Math.min(...values);
  if (kind === "highest") return Math.max(...values);
  if (kind === "chance" && !smooth) return Number(mean(values.map((value) => value <= 0)).toFixed(12));

  // A part whose formula is undefined sorts last, and so breaks the condition of a chance.
  const defined = values.map((value) => (Number.isNaN(value) ? 1e300 : value));
  const order = [...values.keys()].sort((a, b) => defined[a] - defined[b]);
  const ranked = order.map((i) => (kind === "chance" ? defined : values)[i]);
  let sum = 0;
  const below = order.map((i) => (sum += weights[i]));
  if (!smooth) return ranked[below.findIndex((share) => share >= probability - 1e-9)];
  const middles = order.map((i, rank) => below[rank] - weights[i] / 2);
  if (kind === "quantile") return interpolated([probability], middles, ranked)[0];
  return ranked.at(-1) <= 0 ? 1 : interpolated([0], ranked, middles)[0];
}

/** `Cloud.estimate`. */
function estimate(statistic, parts) {
  const weights = parts.map(({ weight }) => weight);
  const [values, lower, upper] = [0, 1, 2].map((end) => parts.map(({ band }) => band[end]));
  let ends = statistic.kind === "chance" ? [upper, lower] : [lower, upper];
  if (statistic.kind === "std") {
    const mean = statisticOf({ kind: "mean" }, values, weights);
    const nearest = values.map((_, i) => clamp(mean, lower[i], upper[i]));
    ends = [nearest, values.map((value, i) => (value > mean ? upper[i] : lower[i]))];
  }
  const [found, least, most] = [values, ...ends].map((terms) => statisticOf(statistic, terms, weights));
  return [found, Math.min(least, found), Math.max(most, found)];
}

class RobustGoal {
  /** `band(tree, sources, design)` predicts one run. */
  constructor({ statistics, columns, cases, scatter, draws }, derived, band) {
    Object.assign(this, { scatter, draws, derived, band });
    this.statistics = new Map(statistics.map((item) => [item.name, item]));
    this.columns = new Map(columns.map(([name, tree, names]) => [name, { tree, names }]));
    this.cases = cases.length ? cases : [{ name: "", weight: 1, inputs: [] }];
  }

  spans(names) {
    return names.some((name) => this.statistics.has(name));
  }

  /** Add to `known` the statistics and the columns among `names`, with their intervals. A statistic is the key to its parts. */
  complete(known, design, names, draws) {
    const record = (name, values) => withBounds(name).forEach((key, i) => known.set(key, values[i]));
    const columns = [...this.columns].filter(([name]) => names.includes(name));
    for (const name of new Set([...names, ...columns.flatMap(([, column]) => column.names)])) {
      const statistic = this.statistics.get(name);
      if (!statistic) continue;
      const parts = this.parts(statistic, design, draws);
      record(name, estimate(statistic, parts));
      known.set(statistic, parts);
    }
    for (const [name, column] of columns) record(name, this.spanned(column.tree, column.names, known));
  }

  /**
   * A limit on a chance, as one on a quantile. The two have one sign, but a chance is flat at 0 and at 1,
   * so only the quantile can place the limit between grid lines. It is undefined for any other constraint.
   */
  quantileViolation({ excess: [, lesser, greater] }, known) {
    const [name, probability, sign] =
      typeof lesser === "number" ? [greater, lesser, 1] : [lesser, greater, -1];
    const statistic = this.statistics.get(name);
    const parts = statistic?.kind === "chance" && statistic.smooth && known.get(statistic);
    if (!parts || typeof probability !== "number") return undefined;
    const [values, weights] = [parts.map(({ band }) => band[0]), parts.map(({ weight }) => weight)];
    return sign * statisticOf({ kind: "quantile", probability, smooth: true }, values, weights);
  }

  /** A formula of statistics, with each term at whichever end of its interval moves it furthest. */
  spanned(tree, names, known) {
    const value = evaluate(tree, known, this.derived);
    let [lower, upper] = [value, value];
    for (const name of names.filter((name) => known.has(`${name}_lower`))) {
      const moved = (end) => ({ get: (key) => known.get(key === name ? end : key) });
      const [, ...ends] = withBounds(name);
      const shifts = ends.map((end) => evaluate(tree, moved(end), this.derived) - value || 0);
      lower += Math.min(...shifts, 0);
      upper += Math.max(...shifts, 0);
    }
    return [value, lower, upper];
  }

  /** `Cloud.of`. */
  parts(statistic, design, draws) {
    const { tree, sources, only, smooth, kind } = statistic;
    return this.cases
      .filter(({ name }) => only === null || name === only)
      .flatMap(({ weight, inputs }) => {
        const nominal = new Map([...design, ...inputs]);
        let drawn = [{ z: null, share: 1 }];
        if (smooth && (kind === "mean" || kind === "std")) {
          drawn = this.rows(draws.bulk).map((z, _, all) => ({ z, share: 1 / all.length }));
        } else if (smooth) drawn = this.tailDraws(statistic, nominal, draws);
        return drawn.map(({ z, share }) => ({
          weight: only === null ? share * weight : share,
          band: this.band(tree, sources, z ? this.scattered(nominal, z) : nominal),
        }));
      });
  }

  /** `_tail_draws`: evenly spaced along each edge's steepest direction, and normal across it. */
  tailDraws({ edges, sources }, nominal, { along, across }) {
    const inner = (u, v) => dot(u, v, u.length);
    const directions = edges.map((edge) => {
      const at = (axis, z) => {
        const probe = this.scatter.map((_, i) => (i === axis ? z : 0));
        return this.band(edge, sources, this.scattered(nominal, probe))[0];
      };
      const slopes = this.scatter
        .map((_, i) => at(i, 1) - at(i, -1))
        .map((s) => (Number.isFinite(s) ? s : 0));
      if (!slopes.some(Boolean)) slopes[0] = 1;
      return slopes.map((slope) => slope / Math.hypot(...slopes));
    });
    const points = directions.flatMap((direction) =>
      this.rows(across).map((z, row) => {
        const shift = along[row] - inner(direction, z);
        return z.map((value, i) => value + shift * direction[i]);
      }),
    );
    const weights = points.map((z) => 1 / total(directions.map((way) => Math.exp(inner(way, z) ** 2 / 2))));
    const sum = total(weights);
    return points.map((z, i) => ({ z, share: weights[i] / sum }));
  }

  rows(flat) {
    const size = this.scatter.length;
    return Array.from({ length: flat.length / size }, (_, row) =>
      flat.subarray(row * size, (row + 1) * size),
    );
  }

  scattered(nominal, z) {
    const moved = this.scatter.map(([name, item], i) => [
      name,
      scatteredAbout(item, nominal.get(name), z[i]),
    ]);
    return new Map([...nominal, ...moved]);
  }
}
