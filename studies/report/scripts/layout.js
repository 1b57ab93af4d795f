// Fitting charts and tables to the screen, or to the paper.

/** In pixels: A4, less the margins of print.css. */
const PAPER_WIDTH = 688;

/** The size of each chart's element. Measuring it at every drawing would lay the page out again each time. */
const sizes = new Map();
const refits = [];

/** Keep `element` in `sizes`, and call `redraw` whenever it is shown at a new size. */
function onResize(element, redraw) {
  const measure = () => sizes.set(element, { width: element.clientWidth, height: element.clientHeight });
  function refit() {
    measure();
    if (sizes.get(element).width) redraw();
  }
  measure();
  refits.push(refit);
  new ResizeObserver(refit).observe(element);
}

/** A table that is too wide has each row folded into a block, where every cell carries its own heading. */
function fitTable(table, room = table.parentElement.clientWidth) {
  table.classList.remove("folded");
  table.style.width = "min-content";
  const needed = table.offsetWidth;
  table.style.width = "";
  table.classList.toggle("folded", needed > room + 1);
}

function startLayout() {
  let opened = null;
  const fitTables = (room) => all(".scroll > table").forEach((table) => fitTable(table, room));
  for (const type of ["resize", "toggle"]) addEventListener(type, () => opened || fitTables(), true);
  fitTables();

  // The pages are counted before the layout for paper can be measured, so no height may change after this.
  addEventListener("beforeprint", () => {
    opened ??= all("details:not([open])");
    for (const details of opened) details.open = true;
    fitTables(PAPER_WIDTH);
  });
  addEventListener("afterprint", () => {
    for (const details of opened ?? []) details.open = false;
    opened = null;
    fitTables();
  });
  // No observer runs between that layout and the printing.
  matchMedia("print").addEventListener("change", () => refits.forEach((refit) => refit()));
}

/** Go to a part of the page without writing it in the address, which holds the reader's choices. */
function goTo(element) {
  element.tabIndex = -1;
  element.focus({ preventScroll: true });
  element.scrollIntoView();
}
