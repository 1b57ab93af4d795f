// The design map: choosing its axes, keeping it current, and moving the design by a click.

const MAP_DELAY_MS = 200;

class DesignMap {
  constructor(model, view) {
    Object.assign(this, { model, view, host: one("#map-chart"), menus: all("#map .axis") });
    for (const [k, menu] of this.menus.entries()) {
      menu.addEventListener("change", () => this.choose(k, model.space.variables[menu.selectedIndex]));
    }
    if (!model.stored) this.host.addEventListener("click", (event) => this.frame && this.moveTo(event));
    onResize(this.host, () => this.sheet && this.draw());
  }

  /** Choosing the input of the other axis swaps the two. */
  choose(k, variable) {
    const { axes } = this.view;
    this.view.choose({
      axes: axes.map((axis, i) => (i === k ? variable : axis === variable ? axes[k] : axis)),
    });
  }

  /** A move within the sheet needs no new answers. */
  update() {
    const { variables } = this.model.space;
    const { axes, design, output } = this.view;
    this.menus.forEach((menu, k) => (menu.selectedIndex = variables.indexOf(axes[k])));
    const held = variables.filter((variable) => !axes.includes(variable)).map(({ name }) => design.get(name));
    const question = JSON.stringify([output.name, axes.map(({ name }) => name), held]);
    if (question !== this.question) inBackground(this.host, this.sweep(this.view), MAP_DELAY_MS);
    this.question = question;
    if (this.frame) this.markDesign();
  }

  *sweep({ design, axes, output }) {
    const answers = yield* this.model.sweep(design, axes, [output], { throughDesign: true });
    this.sheet = { design, axes, output, answers };
    this.draw();
  }

  draw() {
    this.frame = drawSheet(this.host, this.model, this.sheet);
    this.marker = drawMarks(this.frame.svg, "here", []);
    this.markDesign();
  }

  markDesign() {
    const point = this.frame.place(this.view.design);
    this.marker.setAttribute("d", this.frame.includes(point) ? MARKS.here(...point) : "");
  }

  moveTo(event) {
    const { frame, sheet, view } = this;
    const point = pointIn(this.host, event);
    if (!frame.includes(point)) return;
    view.move(sheet.axes.map((axis, k) => [axis.name, tidyValue(axis, frame.scales[k].invert(point[k]))]));
  }
}
