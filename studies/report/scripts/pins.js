// Pinned designs side by side, each with its change from the design that the panel starts at.

const MOST_PINS = 8;

const isSameDesign = (first, second) => [...first].every(([name, value]) => second.get(name) === value);

class Comparison {
  constructor(model, view) {
    Object.assign(this, {
      model,
      view,
      element: one("#compare"),
      button: one("#pin"),
      answers: new WeakMap(),
    });
    one("input", this.element)?.addEventListener("change", () => fitTable(one("table", this.element)));
    this.button.addEventListener("click", () => view.choose({ pins: [...view.pins, view.design] }));
  }

  update() {
    const { pins, design, refused } = this.view;
    const isPinned = [this.model.space.reference, ...pins].some((pin) => isSameDesign(pin, design));
    this.button.textContent = pins.length ? `Pin (${pins.length})` : "Pin";
    this.button.disabled = refused.size > 0 || isPinned || pins.length >= MOST_PINS;
    if (pins !== this.pins) this.draw(pins);
    this.pins = pins;
  }

  /** Every output is on show, so a pin's trust is that of `heatopt query`, and wide intervals are marked. */
  answerAt(design) {
    if (!this.answers.has(design)) this.answers.set(design, this.model.answer(design, this.model.outputs));
    return this.answers.get(design);
  }

  draw(pins) {
    const { model, view } = this;
    const table = one("table", this.element);
    table.replaceChildren();
    this.element.hidden = !pins.length;
    if (!pins.length) return;
    const designs = [model.space.reference, ...pins];
    const titles = [
      view.goal.start.replace(/^the (.)/, (_, first) => first.toUpperCase()),
      ...pins.map((_, i) => `Pin ${i + 1}`),
    ];
    const [head, body] = [add(add(table, "thead"), "tr"), add(table, "tbody")];
    add(head, "td");
    for (const title of titles) add(head, "th", "value", title).scope = "col";
    const addRow = (label, fill, className = "") => {
      const row = add(body, "tr", className);
      add(row, "th", "", label).scope = "row";
      designs.forEach((design, i) => {
        const cell = add(row, "td", "value");
        cell.dataset.label = titles[i];
        fill(cell, design, this.answerAt(design), i);
      });
    };

    addRow("Standing", (cell, design, answer) => this.fillStanding(cell, design, answer));
    if (view.goal.cases.length)
      addRow("Case", (cell, design) => cell.append(view.goal.caseOf(design)?.name ?? "other"));
    for (const variable of model.space.variables) {
      addRow(variable.label, (cell, design) => {
        const [value, from] = [design, designs[0]].map((item) => model.space.shown(item).get(variable.name));
        add(cell, "b", "", inputText(variable, value));
        if (!variable.choices && value !== null && from !== null)
          add(cell, "span", "change", change(variable, value, from));
      });
    }
    for (const row of all("#answer [data-output]")) {
      const output = model.outputs[row.dataset.output];
      addRow(
        output.label,
        (cell, _, { known }) => this.fillOutput(cell, output, known),
        row.closest("details") ? "more" : "",
      );
    }
    addRow(
      "",
      (cell, design, _, i) => {
        addButton(cell, "Try", `Try ${titles[i]}`, () => view.tryOut(design));
        if (i)
          addButton(cell, "Remove", `Remove ${titles[i]}`, () =>
            view.choose({ pins: pins.filter((pin) => pin !== design) }),
          );
      },
      "actions",
    );
    fitTable(table);
  }

  fillStanding(cell, design, { known, trust }) {
    const judged = this.view.goal.judge(design, known);
    if (this.model.constraints.length) setBadge(add(add(cell, "p"), "span"), ...inWords(judged));
    setBadge(add(add(cell, "p"), "span"), TRUST[trust].tone, TRUST[trust].text);
    for (const { text, met } of judged.verdicts) {
      if (!met) add(cell, "span", "meaning", `breaks ${text}`);
    }
  }

  fillOutput(cell, output, known) {
    const { name } = output;
    const [mean, lower, upper] = bandTexts(output, bandOf(known, name));
    const isWide = !this.model.robust.columns.has(name) && this.model.trust.isWide(known, name);
    add(cell, "b", "", mean);
    add(cell, "span", "change", change(output, known.get(name), this.view.start.known.get(name)));
    if (lower !== upper) add(cell, "span", "meaning", `${isWide ? "wide: " : ""}${lower} to ${upper}`);
  }
}
