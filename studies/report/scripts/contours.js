// Filled contours, by marching squares.

/**
 * The path round the region where `value(i, j)` is positive, on the grid of pixel positions `xs` by `ys`.
 * It is to be filled by the even-odd rule. An undefined value is not positive.
 */
function region(xs, ys, value) {
  // The grid gains a border of undefined nodes, so that every outline closes.
  const rows = ys.length + 2;
  const field = new Float64Array((xs.length + 2) * rows).fill(NaN);
  xs.forEach((_, i) => ys.forEach((_, j) => (field[(i + 1) * rows + j + 1] = value(i, j))));
  const place = (node) => [
    xs[clamp(Math.floor(node / rows) - 1, 0, xs.length - 1)],
    ys[clamp((node % rows) - 1, 0, ys.length - 1)],
  ];

  function crossing(inner, outer) {
    const share = field[inner] / (field[inner] - field[outer]) || 0.5;
    const [from, to] = [place(inner), place(outer)];
    const point = from.map((start, k) => (start + share * (to[k] - start)).toFixed(1));
    return { edge: inner * field.length + outer, point };
  }

  // Going round each cell, the outline runs from where the region is entered to where it is next left.
  const next = new Map();
  const offsets = [0, rows, rows + 1, 1];
  for (let cell = 0; cell < field.length - rows - 1; cell++) {
    const corner = (k) => cell + offsets[k % 4];
    for (let k = 0; k < 4; k++) {
      if (field[corner(k)] > 0 || !(field[corner(k + 1)] > 0)) continue;
      let last = k + 1;
      while (field[corner(last + 1)] > 0) last++;
      next.set(crossing(corner(k + 1), corner(k)).edge, crossing(corner(last), corner(last + 1)));
    }
  }

  let path = "";
  for (let [edge] of next) {
    const ring = [];
    while (next.has(edge)) {
      const step = next.get(edge);
      next.delete(edge);
      ring.push(step.point);
      edge = step.edge;
    }
    path += `${polyline(ring)}z`;
  }
  return path;
}
