// Starting the page.

/** What the reader has chosen, a design, an output and the map's axes, and the panels that follow it. */
class View {
  constructor(model, curves) {
    Object.assign(this, { model, design: model.space.reference, output: model.outputs[0], touched: [] });
    this.axes = model.mapAxes.map((name) => model.space.variables.find((variable) => variable.name === name));
    this.panels = [new AnswerPanel(model, this), new Controls(model, this)];
    if (this.axes.length > 1) this.panels.push(new DesignMap(model, this));
    if (curves.length) this.panels.push(new ProfilePanel(curves, this));
    this.menus = all("select.output");
    for (const menu of this.menus) {
      menu.addEventListener("change", () => {
        this.output = model.outputs[menu.selectedIndex];
        this.move([]);
      });
    }
    one("#reset")?.addEventListener("click", () => this.move(model.space.reference));
    one("#download").addEventListener("click", () => inBackground(one("#download"), this.save()));
    for (const link of all("[data-design]")) {
      link.addEventListener("click", () => this.move(JSON.parse(link.dataset.design)));
    }
  }

  /** Set inputs, given as pairs of name and value. `source` is the control that the user is holding. */
  move(changes, source) {
    this.design = this.settled(new Map([...this.design, ...changes]), [...new Map(changes).keys()]);
    this.current = this.model.answer(this.design, this.model.outputs, [this.output]);
    for (const menu of this.menus) menu.selectedIndex = this.model.outputs.indexOf(this.output);
    for (const panel of this.panels) panel.update(source);
  }

  /** Where inputs are tied together, those that the reader set longest ago give way first. */
  settled(design, names) {
    const { ties, space } = this.model;
    const earlier = this.touched.filter((name) => !names.includes(name));
    this.touched = names.length < space.variables.length ? [...earlier, ...names] : [];
    for (let released = 0; released <= earlier.length; released++) {
      const moved = ties.settled(design, [...earlier.slice(released), ...names]);
      if (ties.allows(moved)) return moved;
    }
    return design;
  }

  *save() {
    const { model, design, axes } = this;
    const answers = yield* model.sweep(design, axes, model.outputs, [], model.exportedPoints);
    download("map.csv", mapAsCsv(model, answers));
  }
}

function* startExplorer() {
  const data = readData(one("#surrogate"));
  const model = data.stored ? new StoredSurrogate(data) : new Surrogate(data);
  const curves = all("#curves").flatMap(readData).map((curve) => new CurveSurrogate(curve, model));
  for (const part of [model, ...curves]) yield* part.prepare();
  new View(model, curves).move([]);
}

function startEvidence() {
  for (const key of all("[data-key]")) key.setAttribute("d", keyShape(key.dataset.key));
  for (const host of all(".scatter")) {
    const chart = readData(one("script", host));
    onResize(host, () => drawScatter(host, chart));
  }
  const buttons = all("#validation input");
  one("#validation").addEventListener("change", () => {
    all(".validated").forEach((figure, i) => (figure.hidden = !buttons[i].checked));
  });
}

startEvidence();
inBackground(one("#readout"), startExplorer());
