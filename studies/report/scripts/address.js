// The reader's choices in the page's address, so that a reload, Back or a link restores them.
// It reads `#set.gap=0.0001&output=cop&across=gap&up=flow&pin1.gap=0.0002`, in the units of `heatopt query`.

/** Browsers refuse a page that rewrites its address a hundred times in ten seconds. */
const ADDRESS = { burst: 40, windowMs: 10_000, pauseMs: 300 };

class Address {
  constructor(view) {
    Object.assign(this, { view, opening: view.choices, writes: [] });
    addEventListener("popstate", () => this.restore());
    addEventListener("change", () => {
      if (this.held) this.writeSoon();
      this.held = null;
    });
  }

  /** One drag of a slider, or one number typed in a box, is one step back. A drag is written as it ends. */
  keep(source) {
    this.isNewStep ||= !source || source !== this.held;
    this.held = source;
    this.writeSoon(source?.type === "range");
  }

  writeSoon(canWait = false) {
    clearTimeout(this.timer);
    this.writes = this.writes.filter((time) => performance.now() - time < ADDRESS.windowMs);
    if (!canWait && this.writes.length < ADDRESS.burst) this.write();
    else this.timer = setTimeout(() => this.write(), ADDRESS.pauseMs);
  }

  write() {
    const text = this.encoded(this.view.choices);
    if (text === location.hash.slice(1)) return;
    this.writes.push(performance.now());
    try {
      history[this.isNewStep ? "pushState" : "replaceState"](
        null,
        "",
        `${location.href.split("#")[0]}#${text}`,
      );
    } catch {
      // A mail program's preview may have no address to write in. The panel works without one.
    }
    this.isNewStep = false;
  }

  encoded({ design, pins, output, axes, curve }) {
    const { opening } = this;
    const inputs = (prefix, values) =>
      this.view.model.space.variables.map((variable) => {
        const value = values.get(variable.name);
        return [`${prefix}.${variable.name}`, variable.choices ? inputText(variable, value) : value];
      });
    const named = Object.entries({ output, across: axes[0], up: axes[1], curve });
    const usual = [opening.output, opening.axes[0], opening.axes[1], opening.curve];
    return new URLSearchParams([
      ...(isSameDesign(design, opening.design) ? [] : inputs("set", design)),
      ...named.filter(([, item], i) => item !== usual[i]).map(([key, item]) => [key, item.name]),
      ...pins.flatMap((pin, i) => inputs(`pin${i + 1}`, pin)),
    ]).toString();
  }

  /** Returns whether the address holds any choice. What it holds in vain, as from another report, is named. */
  restore() {
    clearTimeout(this.timer);
    this.held = null;
    const given = new Map([...new URLSearchParams(location.hash.slice(1))].filter(([, text]) => text));
    const unread = new Map(given);
    const choices = this.decoded(unread);
    const notice = one("#stray");
    notice.hidden = !unread.size;
    one("span", notice).textContent = [...unread].map((pair) => pair.join(" = ")).join(", ");
    this.view.restore(choices);
    return given.size > 0;
  }

  /** Each entry that makes sense is taken out of `unread`. */
  decoded(unread) {
    const { opening } = this;
    const { model, curves } = this.view;
    const { variables } = model.space;
    function take(key, read, otherwise) {
      const value = unread.has(key) ? read(unread.get(key)) : undefined;
      if (value !== undefined) unread.delete(key);
      return value === undefined ? otherwise : value;
    }
    const among = (items) => (text) => items.find(({ name }) => name === text);
    const valueOf = (variable) => (text) => {
      if (variable.choices) return variable.choices[variable.names.indexOf(text)];
      return !text.trim() || faultOf(variable, Number(text)) ? undefined : Number(text);
    };
    const design = (prefix) =>
      new Map(
        variables.map((item) => [
          item.name,
          take(`${prefix}.${item.name}`, valueOf(item), opening.design.get(item.name)),
        ]),
      );

    const shown = {
      output: take("output", among(model.outputs), opening.output),
      curve: take("curve", among(curves), opening.curve),
    };
    if (model.stored) return { ...opening, ...shown };
    const axes = opening.axes.map((axis, k) => take(["across", "up"][k], among(variables), axis));
    const pins = Array.from({ length: MOST_PINS }, (_, i) => `pin${i + 1}`)
      .filter((prefix) => variables.some(({ name }) => unread.has(`${prefix}.${name}`)))
      .map(design);
    return { ...shown, design: design("set"), axes: axes[0] === axes[1] ? opening.axes : axes, pins };
  }
}
