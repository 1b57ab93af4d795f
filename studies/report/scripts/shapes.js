// A whole curve: the twin of surrogate/curves/, built from the data of curves.py.
// An answer has `band` (the abscissa, the mean, and its lower and upper ends), `end`, `trust` and `doubts`.

/** As `numpy.interp`, at ordered places. */
function interpolated(places, xs, ys) {
  let next = 0;
  return places.map((at) => {
    while (next < xs.length && xs[next] <= at) next++;
    if (next === 0 || next === xs.length) return ys[Math.max(next - 1, 0)];
    return ys[next - 1] + ((ys[next] - ys[next - 1]) / (xs[next] - xs[next - 1])) * (at - xs[next - 1]);
  });
}

class CurveSurrogate {
  constructor({ predictors = [], support, ...rest }, { space, trust, derived, unknowns }) {
    Object.assign(this, rest, { space, unknowns });
    this.predictors = predictors.map((arrays) => new Predictor(arrays));
    this.trust = new Trust({ ...trust, ...support, judged: [] }, space, derived, unknowns);
  }

  *prepare() {
    for (const predictor of this.predictors) yield* predictor.factorise();
  }

  answer(design) {
    if (!this.live) return this.reference;
    const x = this.space.encode(design);
    const asFitted = (inputs) => this.predictors.map((item) => item.interval(this.space.encode(inputs)));
    const intervals = this.unknowns.widened(asFitted, design);
    const band = this.band(intervals);
    const [start, length] = intervals;
    const [below, above] = [1, 2].map((i) => Math.hypot(start[i] - start[0], length[i] - length[0]));
    const end = [0, -below, above].map((shift) => start[0] + length[0] + shift);

    const known = this.space.expand(design);
    const { trust, doubts } = this.trust.judge(known, [], []);
    if (trust === "outside") return { band, end, trust, doubts };
    if (this.isWide(band)) doubts.push(`The band of ${this.name} is wide.`);
    if (!((below + above) / 2 <= this.trust.wideOfValue * length[0])) {
      doubts.push(`The ends of ${this.name} are unsure.`);
    }
    const isBesideJump = this.predictors.some((predictor) => predictor.isBesideJump(x));
    doubts.push(...this.trust.ofFit(known, this.name, isBesideJump, this.quality));
    return { band, end, trust: doubts.length ? "uncertain" : "ok", doubts };
  }

  /** The abscissa and the values that these numbers describe. */
  nodes([start, length, level, size, , ...weights]) {
    const [shares, shape] = this.mean.map((values, row) =>
      values.map((value, k) => weights.reduce((sum, weight, j) => sum + weight * this.modes[j][row][k], value)),
    );
    return [
      shares.sort().map((share) => start + length * clamp(share, 0, 1)),
      shape.map((value) => level + size * value),
    ];
  }

  /** The nodes, and even points too if those travel. */
  places(xs) {
    const count = this.modes.some(([shares]) => shares.some(Boolean)) ? this.evenPoints - 2 : 0;
    const step = (xs.at(-1) - xs[0]) / (count + 1);
    const even = Array.from({ length: count }, (_, i) => xs[0] + (i + 1) * step);
    const places = Float64Array.from([...xs, ...even]).sort();
    return places.filter((at, i) => !i || at - places[i - 1] > this.samePlace * (xs.at(-1) - xs[0]));
  }

  band(intervals) {
    const centre = intervals.map(([mean]) => mean);
    const [xs, ys] = this.nodes(centre);
    const at = this.places(xs);
    const mean = interpolated(at, xs, ys);
    const [[size], [oddness, , oddest]] = intervals.slice(3);
    const scale = size * Math.exp(Math.min((oddness + oddest) / 2, 0));
    const below = interpolated(at, xs, this.remainder).map((reach) => (scale * reach) ** 2);
    const above = below.slice();
    intervals.forEach(([middle, ...ends], index) => {
      const moved = ends
        .flatMap((end) => this.steps.map((step) => middle + step * (end - middle)))
        .map((value) => this.nodes(centre.map((number, i) => (i === index ? value : number))))
        .map((nodes) => interpolated(at, ...nodes));
      mean.forEach((value, k) => {
        const shifts = moved.map((values) => values[k] - value);
        below[k] += Math.min(0, ...shifts) ** 2;
        above[k] += Math.max(0, ...shifts) ** 2;
      });
    });
    const edge = (sign, squares) => mean.map((value, k) => value + sign * this.widening * Math.sqrt(squares[k]));
    const limited = (values) => values.map((value) => clamp(value, ...this.limits));
    return [at, ...[mean, edge(-1, below), edge(1, above)].map(limited)];
  }

  isWide([, mean, lower, upper]) {
    const variation = Math.max(Math.max(...mean) - Math.min(...mean), this.leastRange);
    const usual = mean.reduce((sum, value) => sum + Math.abs(value), 0) / mean.length;
    return mean.some((value, k) => {
      const size = Math.max(Math.abs(value), usual);
      const allowed = Math.min(this.trust.wideOfValue * size, this.wideOfRange * variation) + 1e-9 * size;
      return !(Math.max(upper[k] - value, value - lower[k]) <= allowed);
    });
  }
}
