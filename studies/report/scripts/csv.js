// A map as CSV: the twin of studies/csvfile.py, with the columns of `heatopt map`.

const LIVE_IN_A_SPREADSHEET = /^([\s\x1c-\x1f\x85]*[=+\-@]|[\t\r])/;

/** As `%.12g`. */
function csvNumber(value) {
  if (!Number.isFinite(value)) return "";
  const [mantissa, exponent] = value.toExponential(11).split("e");
  if (exponent >= -4 && exponent < 12) return String(Number(`${mantissa}e${exponent}`));
  return `${Number(mantissa)}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

function csvCell(value) {
  if (typeof value === "number") return csvNumber(value);
  if (typeof value === "boolean") return value ? "True" : "False";
  if (value === null) return "";
  const text = LIVE_IN_A_SPREADSHEET.test(value) ? `'${value}` : value.replaceAll("\r", " ");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function mapAsCsv(model, answers) {
  const names = [...model.space.names, ...model.exported.flatMap(withBounds)];
  const verdicts = model.constraints.length ? ["feasible", "trust"] : ["trust"];
  const rows = answers.map((answer) => [
    ...names.map((name) => answer.known.get(name)),
    ...verdicts.map((name) => answer[name]),
  ]);
  return [[...names, ...verdicts], ...rows].map((row) => `${row.map(csvCell).join(",")}\n`).join("");
}
