// Formulas, as the trees that surrogate/design/formula.py parsed: a number, a name, or [operation, ...operands].

const OPERATIONS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "**": (a, b) => (a === 1 ? 1 : a ** b),
  ln: Math.log,
  round: (a) => Math.floor(a + 0.5),
};

/** The value of `tree`. A name stands for its tree among `definitions`, or else for its `known` value. */
function evaluate(tree, known, definitions = new Map()) {
  const found = new Map();
  function valueOf(node) {
    if (typeof node === "number") return node;
    if (Array.isArray(node)) return (OPERATIONS[node[0]] ?? Math[node[0]])(...node.slice(1).map(valueOf));
    if (!found.has(node)) {
      found.set(
        node,
        definitions.has(node) ? valueOf(definitions.get(node)) : Number(known.get(node) ?? NaN),
      );
    }
    return found.get(node);
  }
  return valueOf(tree);
}

const COMPARISONS = {
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/** A test of the inputs, as in surrogate/design/conditions.py. One that is empty passes. */
function passes([word = "and", ...parts], known) {
  if (word === "not") return !passes(parts[0], known);
  if (word === "and") return parts.every((part) => passes(part, known));
  if (word === "or") return parts.some((part) => passes(part, known));
  return COMPARISONS[word](known.get(parts[0]), parts[1]);
}

function holds({ violation, strict, when }, known, derived) {
  if (!passes(when, known)) return true;
  const amount = evaluate(violation, known, derived);
  return strict ? amount < 0 : amount <= 0;
}
