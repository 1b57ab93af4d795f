// Starting the page.

function* startExplorer() {
  const data = readData(one("#surrogate"));
  const model = data.stored ? new StoredSurrogate(data) : new Surrogate(data);
  const curves = all("#curves")
    .flatMap(readData)
    .map((curve) => new CurveSurrogate(curve, model));
  for (const part of [model, ...curves]) yield* part.prepare();
  const view = new View(model, new Goal(readData(one("#goal")), model), curves);
  const isFollowingALink = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (view.address.restore() && isFollowingALink) one("#what-if").scrollIntoView();
}

function startCharts() {
  for (const key of all("[data-key]")) key.setAttribute("d", keyShape(key.dataset.key));
  for (const host of all(".scatter")) {
    const chart = readData(one("script", host));
    onResize(host, () => drawScatter(host, chart));
  }
  for (const host of all(".chart")) offerPictures(host, () => chartFrames.get(host));
  for (const table of all(".bars")) offerPictures(table.parentElement, () => drawBars(table));
  followPointer();
  const menu = one("#validation select");
  menu.addEventListener("change", () => {
    all(".validated").forEach((figure, i) => (figure.hidden = i !== menu.selectedIndex));
  });
}

for (const link of all("a[href^='#']")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    goTo(one(link.hash));
  });
}
startLayout();
startCharts();
inBackground(one("#readout"), startExplorer());
