// Reading values off a chart. A frame's spots each have a place `at`, their `lines` of text, and perhaps a `design`.

function pointIn(host, { clientX, clientY }) {
  const corner = host.getBoundingClientRect();
  return [clientX - corner.left, clientY - corner.top];
}

/** The nearest spot within the frame's `reach`. One that can be tried goes before any that cannot. */
function spotAt(host, event) {
  const [frame, [x, y]] = [chartFrames.get(host), pointIn(host, event)];
  if (!frame?.includes([x, y])) return undefined;
  const away = ({ at }) => Math.hypot(at[0] - x, frame.isAlongX ? 0 : at[1] - y);
  const near = frame.spots.filter((spot) => away(spot) <= (frame.reach ?? Infinity));
  const spots = near.some(({ design }) => design) ? near.filter(({ design }) => design) : near;
  // Of two in one place, the later is drawn on top.
  return spots.reduce((nearest, spot) => (away(spot) <= away(nearest) ? spot : nearest), spots[0]);
}

/** The lines for one of the surrogate's answers. */
function readOut({ space }, variables, output, { design, known, feasible, trust }) {
  return [
    ...variables.map((variable) => setting(variable, space.shown(design))),
    prediction(output, bandOf(known, output.name)),
    [feasible ? "" : "infeasible", trust === "ok" ? "" : trust].filter(Boolean).join(", "),
  ];
}

function showTip(lines, pointer) {
  const tip = one("#tip");
  tip.hidden = !lines.length;
  if (tip.hidden) return;
  tip.replaceChildren();
  for (const line of lines) add(tip, "p", "", line);
  const { clientX, clientY } = pointer;
  const [width, height] = [tip.offsetWidth, tip.offsetHeight];
  tip.style.left = `${clamp(clientX - width / 2, 4, document.documentElement.clientWidth - width - 4)}px`;
  tip.style.top = `${clientY > height + 24 ? clientY - height - 18 : clientY + 24}px`;
}

/** A touch shows the values too, until the page is touched elsewhere or scrolled. */
function followPointer() {
  let marker, pointer;
  function follow(target) {
    const host = target?.closest(".chart");
    const frame = chartFrames.get(host);
    const spot = frame && spotAt(host, pointer);
    marker?.remove();
    host?.classList.toggle("inviting", Boolean(spot?.design));
    if (spot) marker = drawMarks(frame.svg, "pointed", [spot.at].filter(frame.includes));
    const lines = spot
      ? [...spot.lines(), spot.design && "Click to try this design."]
      : [target?.closest("[data-tip]")?.dataset.tip];
    showTip(lines.filter(Boolean), pointer);
  }
  for (const type of ["pointermove", "pointerdown"]) {
    document.documentElement.addEventListener(type, (event) => follow((pointer = event).target));
  }
  addEventListener("scroll", () => {
    follow(
      pointer?.pointerType === "mouse" ? document.elementFromPoint(pointer.clientX, pointer.clientY) : null,
    );
  });
}
