// Filled contours, by marching squares.

/**
 * The path round the region where `value(i, j)` is positive, on the grid of pixel positions `xs` by `ys`.
 * It is to be filled by the even-odd rule. An undefined value, or one beyond the grid, is not positive.
 */
function region(xs, ys, value) {
  const valueAt = ([i, j]) => (i < 0 || j < 0 || i >= xs.length || j >= ys.length ? NaN : value(i, j));
  const place = ([i, j]) => [xs[clamp(i, 0, xs.length - 1)], ys[clamp(j, 0, ys.length - 1)]];

  function crossing(inner, outer) {
    const share = valueAt(inner) / (valueAt(inner) - valueAt(outer)) || 0.5;
    const [from, to] = [place(inner), place(outer)];
    return { edge: `${inner} ${outer}`, point: from.map((start, k) => (start + share * (to[k] - start)).toFixed(1)) };
  }

  // Going round each cell, the outline runs from where the region is entered to where it is next left.
  const next = new Map();
  for (let i = -1; i < xs.length; i++) {
    for (let j = -1; j < ys.length; j++) {
      const corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
      const inside = corners.map((corner) => valueAt(corner) > 0);
      for (let k = 0; k < 4; k++) {
        if (inside[k] || !inside[(k + 1) % 4]) continue;
        let last = k + 1;
        while (inside[(last + 1) % 4]) last++;
        next.set(crossing(corners[(k + 1) % 4], corners[k]).edge, crossing(corners[last % 4], corners[(last + 1) % 4]));
      }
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
