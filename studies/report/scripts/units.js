// Values in the units that the study was written in. The surrogate itself never sees those.
// A quantity has a `unit`, and the `factor` and `offset` that give a value in it.

const NOT_USED = "not used";

const inUnit = ({ factor = 1, offset = 0 }, value) => value * factor + offset;
const fromUnit = ({ factor = 1, offset = 0 }, value) =>
  factor === 1 && !offset ? value : rounded((value - offset) / factor, 15);

const withUnit = (text, { unit }) => (unit === "%" ? `${text}%` : `${text} ${unit}`.trim());

/** An input's value as its box shows it: in full if a person chose it, and else as the report prints it. */
function inputText(variable, value) {
  if (value === null && !variable.choices?.includes(null)) return NOT_USED;
  if (variable.choices) return variable.names[variable.encode(value)];
  const number = inUnit(variable, value);
  return typed(number, rounded(number, 10) === rounded(number, 14) ? 10 : variable.digits);
}

/** Such as `gap = 0.1 mm`. */
function setting(variable, design) {
  const text = inputText(variable, design.get(variable.name));
  return text === NOT_USED ? `${variable.name} ${text}` : `${variable.name} = ${withUnit(text, variable)}`;
}

/** The texts of a prediction and of the ends of its interval, to the digits that the interval deserves. */
function bandTexts(quantity, band) {
  const [mean, lower, upper] = band.map((value) => inUnit(quantity, value));
  const digits = digitsFor(mean, (upper - lower) / 2, 4, 6);
  return [mean, lower, upper].map((value) => shown(value, digits));
}

/** Such as `Q = 12.1 W (11.8 to 12.4)`. */
function prediction(quantity, band) {
  const [mean, lower, upper] = bandTexts(quantity, band);
  return `${quantity.name} = ${withUnit(mean, quantity)}${lower === upper ? "" : ` (${lower} to ${upper})`}`;
}

/** As a share, unless a share of this quantity means nothing, as of a temperature or of zero. */
function change(quantity, value, from) {
  if (value === from || !Number.isFinite(value - from)) return "";
  const sign = value > from ? "+" : "−";
  const share = Math.abs((value - from) / from);
  if (quantity.hasShares && share < 10) return share < 5e-5 ? "" : `${sign}${typed(100 * share, 3)}%`;
  const difference = sign + typed(Math.abs(value - from) * quantity.factor, 3);
  return quantity.unit === "%" ? `${difference} points` : withUnit(difference, quantity);
}

const NUMBER_AND_UNIT = /^([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*([^\d\s.,+-].*)?$/i;
const THOUSANDS_OR_DECIMALS = /^[-+]?[1-9]\d{0,2},\d{3}$/;

/** What a reader has typed for an input, as `value`, or else a `fault` that says what to type. */
function readTyped(variable, text) {
  const [, digits, unit] = text.trim().replaceAll("−", "-").match(NUMBER_AND_UNIT) ?? [];
  if (!digits) return { fault: "Give a number." };
  if (THOUSANDS_OR_DECIMALS.test(digits)) {
    return { fault: `Write ${digits.replace(",", "")} or ${digits.replace(",", ".")}.` };
  }
  const spelling = (name) =>
    name.normalize("NFKC").replace(/[\s^]/g, "").replace("μ", "u").replace("°", "deg");
  const given = unit
    ? [variable, ...variable.otherUnits].find((item) => spelling(item.unit) === spelling(unit))
    : variable;
  if (!given)
    return { fault: variable.unit ? `Give it in ${variable.unit}.` : "Give a number, with no unit." };
  const value = fromUnit(given, Number(digits.replace(",", ".")));
  const fault = faultOf(variable, value);
  return fault ? { fault } : { value };
}

function faultOf({ log, integer }, value) {
  if (!Number.isFinite(value)) return "Give a number.";
  if (log && value <= 0) return "Give a positive number.";
  return integer && !Number.isInteger(value) ? "Give a whole number." : "";
}
