// One Gaussian process of an average: the twin of surrogate/gp/member.py, built from arrays.py's values.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** rho as a function of r^2, as in kernel.py. */
const CORRELATIONS = {
  squared_exponential: (squared) => Math.exp(-0.5 * squared),
  matern52(squared) {
    const s = Math.sqrt(5 * squared);
    return (1 + s + (5 / 3) * squared) * Math.exp(-s);
  },
  matern32(squared) {
    const s = Math.sqrt(3 * squared);
    return (1 + s) * Math.exp(-s);
  },
};

/** As in kernel.py. */
const bend = (unit, b) => Math.expm1((b || 1e-30) * unit) / Math.expm1(b || 1e-30) - 0.5;

const tamed = (g) => clamp(g, -200, 200);

/** The inverse of g, as in transforms.py. */
const INVERSES = {
  identity: (g) => g,
  asinh: (g) => Math.sinh(tamed(g)),
  logit: (g) => 1 / (1 + Math.exp(-tamed(g))),
  power(g, power) {
    if (power > 0.5) return Math.sign(1 + power * g) * Math.abs(1 + power * g) ** (1 / power);
    return Math.exp(tamed(power ? Math.log1p(Math.max(power * g, 1e-15 - 1)) / power : g));
  },
};

/** Most of the page's time goes here. Four sums, which need not wait for each other, save a third of it. */
function dot(u, v, count) {
  let a = 0,
    b = 0,
    c = 0,
    d = 0,
    i = 0;
  for (; i + 3 < count; i += 4) {
    a += u[i] * v[i];
    b += u[i + 1] * v[i + 1];
    c += u[i + 2] * v[i + 2];
    d += u[i + 3] * v[i + 3];
  }
  for (; i < count; i++) a += u[i] * v[i];
  return a + b + (c + d);
}

class Member {
  constructor(arrays) {
    Object.assign(this, arrays);
    this.featureLengths = [...this.levels].flatMap((count, i) => Array(count || 1).fill(this.lengths[i]));
    this.stretched = Float64Array.from([...this.weights.keys()].flatMap((i) => this.stretch(this.row(i))));
    this.cross = new Float64Array(this.weights.length);
  }

  /** Complete `cholesky`, the rows of L, where L L^T = C on the supporting rows, pausing after each row. */
  *factorise() {
    for (let i = this.cholesky.length; i < this.support; i++) {
      const row = this.between(this.row(i), i + 1).slice(0, i + 1);
      const noise = this.noise * (this.row_noise[i] ?? this.row_noise);
      const remaining = row[i] + noise - this.whiten(row, i);
      // No exact pivot is below the noise, but with a noise near 1e-12 a rounded one can be.
      row[i] = Math.sqrt(Math.max(remaining, noise));
      this.cholesky.push(row);
      yield;
    }
  }

  /** The prediction and the ends of its interval. */
  band(point, remoteness) {
    const features = this.featuresAt(point);
    const cross = this.between(features, this.weights.length);
    const mean = dot(cross, this.weights, cross.length);
    const prior = 1 + this.polynomial(dot(features, features, features.length));
    const remaining = Math.max(prior - this.whiten(cross, this.support), 0);
    const deviation = Math.sqrt(this.variance * (remaining + this.noise));
    const tempered = (widest, power) => Math.max(deviation, deviation ** power * widest ** (1 - power));
    const near = this.near_multiplier * tempered(this.near_widest, this.near_tempering);
    const far = this.multiplier * tempered(this.widest, this.tempering);
    const doubts = [this.betweenDesigns(point), ...point.map((u, i) => this.betweenLevels(u, i))];
    const half = Math.hypot((1 - remoteness) * near + remoteness * far, ...doubts);
    return [mean, mean - half, mean + half].map((latent) => this.output(latent));
  }

  /** The designs' part of `Levels.doubt`, in levels.py. */
  betweenDesigns(point) {
    let least = Infinity;
    for (let start = 0; start < this.designs.length; start += point.length) {
      const offsets = point.map((unit, i) => this.slopes[i] * (unit - this.designs[start + i]));
      least = Math.min(least, Math.hypot(...offsets));
    }
    return least;
  }

  /** One input's part of `Levels.doubt`, in levels.py. */
  betweenLevels(unit, input) {
    const count = this.rungs.length / this.sags.length;
    const rungs = this.rungs.subarray(input * count, (input + 1) * count);
    const above = rungs.findIndex((rung) => rung > unit);
    if (above < 1) return 0;
    const share = (unit - rungs[above - 1]) / (rungs[above] - rungs[above - 1]);
    return 4 * share * (1 - share) * this.sags[input];
  }

  featuresAt(units) {
    const features = units.flatMap((unit, i) => {
      if (this.levels[i])
        return Array.from({ length: this.levels[i] }, (_, k) => Math.SQRT1_2 * (unit === k));
      return bend(unit, this.bends[i]);
    });
    return Float64Array.from(features);
  }

  row(index) {
    const width = this.featureLengths.length;
    return this.features.subarray(index * width, (index + 1) * width);
  }

  /** Coordinates in which r is the plain distance: the scaled features, then each ridge's direction. */
  stretch(features) {
    const count = this.ridges.length / features.length;
    const along = (_, ridge) => features.reduce((sum, f, k) => sum + f * this.ridges[k * count + ridge], 0);
    return [...features.map((f, k) => f / this.featureLengths[k]), ...Array.from({ length: count }, along)];
  }

  polynomial(product) {
    return (this.curvature * product + this.trend) * product + (1 + this.trend);
  }

  /** k / variance between `point` and the first `count` rows, in an array that the next call reuses. */
  between(point, count) {
    const { cross, features, stretched } = this;
    const correlation = CORRELATIONS[this.family];
    const own = Float64Array.from(this.stretch(point));
    for (let row = 0; row < count; row++) {
      let squared = 0;
      let product = 0;
      for (let k = 0; k < own.length; k++) squared += (own[k] - stretched[row * own.length + k]) ** 2;
      for (let k = 0; k < point.length; k++) product += point[k] * features[row * point.length + k];
      cross[row] = correlation(squared) + this.polynomial(product);
    }
    return cross;
  }

  /** Replace the first `count` entries of `vector` by L^-1 times them, and return their sum of squares. */
  whiten(vector, count) {
    for (let i = 0; i < count; i++) {
      const row = this.cholesky[i];
      vector[i] = (vector[i] - dot(row, vector, i)) / row[i];
    }
    return dot(vector, vector, count);
  }

  output(latent) {
    const shaped = INVERSES[this.kind](this.centre + this.spread * latent, this.power);
    return this.origin + this.scale * shaped;
  }
}
