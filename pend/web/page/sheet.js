// The ink on the screen. Points are [x, y, pressure], in millimetres as the daemon has them.

const PLAIN_AREA_MM = [160, 60];
const WIDTH_PX = 2.8;

export class Sheet {
  #canvas;
  #brush;
  #tablet = null;
  #scale = 1;
  #origin = [0, 0];
  #strokes = [];
  #past = [];
  #words = [];

  constructor(canvas) {
    this.#canvas = canvas;
    this.#brush = canvas.getContext("2d");
    new ResizeObserver(() => this.#layOut()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.#paint();
  }

  /** Show the whole of a tablet of this size, or of none. */
  fit(tablet) {
    if (String(tablet) === String(this.#tablet)) return;
    this.#tablet = tablet;
    this.#layOut();
  }

  /** Where a pointer event is. */
  locate({ clientX, clientY }) {
    const { left, top } = this.#canvas.getBoundingClientRect();
    return [clientX - left, clientY - top].map((pixels, axis) => (pixels - this.#origin[axis]) / this.#scale);
  }

  /** A new stroke. Set its `open` to false when the pen lifts. */
  begin() {
    const stroke = { points: [], open: true };
    this.#strokes.push(stroke);
    if (this.#past.length || this.#words.length) {
      this.#past = this.#words = [];
      this.#paint();
    }
    return stroke;
  }

  extend(stroke, points) {
    const from = stroke.points.push(...points) - points.length;
    if (this.#strokes.includes(stroke)) this.#trace(stroke, from);
  }

  /** The writing has its result. Its ink stays, paler, until the next begins. */
  settle(words = []) {
    if (this.#strokes.some((stroke) => stroke.open)) return this.clear();
    [this.#past, this.#words, this.#strokes] = [this.#strokes, words, []];
    this.#paint();
  }

  /** Remove the strokes for which `gone(stroke, index, strokes)` holds. */
  remove(gone) {
    this.#strokes = this.#strokes.filter((...each) => !gone(...each));
    this.#paint();
  }

  /** Remove all but a stroke that is still being drawn. */
  clear() {
    this.#past = this.#words = [];
    this.remove((stroke) => !stroke.open);
  }

  #layOut() {
    const size = [this.#canvas.clientWidth, this.#canvas.clientHeight];
    const area = this.#tablet ?? PLAIN_AREA_MM;
    this.#scale = Math.min(size[0] / area[0], size[1] / area[1]);
    this.#origin = size.map((pixels, axis) => (pixels - area[axis] * this.#scale) / 2);
    [this.#canvas.width, this.#canvas.height] = size.map((pixels) => Math.round(pixels * devicePixelRatio));
    this.#paint();
  }

  #paint() {
    const brush = this.#brush;
    const colour = (name) => getComputedStyle(this.#canvas).getPropertyValue(name);
    brush.reset();
    brush.scale(devicePixelRatio, devicePixelRatio);
    brush.translate(...this.#origin);
    brush.scale(this.#scale, this.#scale);
    brush.lineCap = brush.lineJoin = "round";
    brush.lineWidth = 1 / this.#scale;
    brush.strokeStyle = colour("--rule");
    if (this.#tablet) brush.strokeRect(0, 0, ...this.#tablet);
    brush.fillStyle = colour("--accent");
    brush.globalAlpha = 0.07;
    for (const { box: [left, top, right, bottom] } of this.#words) {
      brush.beginPath();
      brush.roundRect(left - 1, top - 1, right - left + 2, bottom - top + 2, 1.5);
      brush.fill();
    }
    brush.globalAlpha = 1;
    brush.strokeStyle = colour("--quiet");
    for (const stroke of this.#past) this.#trace(stroke, 0);
    brush.strokeStyle = colour("--ink");
    for (const stroke of this.#strokes) this.#trace(stroke, 0);
  }

  #trace({ points }, from) {
    const brush = this.#brush;
    for (let index = from; index < points.length; index++) {
      const [x, y, pressure] = points[index];
      const [lastX, lastY] = points[index - 1] ?? [x - 0.01, y];
      brush.lineWidth = (WIDTH_PX * (0.5 + (pressure || 0.5))) / this.#scale;
      brush.beginPath();
      brush.moveTo(lastX, lastY);
      brush.lineTo(x, y);
      brush.stroke();
    }
  }
}
