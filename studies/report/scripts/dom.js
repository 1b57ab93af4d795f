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

/** A new HTML element at the end of `parent`. */
function add(parent, tag, className = "", textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
}

function addButton(parent, text, label, onClick) {
  const button = Object.assign(add(parent, "button", "", text), { type: "button", title: label });
  button.setAttribute("aria-label", label);
  button.addEventListener("click", onClick);
}

function setBadge(element, tone, text) {
  element.className = `badge ${tone}`;
  element.textContent = text;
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

function download(name, content, type = "text/csv") {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
