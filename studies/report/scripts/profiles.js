// The whole curve at the current design, with its band, over the curve of the reference design.

class ProfilePanel {
  constructor(curves, view) {
    const element = one("#profile");
    Object.assign(this, {
      curves,
      view,
      element,
      menu: one("select", element),
      chart: one(".chart", element),
    });
    this.menu.addEventListener("change", () => view.choose({ curve: curves[this.menu.selectedIndex] }));
    one(".toolbar button", element).addEventListener("click", () => this.save());
    onResize(this.chart, () => this.current && this.draw());
  }

  update() {
    this.curve = this.view.curve;
    this.menu.selectedIndex = this.curves.indexOf(this.curve);
    this.current = this.curve.answer(this.view.design);
    const { end, trust, doubts } = this.current;
    setBadge(one(".badge", this.element), TRUST[trust].tone, TRUST[trust].text);
    const digits = digitsFor(end[0], (end[2] - end[1]) / 2, 3, 5);
    const [mean, lower, upper] = end.map((value) => shown(value, digits));
    const place = `${this.curve.along.name} = ${withUnit(mean, this.curve.along)}`;
    const ending = lower === upper ? [] : [`It ends at ${place} (${lower} to ${upper}).`];
    one(".remarks", this.element).textContent = [...ending, ...doubts].join(" ");
    this.draw();
  }

  /** The axes always hold the reference's curve, so that it is the curve that moves, and not its frame. */
  draw() {
    const { along, quantity, reference } = this.curve;
    const [at, mean, lower, upper] = this.current.band;
    const [referenceAt, referenceMean] = reference.band;
    const means = [...mean, ...referenceMean];
    const [low, high] = extent(means);
    const nearby = (value) => clamp(value, low - (high - low) / 2, high + (high - low) / 2);
    const places = [...at, ...referenceAt];
    const [first, last] = extent(places);
    const across = { label: along.label, low: first, high: last, log: spansDecades(places) };
    const up = paddedAxis(quantity, extent([...means, ...[...lower, ...upper].map(nearby)]));
    const frame = drawFrame(this.chart, across, up, CURVE_MARGINS);
    const { plot, scales } = frame;
    const points = (xs, ys) => Array.from(xs, (x, i) => [scales[0](x), scales[1](ys[i])]);
    const trace = (kind, path) => draw(plot, "path", { class: kind, d: polyline(path) });
    trace("ghost", points(referenceAt, referenceMean));
    trace("band", [...points(at, lower), ...points(at, upper).reverse()]);
    trace(this.current.trust === "ok" ? "line" : "dashed", points(at, mean));
    const lines = (i) => [
      `${along.name} = ${withUnit(shown(at[i], 4), along)}`,
      prediction(quantity, [mean[i], lower[i], upper[i]]),
    ];
    const spots = points(at, mean).map((point, i) => ({ at: point, lines: () => lines(i) }));
    Object.assign(frame, { spots, isAlongX: true, caption: heldIn(this.view.model, this.shownDesign, []) });
  }

  get shownDesign() {
    return this.curve.live ? this.view.design : this.view.model.space.reference;
  }

  /** The table of `Surrogate.curve`. */
  save() {
    const { band, trust } = this.current;
    const rows = Array.from(band[0], (_, i) => [...band.map((column) => column[i]), trust]);
    download("curve.csv", asCsv([[...this.curve.headings, "trust"], ...rows]));
  }
}
