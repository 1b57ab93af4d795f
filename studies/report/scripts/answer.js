// The answer at the current design: each output with its interval, the constraints, and the trust.

const TRUST = {
  ok: {
    tone: "good",
    text: "Trust: ok",
    reason: "The design is near the data, and its intervals are narrow.",
  },
  uncertain: {
    tone: "wary",
    text: "Uncertain",
    reason: "An interval is wide, or no successful run is near.",
  },
  outside: { tone: "bad", text: "Outside the data", reason: "An input is beyond the data." },
};

function setBadge(element, tone, text) {
  element.className = `badge ${tone}`;
  element.textContent = text;
}

/** The text is rounded, and the element's `value` is exact. */
function setNumber(element, value, digits) {
  element.value = value;
  element.textContent = shown(value, digits);
}

function setPrediction(parent, known, name) {
  const values = withBounds(name).map((key) => known.get(key));
  const digits = digitsFor(values[0], (values[2] - values[1]) / 2, 4, 6);
  all("data", parent).forEach((element, i) => setNumber(element, values[i], digits));
}

class AnswerPanel {
  constructor(model, view) {
    Object.assign(this, { model, view, states: all("#answer .state") });
  }

  update() {
    const { model } = this;
    const { output, current } = this.view;
    const { known, feasible, trust, doubts } = current;
    setPrediction(one("#headline"), known, output.name);
    one("#headline .unit").textContent = output.unit;
    for (const row of all("[data-output]")) setPrediction(row, known, model.outputs[row.dataset.output].name);
    all(".computed").forEach((element, i) => setNumber(element, known.get(model.space.formulas[i][0]), 5));

    // A verdict is narrow if the constraint's limit lies within the interval.
    const verdicts = model.constraints.map((constraint) => {
      const [, lower, upper] = model.propagated(constraint.violation, known);
      return { holds: model.holds(constraint, known), narrow: lower < 0 && upper > 0 };
    });
    const show = (element, holds, narrow, words) =>
      setBadge(
        element,
        narrow ? "wary" : holds ? "good" : "bad",
        words[Number(holds)] + (narrow ? ", borderline" : ""),
      );
    verdicts.forEach(({ holds, narrow }, i) => show(this.states[i], holds, narrow, ["broken", "met"]));
    if (verdicts.length) {
      const narrow = feasible
        ? verdicts.some((item) => item.narrow)
        : verdicts.every((item) => item.holds || item.narrow);
      show(one("#feasible"), feasible, narrow, ["Infeasible", "Feasible"]);
    }

    setBadge(one("#trust"), TRUST[trust].tone, TRUST[trust].text);
    one("#doubts").textContent = doubts.join(" ") || TRUST[trust].reason;
  }
}
