// Long work in short slices, so that the controls respond however large the surrogate is.

const SLICE_MS = 12;
const timers = new Map();

/** Run the generator `work` while `element` shows as busy, in place of any work that it already had. */
function inBackground(element, work, delayMs = 0) {
  function slice() {
    for (const end = performance.now() + SLICE_MS; performance.now() < end;) {
      if (work.next().done) return element.setAttribute("aria-busy", "false");
    }
    timers.set(element, setTimeout(slice));
  }
  clearTimeout(timers.get(element));
  element.setAttribute("aria-busy", "true");
  if (delayMs) timers.set(element, setTimeout(slice, delayMs));
  else slice();
}
