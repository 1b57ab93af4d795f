// Finding, making and filling elements. Text only ever goes in as text, never as markup.

const one = (selector, parent = document) => parent.querySelector(selector);
const all = (selector, parent = document) => [...parent.querySelectorAll(selector)];

/** A new SVG element at the end of `parent`. */
function draw(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** The data that page.py left in a script element, with its arrays unpacked. */
function readData(element) {
  return JSON.parse(element.textContent, (_, value) => {
    if (value?.scalar) return value.scalar[0];
    if (value?.float64 === undefined) return value;
    const text = atob(value.float64);
    return new Float64Array(new Uint8Array(text.length).map((_, i) => text.charCodeAt(i)).buffer);
  });
}

/** The size of each chart's element. Measuring it at every drawing would lay the page out again each time. */
const sizes = new Map();

/** Keep `element` in `sizes`, and call `redraw` whenever it is shown at a new size. */
function onResize(element, redraw) {
  const measure = () => sizes.set(element, { width: element.clientWidth, height: element.clientHeight });
  measure();
  new ResizeObserver(() => {
    measure();
    if (sizes.get(element).width) redraw();
  }).observe(element);
}

function download(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
