// Numbers for a reader: rounded text, and round values for ticks.

const needsExponent = (value) => value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6);
const rounded = (value, digits) => Number(value.toPrecision(digits));

/** As it would be typed. */
function typed(value, digits, exponent = needsExponent(value)) {
  const near = rounded(value, digits);
  return exponent && near !== 0 ? near.toExponential().replace("+", "") : String(near);
}

/** As it is read. Trailing zeros stay, so that the text keeps its width as a slider moves. */
function shown(value, digits) {
  if (!Number.isFinite(value)) return "undefined";
  const decimals = Math.max(digits - 1 - Math.floor(Math.log10(Math.abs(value) || 1)), 0);
  const text = needsExponent(value) ? value.toExponential(digits - 1) : value.toFixed(decimals);
  return text.replace("+", "").replaceAll("-", "−");
}

/** Enough significant digits for `value` to show a change of `step`. */
function digitsFor(value, step, least, most) {
  const magnitude = (number) => Math.floor(Math.log10(Math.abs(number)));
  return clamp(magnitude(value) - magnitude(step) + 1 || least, least, most);
}

/** The least and greatest finite value, spread apart if they are one. */
function extent(values) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const [low, high] = [Math.min, Math.max].map((pick) => finite.reduce((a, b) => pick(a, b)));
  if (high - low > 1e-10 * Math.abs(high)) return [low, high];
  const margin = 0.1 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

/** Whether values want a log scale: they cover decades, and most would crowd the foot of an even one. */
function spansDecades(values) {
  const [low, high] = extent(values);
  return (
    low > 0 && high > 100 * low && values.filter((value) => value < high / 10).length > values.length / 2
  );
}

/** Round values from `low` to `high`: about `count` of them, or fewer. */
function ticks({ low, high, log, integer }, count) {
  const within = (values) =>
    values.map((value) => rounded(value, 14)).filter((value) => value >= low && value <= high);
  const wholes = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
  if (log && high >= 4 * low) {
    const decades = wholes(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)));
    for (const multiples of [
      [1, 1.5, 2, 3, 5, 7],
      [1, 2, 3, 5],
      [1, 2, 5],
      [1, 3],
    ]) {
      const values = within(
        decades.flatMap((decade) => multiples.map((multiple) => multiple * 10 ** decade)),
      );
      if (values.length <= count + 1) return values.filter((value) => !integer || Number.isInteger(value));
    }
    const stride = Math.ceil(Math.log10(high / low) / count);
    return within(decades.filter((decade) => decade % stride === 0).map((decade) => 10 ** decade));
  }
  const wanted = Math.max((high - low) / count, integer ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(wanted));
  const step = decade * [1, 2, 5, 10].find((multiple) => 1.3 * multiple * decade >= wanted);
  return within(wholes(Math.floor(low / step), Math.ceil(high / step)).map((multiple) => multiple * step));
}

/** Labels for the ticks of one axis, all in one form. */
function tickLabels(values) {
  const exponent = values.some(needsExponent);
  return values.map((value) => typed(value, 12, exponent).replaceAll("-", "−"));
}
