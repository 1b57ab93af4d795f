// The answer at the current design: each output with its interval, the constraints, and the trust.

const TRUST = {
  ok: {
    tone: "good",
    text: "Trust: ok",
    reason: "The design is near the data, and the main intervals are narrow.",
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

function setVerdict(element, { met, borderline }, yes, no) {
  if (borderline) setBadge(element, "wary", `${met ? yes : no}, borderline`);
  else setBadge(element, met ? "good" : "bad", met ? yes : no);
}

/** Returns the text, which is rounded. The element's `value` is exact. */
function setNumber(element, value, digits) {
  element.value = value;
  element.textContent = shown(value, digits);
  return element.textContent;
}

function setPrediction(parent, known, name) {
  const values = withBounds(name).map((key) => known.get(key));
  const digits = digitsFor(values[0], (values[2] - values[1]) / 2, 4, 6);
  const [, lower, upper] = all("data", parent).map((element, i) => setNumber(element, values[i], digits));
  one(".interval", parent).classList.toggle("void", lower === upper);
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
    for (const row of all("[data-output]")) {
      const { name } = model.outputs[row.dataset.output];
      setPrediction(row, known, name);
      one(".wide", row).hidden = model.robust.columns.has(name) || !model.trust.isWide(known, name);
    }
    all(".computed").forEach((element, i) => setNumber(element, known.get(model.space.formulas[i][0]), 5));

    if (model.constraints.length) this.judge(known, feasible);
    setBadge(one("#trust"), TRUST[trust].tone, TRUST[trust].text);
    one("#doubts").textContent = doubts.join(" ") || TRUST[trust].reason;
  }

  /** A constraint is borderline where its limit lies within the interval, and the verdict could turn. */
  judge(known, feasible) {
    const { model } = this;
    const verdicts = model.constraints.map((constraint) => {
      const { violation, names } = constraint;
      const [, lower, upper] = model.robust.spans(names)
        ? model.robust.spanned(violation, names, known)
        : model.propagated(violation, known);
      return { met: holds(constraint, known, model.derived), borderline: lower < 0 && upper > 0 };
    });
    verdicts.forEach((verdict, i) => setVerdict(this.states[i], verdict, "met", "broken"));
    const settled = feasible
      ? verdicts.every(({ borderline }) => !borderline)
      : verdicts.some(({ met, borderline }) => !met && !borderline);
    setVerdict(one("#feasible"), { met: feasible, borderline: !settled }, "Feasible", "Infeasible");
  }
}
