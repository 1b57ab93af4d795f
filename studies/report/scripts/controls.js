// The what-if controls: the choice of a case, and for each input a box, a slider, and a curve through the design.

const SLIDER_STEPS = 200;
const THUMB_WIDTH = 20;

/** How far one step of the slider moves a continuous input near `value`, in the unit that is shown. */
const stepAt = ({ low, high, log, factor }, value) =>
  (factor * (log ? value * Math.log(high / low) : high - low)) / SLIDER_STEPS;

/** The value at a code, rounded to no more digits than a slider or a click can mean. */
function tidyValue(variable, code) {
  if (variable.discrete) return variable.decode(code);
  const [step, at] = [stepAt(variable, code), inUnit(variable, code)];
  const bound = [variable.low, variable.high].find((end) => Math.abs(inUnit(variable, end) - at) < step / 2);
  return bound ?? variable.decode(fromUnit(variable, rounded(at, digitsFor(at, step, 1, 15))));
}

/** The next stock size, whole number or round value, upwards if `way` is 1 and downwards if it is -1. */
function nextValue(variable, value, way) {
  const { sizes, integer, log } = variable;
  if (sizes)
    return (way > 0 ? sizes.find((size) => size > value) : sizes.findLast((size) => size < value)) ?? value;
  const step = integer ? 1 : 10 ** Math.ceil(Math.log10(stepAt(variable, value)));
  const next = fromUnit(variable, rounded((Math.round(inUnit(variable, value) / step) + way) * step, 14));
  return log && next <= 0 ? value : next;
}

class Control {
  constructor(element, variable, view) {
    Object.assign(this, { element, variable, view });
    [this.box, this.slider] = all("input, select", element);
    this.chart = one(".chart", element);
    this.complaint = one(".complaint", element);

    const { choices, integer, log, low, high, sizes } = variable;
    this.span = choices ? { low: 0, high: choices.length - 1 } : variable;
    const whole = choices || (integer && !sizes && !log && high - low <= SLIDER_STEPS);
    this.slider.max = whole ? this.span.high - this.span.low : SLIDER_STEPS;
    this.position = scale(this.span, 0, Number(this.slider.max));

    this.slider.addEventListener("input", () => {
      this.set(tidyValue(variable, this.position.invert(this.slider.valueAsNumber)), this.slider);
    });
    // The next stock size may be many of the slider's steps away.
    if (sizes) this.stepBy(this.slider, { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 });
    if (choices) {
      this.box.addEventListener("input", () => this.set(choices[this.box.selectedIndex], this.box));
    } else {
      this.stepBy(this.box, { ArrowDown: -1, ArrowUp: 1 });
      this.box.addEventListener("input", () => this.read());
      this.box.addEventListener("change", () => this.restate());
    }
  }

  get value() {
    return this.view.design.get(this.variable.name);
  }

  set(value, source) {
    this.view.move([[this.variable.name, value]], source);
  }

  stepBy(element, ways) {
    element.addEventListener("keydown", (event) => {
      if (!ways[event.key]) return;
      event.preventDefault();
      this.set(nextValue(this.variable, this.value, ways[event.key]));
    });
  }

  read() {
    const { value, fault } = readTyped(this.variable, this.box.value);
    if (fault) this.view.refuse(this.variable.name, fault);
    else this.set(value, this.box);
  }

  /** Once `9 mm` or `1,5` is complete, the box shows what was understood. */
  restate() {
    if (!this.view.refused.has(this.variable.name) && Number.isNaN(Number(this.box.value))) {
      this.box.value = typed(inUnit(this.variable, this.value), 12);
    }
  }

  /** Show the design's value, but leave alone what the reader is setting it with, or has yet to correct. */
  show(source, isIdle) {
    const { variable, box, slider, value } = this;
    const fault = this.view.refused.get(variable.name) ?? "";
    const code = variable.encode(value);
    if (source !== slider) slider.value = Math.round(this.position(code));
    if (variable.choices) box.selectedIndex = code;
    else if (source !== box && !fault) box.value = inputText(variable, isIdle ? null : value);
    slider.setAttribute("aria-valuetext", withUnit(inputText(variable, value), variable));
    box.setAttribute("aria-invalid", Boolean(fault));
    this.complaint.textContent = fault;
    box.disabled = slider.disabled = isIdle || Boolean(this.view.model.stored);
    this.element.classList.toggle("idle", isIdle);
  }

  /** Draw the curve, and lay the slider along its axis. */
  draw(model, curve) {
    const [x] = drawCurve(this.chart, model, { ...curve, variable: this.variable }).scales;
    const [start, end] = [x(this.span.low), x(this.span.high)];
    this.slider.style.marginLeft = `${start - THUMB_WIDTH / 2}px`;
    this.slider.style.width = `${end - start + THUMB_WIDTH}px`;
  }
}

class Controls {
  constructor(model, view) {
    Object.assign(this, { model, view, element: one("#controls"), caseMenu: one("#case") });
    this.controls = all(".control").map((element, i) => new Control(element, model.space.variables[i], view));
    this.controls.forEach(({ chart }, i) => onResize(chart, () => this.curves && this.draw(i)));
    this.caseMenu?.addEventListener("change", () =>
      view.move(view.goal.cases[this.caseMenu.selectedIndex].inputs),
    );
  }

  update(source) {
    const { goal, design } = this.view;
    const idle = this.model.space.idle(design);
    for (const control of this.controls) control.show(source, idle.has(control.variable.name));
    // The last option stands for conditions that are those of no case.
    if (this.caseMenu) this.caseMenu.selectedIndex = [...goal.cases, undefined].indexOf(goal.caseOf(design));
    inBackground(this.element, this.sweep(this.view));
  }

  *sweep({ design, output, current }) {
    const sweeps = [];
    for (const variable of this.model.space.variables) {
      sweeps.push(yield* this.model.sweep(design, [variable], [output], { throughDesign: true }));
    }
    const up = outputAxis(output, current, sweeps);
    this.curves = sweeps.map((answers) => ({ output, up, answers, current }));
    for (const i of this.curves.keys()) this.draw(i);
  }

  draw(i) {
    this.controls[i].draw(this.model, this.curves[i]);
  }
}
