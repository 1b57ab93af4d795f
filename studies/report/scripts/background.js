// Long work in short slices, so that the controls respond however large the surrogate is.

const SLICE_MS = 12;
const currentWork = new Map();

/**
 * Run the generator `work` while `element` shows as busy, in place of any work that it already had.
 * It starts once the page has been painted, so that what is already known is seen first.
 */
function inBackground(element, work, delayMs = 0) {
  function slice() {
    if (currentWork.get(element) !== work) return;
    for (const end = performance.now() + SLICE_MS; performance.now() < end;) {
      if (work.next().done) return element.setAttribute("aria-busy", "false");
    }
    setTimeout(slice);
  }
  currentWork.set(element, work);
  element.setAttribute("aria-busy", "true");
  requestAnimationFrame(() => setTimeout(slice, delayMs));
}
