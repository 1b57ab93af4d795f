// The colour scale of the design map.

const COLOUR_BANDS = 12;

/** Viridis (van der Walt and Smith, CC0), which reads the same with any colour vision. */
const VIRIDIS = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
  .split(" ")
  .map((hex) => hex.match(/\w\w/g).map((byte) => parseInt(byte, 16)));

/** Bands of colour between round `levels`. A long tail shares the end band, so as not to flatten the rest. */
class ColourScale {
  constructor(values) {
    const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
    const [first, third] = [0.25, 0.75].map((share) => sorted[Math.floor(share * sorted.length)]);
    const log = spansDecades(sorted);
    const reach = (!log && 1.5 * (third - first)) || Infinity;
    const [low, high] = extent(sorted.map((value) => clamp(value, first - reach, third + reach)));
    this.levels = ticks({ low, high, log }, COLOUR_BANDS);
    this.labels = tickLabels(this.levels);
    this.width = 34 + LETTER_WIDTH * Math.max(0, ...this.labels.map((label) => label.length));
  }

  /** Band 0 lies below the first level. */
  colour(band) {
    const place = (band / this.levels.length || 0) * (VIRIDIS.length - 1);
    const stop = Math.min(Math.floor(place), VIRIDIS.length - 2);
    const [from, to] = VIRIDIS.slice(stop);
    return `rgb(${from.map((channel, k) => Math.round(channel + (place - stop) * (to[k] - channel)))})`;
  }

  /** In the right margin of a frame, which must be `width` wide. */
  drawBar({ svg, right, top, bottom }, title) {
    const height = (bottom - top) / (this.levels.length + 1);
    for (let band = 0; band <= this.levels.length; band++) {
      const y = bottom - (band + 1) * height;
      draw(svg, "rect", { x: right + 12, y, width: 12, height: height + 0.5, fill: this.colour(band) });
      draw(svg, "text", { x: right + 29, y: y + 4 }, this.labels[band]);
    }
    draw(svg, "text", { class: "title end", x: right + this.width, y: 12 }, shortened(title, right / 2));
  }
}
