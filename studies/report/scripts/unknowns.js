// What a calibration leaves unsure: the twin of surrogate/unknowns.py.

class Unknowns {
  constructor({ fitted, ...rest }) {
    Object.assign(this, rest, { fitted: new Map(fitted) });
  }

  isFitted(design, name) {
    const [value, fitted] = [design.get(name), this.fitted.get(name)];
    return value === fitted || Math.abs(value - fitted) <= this.asFitted * Math.abs(fitted);
  }

  /** `bandsAt(design)` lists predictions with their ends. Each direction's shift adds in quadrature. */
  widened(bandsAt, design) {
    const own = bandsAt(design);
    const bands = own.map((band) => [...band]);
    for (const direction of this.directions) {
      const moved = (values) => new Map([...design, ...values.filter(([name]) => this.isFitted(design, name))]);
      const others = direction.map((values) => bandsAt(moved(values)));
      bands.forEach((band, i) => {
        const shift = (end, side) => Math.max(0, ...others.map((other) => side * (other[i][end] - own[i][end]) || 0));
        band[1] = band[0] - Math.hypot(band[1] - band[0], shift(1, -1));
        band[2] = band[0] + Math.hypot(band[2] - band[0], shift(2, 1));
      });
    }
    return bands;
  }
}
