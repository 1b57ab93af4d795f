// The answer at the current design: the goal, each output with its interval, and the trust.

/** Each `data` element has the exact value, as `heatopt query` gives it, and the text that a reader wants. */
function setPrediction(parent, quantity, known) {
  const band = known ? bandOf(known, quantity.name) : ["", "", ""];
  const texts = known ? bandTexts(quantity, band) : ["–", "", ""];
  all("data", parent).forEach((element, i) =>
    Object.assign(element, { value: band[i], textContent: texts[i] }),
  );
  one(".interval", parent).classList.toggle("void", texts[1] === texts[2]);
}

class AnswerPanel {
  constructor(model, view) {
    Object.assign(this, { model, view, rows: all("#answer .constraints li:has(.state)") });
  }

  update() {
    const { model, view } = this;
    const [[name, fault] = []] = view.refused;
    const known = fault ? null : view.current.known;
    one("#what-if").classList.toggle("unanswered", !known);
    for (const button of all("#what-if button:not(#reset, #compare *)")) button.disabled = !known;
    this.showValues(known);
    if (!known) return this.withhold(`${name}: ${fault}`);

    const { trust, doubts } = view.current;
    const judged = view.goal.judge(view.design, known);
    const broken = judged.verdicts.filter(({ met }) => !met).map(({ text }) => text);
    if (model.constraints.length) this.showVerdicts(judged);
    setBadge(one("#trust"), TRUST[trust].tone, TRUST[trust].text);
    one("#doubts").textContent = doubts.join(" ") || TRUST[trust].reason;
    const standing = judged.reported ? `This is ${judged.reported.name}.` : "";
    const reason = broken.length ? `It breaks ${broken.join("; ")}.` : (doubts[0] ?? "");
    one("#reason").textContent = `${standing} ${reason}`.trim();
  }

  /** With no `known` values, every number is blank. */
  showValues(known) {
    const { model, view } = this;
    const where = view.goal.where(view.design);
    setPrediction(one("#headline"), view.output, known);
    const isOfOneRun = !model.robust.columns.has(view.output.name);
    one("#headline .unit").textContent = `${view.output.unit} ${isOfOneRun ? where : ""}`.trim();
    one("#answer .where").textContent = where;
    for (const row of all("[data-output]")) {
      const output = model.outputs[row.dataset.output];
      const { name } = output;
      setPrediction(row, output, known);
      one(".wide", row).hidden = !known || model.robust.columns.has(name) || !model.trust.isWide(known, name);
      const difference = known && change(output, known.get(name), view.start.known.get(name));
      one(".change", row)?.replaceChildren(difference ? `${difference} from ${view.goal.start}` : "");
    }
    all(".computed").forEach((element, i) => {
      const value = known?.get(model.computed[i].name);
      Object.assign(element, {
        value: value ?? "",
        textContent: known ? shown(inUnit(model.computed[i], value), 5) : "–",
      });
    });
  }

  showVerdicts(judged) {
    setBadge(one("#feasible"), ...inWords(judged));
    judged.verdicts.forEach((verdict, i) => {
      setBadge(one(".state > span", this.rows[i]), ...inWords(verdict, "met", "broken"));
      one(".reading", this.rows[i]).textContent = verdict.reading;
    });
    one("#as-reported").hidden = !judged.reported;
  }

  /** A box holds no value, so there is no design to answer for. */
  withhold(reason) {
    const verdicts = this.model.constraints.length
      ? all("#feasible, #answer :is(.state > span, .reading)")
      : [];
    for (const element of verdicts) element.replaceChildren();
    one("#as-reported")?.toggleAttribute("hidden", true);
    setBadge(one("#trust"), "bad", "No answer");
    one("#doubts").textContent = one("#reason").textContent = reason;
  }
}
