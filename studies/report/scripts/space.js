// The design space: the twin of surrogate/design/space.py. A design is a Map from each varied input to its value.

/** Halves go to the even neighbour, as in NumPy. */
const rint = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));

class NumberRange {
  constructor(description) {
    Object.assign(this, description);
    this.discrete = this.integer || Boolean(this.sizes);
    const margin = this.integer ? 0.5 : 0;
    this.ends = [this.low - margin, this.high + margin].map((end) => this.warp(end));
    if (this.sizes) {
      this.marks = Array.from(this.sizes, (size) => this.warp(size));
      this.ends = [
        [0, 1],
        [-1, -2],
      ].map(([end, next]) => 1.5 * this.marks.at(end) - 0.5 * this.marks.at(next));
    }
    this.bounds = [this.low, this.high].map((bound) => this.toUnit(bound));
  }

  warp(value) {
    return this.log ? Math.log(value) : value;
  }

  encode(value) {
    return value;
  }

  toUnit(value) {
    return (this.warp(value) - this.ends[0]) / (this.ends[1] - this.ends[0]);
  }

  /** The code at a place on the unit interval. */
  codeAt(unit) {
    const warped = this.ends[0] + unit * (this.ends[1] - this.ends[0]);
    return this.log ? Math.exp(warped) : warped;
  }

  /** As `codeAt`, but exactly on the bounds of a continuous input. */
  relaxedAt(unit) {
    if (this.discrete) return this.codeAt(unit);
    return unit <= 0 ? this.low : unit >= 1 ? this.high : this.decode(this.codeAt(unit));
  }

  /** The value of the range that is nearest to a code. */
  decode(code) {
    if (!this.sizes) return clamp(this.integer ? rint(code) : code, this.low, this.high);
    const warped = this.ends[0] + this.toUnit(code) * (this.ends[1] - this.ends[0]);
    const place = this.marks.findIndex((mark, i) => warped <= (mark + this.marks[i + 1]) / 2);
    return this.sizes.at(place);
  }

  /** `levels`, with `value` in place of the inner one that is nearest to it. */
  levelsThrough(points, value) {
    const levels = this.levels(points);
    if (this.discrete || !(this.low < value && value < this.high)) return levels;
    levels[clamp(Math.round(this.toUnit(value) * (points - 1)), 1, points - 2)] = value;
    return levels;
  }

  levels(points) {
    const { low, high, log, integer, sizes } = this;
    if (sizes && points >= sizes.length) return [...sizes];
    if (!sizes && integer && points > high - low)
      return Array.from({ length: high - low + 1 }, (_, i) => low + i);
    const [start, end] = log ? [Math.log10(low), Math.log10(high)] : [low, high];
    const spread = Array.from(
      { length: points - 2 },
      (_, i) => start + (i + 1) * ((end - start) / (points - 1)),
    );
    const values = [low, ...spread.map((value) => (log ? 10 ** value : value)), high];
    return this.discrete ? [...new Set(values.map((value) => this.decode(value)))] : values;
  }
}

class Choice {
  constructor(description) {
    Object.assign(this, description);
    this.discrete = true;
    this.bounds = [0, 1];
  }

  encode(value) {
    return this.choices.indexOf(value);
  }

  toUnit(value) {
    return (this.encode(value) + 0.5) / this.choices.length;
  }

  codeAt(unit) {
    return unit * this.choices.length - 0.5;
  }

  decode(code) {
    return this.choices[clamp(Math.round(code), 0, this.choices.length - 1)];
  }

  levelsThrough() {
    return this.choices;
  }

  levels() {
    return this.choices;
  }
}

class Space {
  constructor({ names, variables, constants, formulas, conditions, reference }) {
    Object.assign(this, { names, constants, formulas, conditions, reference: new Map(reference) });
    this.variables = variables.map((item) => (item.choices ? new Choice(item) : new NumberRange(item)));
  }

  /** The conditional inputs that are no part of this design, each with the value at which it then rests. */
  idle(design) {
    const known = this.conditions.length && new Map([...this.constants, ...design]);
    const failing = this.conditions.filter(([, { test }]) => !passes(test, known));
    return new Map(failing.map(([name, { resting }]) => [name, resting]));
  }

  atRest(design) {
    return this.conditions.length ? new Map([...design, ...this.idle(design)]) : design;
  }

  /** With each idle input null. */
  shown(design) {
    return new Map([...design, ...[...this.idle(design).keys()].map((name) => [name, null])]);
  }

  encode(design) {
    const resting = this.atRest(design);
    return this.variables.map((variable) => variable.encode(resting.get(variable.name)));
  }

  toUnit(design) {
    const resting = this.atRest(design);
    return this.variables.map((variable) => variable.toUnit(resting.get(variable.name)));
  }

  /** The design together with every other input. */
  expand(design) {
    const known = new Map([...this.constants, ...this.atRest(design)]);
    for (const [name, tree] of this.formulas) known.set(name, evaluate(tree, known));
    return known;
  }

  /** Every combination of the levels of `axes`, the last fastest, with other inputs as in `design`. */
  grid(design, axes, points, throughDesign = false) {
    const levels = (axis) => axis.levelsThrough(points, throughDesign ? design.get(axis.name) : NaN);
    const extend = (designs, axis) =>
      designs.flatMap((item) => levels(axis).map((level) => new Map(item).set(axis.name, level)));
    return axes.reduce(extend, [design]);
  }
}
