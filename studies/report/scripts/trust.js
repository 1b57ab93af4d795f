// How far an answer can be trusted: the twin of surrogate/trust.py, which supplies the thresholds.

class Trust {
  constructor(description, space) {
    Object.assign(this, description, { space });
    this.categorical = space.variables.map((variable) => variable instanceof Choice);
  }

  /** `trust`, and the reasons for it. `known` has the design's outputs and their intervals. */
  judge(known) {
    const unit = this.space.toUnit(known);
    const beyond = this.space.variables.filter(
      ({ bounds: [low, high] }, i) =>
        !(unit[i] >= low - this.beyondBounds && unit[i] <= high + this.beyondBounds),
    );
    if (beyond.length) {
      return { trust: "outside", doubts: beyond.map(({ name }) => `${name} is beyond the data.`) };
    }
    const [success, failure] = [this.successes, this.failures].map((runs) => this.distance(unit, runs));
    const wide = this.watched.filter((item) => this.isWide(known, ...item)).map(([name]) => name);
    const doubts = [];
    if (success > this.reach) doubts.push("The design is far from all the data.");
    if (failure <= this.besideFailure * success) doubts.push("The design is beside a failed run.");
    if (wide.length) doubts.push(`The interval is wide for ${wide.join(", ")}.`);
    return { trust: doubts.length ? "uncertain" : "ok", doubts };
  }

  isWide(known, name, spread, least) {
    const allowed = Math.max(
      this.wideOfSpread * spread,
      this.wideOfValue * (Math.abs(known.get(name)) - least),
    );
    return known.get(`${name}_upper`) - known.get(`${name}_lower`) > 2 * allowed + 1e-9 * least;
  }

  /** To the nearest of `runs`, whose rows lie end to end. Two different choices are a distance 1 apart. */
  distance(unit, runs) {
    let least = Infinity;
    for (let start = 0; start < runs.length; start += unit.length) {
      let squared = 0;
      for (let i = 0; i < unit.length; i++) {
        const difference = unit[i] - runs[start + i];
        squared += this.categorical[i] ? Number(difference !== 0) : difference * difference;
      }
      least = Math.min(least, squared);
    }
    return Math.sqrt(least);
  }
}
