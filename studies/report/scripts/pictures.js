// Saving a chart as SVG or PNG. The file stands alone: it has its own colours, legend and caption.

const PAINT = ["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linejoin", "opacity"];
const TYPE = ["font-family", "font-size", "text-anchor"];
const PICTURE = { margin: 16, line: 18, pixelRatio: 3 };

/** `frameOf` gives what is to be saved, if anything has been drawn yet. */
function offerPictures(host, frameOf) {
  const buttons = add(host, "div", "save");
  for (const [format, save] of Object.entries({ SVG: saveSvg, PNG: savePng })) {
    addButton(buttons, format, `Download this chart as ${format}`, () => {
      const frame = frameOf();
      const name = frame?.svg.getAttribute("aria-label").replace(/\s*\[.*?\]/g, "");
      if (frame) save(name, standalone(frame, one(".legend", host.closest("figure, #profile, .card"))));
    });
  }
}

function saveSvg(name, { text }) {
  download(`${name}.svg`, text, "image/svg+xml");
}

async function savePng(name, { text, width, height }) {
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  const size = { width: PICTURE.pixelRatio * width, height: PICTURE.pixelRatio * height };
  const canvas = Object.assign(document.createElement("canvas"), size);
  canvas.getContext("2d").drawImage(image, 0, 0, size.width, size.height);
  canvas.toBlob((png) => download(`${name}.png`, png, "image/png"));
}

/** The text of an SVG file, and its size. It is in the light colours, since it is meant for paper or a slide. */
function standalone({ svg, caption }, legend) {
  const { margin } = PICTURE;
  const { width, height } = svg.viewBox.baseVal;
  const picture = draw(document.body, "svg");
  draw(picture, "defs").append(...all(".patterns pattern").map((pattern) => pattern.cloneNode(true)));
  draw(picture, "rect", { width: "100%", height: "100%", fill: "#fff" });
  const chart = draw(picture, "g", { transform: `translate(${margin} ${margin})` });
  chart.append(...svg.cloneNode(true).children);
  one(".pointed", chart)?.remove();
  const bottom = writeBelow(chart, { width, top: height + 8 }, all("li", legend), caption);

  document.documentElement.classList.add("light");
  for (const element of all("path, text, rect, circle, g", picture)) {
    const style = getComputedStyle(element);
    for (const property of element.tagName === "text" ? ["fill", ...TYPE] : PAINT) {
      element.setAttribute(property, style.getPropertyValue(property).replace(/^url\("(.*)"\)/, "url($1)"));
    }
  }
  document.documentElement.classList.remove("light");
  picture.remove();

  const size = { width: width + 2 * margin, height: bottom + 2 * margin };
  const attributes = { ...size, viewBox: `0 0 ${size.width} ${size.height}` };
  for (const [name, value] of Object.entries(attributes)) picture.setAttribute(name, value);
  const xml = new XMLSerializer().serializeToString(picture);
  return { text: xml.replace(/[\0-\x1f\ufffe\uffff]/g, " "), ...size };
}

/** Lay out the legend's keys, and then the caption's phrases, in lines. Returns where they end. */
function writeBelow(parent, { width, top }, keys, caption) {
  let [x, y] = [0, top];
  function write(text, indent, gap) {
    const element = draw(parent, "text", {}, shortened(text, width - indent));
    const room = indent + element.getComputedTextLength();
    if (x && x + room > width) [x, y] = [0, y + PICTURE.line];
    element.setAttribute("x", x + indent);
    element.setAttribute("y", y + 11);
    x += room + gap;
    return x - room - gap;
  }
  for (const key of keys) {
    const start = write(key.textContent, 24, 14);
    draw(parent, "g", { transform: `translate(${start} ${y})` }).append(one("path", key).cloneNode());
  }
  if (x) [x, y] = [0, y + PICTURE.line];
  for (const phrase of caption.trim().split(/(?<=[,.]|with) /)) write(phrase, 0, 4);
  return y + PICTURE.line;
}

/** The bars of a table under "What matters", as a chart of their own. */
function drawBars(table) {
  const rows = all("tbody tr", table).reverse();
  const host = document.createElement("div");
  sizes.set(host, { width: 520, height: 62 + 30 * rows.length });
  const names = rows.map((row) => one("th", row).textContent);
  const across = { label: "share of the variance [%]", low: 0, high: 100 };
  const frame = drawFrame(host, across, {
    label: one("b", table).textContent,
    low: -0.5,
    high: rows.length - 0.5,
    names,
  });
  const [x, y] = frame.scales;
  rows.forEach((row, i) => {
    const at = (kind, attribute) => x(parseFloat(one(`.${kind}`, row).getAttribute(attribute)));
    for (const kind of ["total", "alone"]) {
      draw(frame.plot, "path", { class: kind, d: `M${x(0)} ${y(i) - 8}H${at(kind, "width")}v16H${x(0)}z` });
    }
    draw(frame.plot, "path", { class: "reach", d: `M${at("reach", "x1")} ${y(i)}H${at("reach", "x2")}` });
  });
  return Object.assign(frame, { caption: one(".badge", table)?.textContent ?? "" });
}
