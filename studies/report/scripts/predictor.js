// One output's average of Gaussian processes: the twin of surrogate/gp/predictor.py.

const NORMAL_95 = 1.96;

class Predictor {
  constructor(arrays) {
    Object.assign(this, arrays);
    this.members = this.members.map((member) => new Member(member));
    this.cheap &&= new Predictor(this.cheap);
  }

  *factorise() {
    if (this.cheap) yield* this.cheap.factorise();
    for (const member of this.members) yield* member.factorise();
  }

  /** The prediction and the ends of its 95% interval at `x`, which has a code for each choice. */
  interval(x) {
    const unit = this.unitAt(x);
    const chosen = [...this.used].map((input) => unit[input]);
    const clearances = [...this.margins].map((_, jump) => this.clearance(chosen, jump));
    const point = [...chosen, ...clearances.map((g) => Number(g > 0))];
    const beyond = Math.max(...unit.map((u, i) => Math.abs(u - this.middle[i]) / this.extent[i]));
    const remoteness = clamp(2 * beyond - 2, 0, 1);
    let [mean, lower, upper] = this.averaged(point, remoteness);
    clearances.forEach((g, jump) => {
      if (!(Math.abs(g) < this.margins[jump])) return;
      const across = point.map((value, i) => (i === chosen.length + jump ? 1 - value : value));
      const [, low, high] = this.averaged(across, remoteness);
      [lower, upper] = [Math.min(lower, low), Math.max(upper, high)];
    });
    const band = this.cheap ? this.withCheap(x, mean, lower, upper) : [mean, lower, upper];
    return band.map((value) => clamp(value, ...this.limits));
  }

  /** The weighted average of the members' bands, widened by how much their predictions disagree. */
  averaged(point, remoteness) {
    const bands = this.members.map((member) => member.band(point, remoteness));
    if (bands.length === 1) return bands[0];
    const shares = this.members.map((member) => member.share);
    const [mean, lower, upper] = [0, 1, 2].map((i) => bands.reduce((sum, band, k) => sum + shares[k] * band[i], 0));
    const apart = NORMAL_95 * Math.hypot(...bands.map((band, k) => Math.sqrt(shares[k]) * (band[0] - mean)));
    return [mean, mean - Math.hypot(mean - lower, apart), mean + Math.hypot(upper - mean, apart)];
  }

  /** From the band of what the cheap model leaves over, that of the output. */
  withCheap(x, mean, lower, upper) {
    const parts = this.cheap.interval(x).map((c) => this.cheap_gain * Math.asinh(c / this.cheap_width));
    const sum = mean + parts[0];
    const doubt = Math.hypot((parts[2] - parts[1]) / 2, this.cheap_lean * (parts[0] - this.cheap_centre));
    const band = [sum, sum - Math.hypot(mean - lower, doubt), sum + Math.hypot(upper - mean, doubt)];
    return band.map((value) => this.cheap_width * INVERSES.asinh(value));
  }

  isBesideJump(x) {
    if (this.cheap?.isBesideJump(x)) return true;
    const unit = this.unitAt(x);
    const chosen = [...this.used].map((input) => unit[input]);
    return this.margins.some((margin, jump) => Math.abs(this.clearance(chosen, jump)) < margin);
  }

  unitAt(x) {
    return x.map((value, i) => {
      const t = this.log[i] ? Math.log(Math.max(value + this.shift[i], 1e-300)) : value;
      return clamp((t - this.offset[i]) * this.factor[i], -this.reach[i], this.reach[i]);
    });
  }

  /** g, as in axes.py. */
  clearance(chosen, jump) {
    const f = chosen.map((unit, i) => bend(unit, this.boundary_bends[jump * chosen.length + i]));
    const terms = [1, ...f, ...f.map((value) => value ** 2)];
    return terms.reduce((sum, term, k) => sum + term * this.boundaries[jump * terms.length + k], 0);
  }
}
