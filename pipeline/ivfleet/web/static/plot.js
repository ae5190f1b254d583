// The Bokeh plot that series_plot.py describes: finding, marking and zooming to its points.

const REACH = 30; // pixels from a click to its point
const ZOOM = 3;

export class Plot {
  static async draw(item, element, onPick) {
    const views = await Bokeh.embed.embed_item(item, element);
    return new Plot(views, onPick);
  }

  constructor(views, onPick) {
    const [view] = views.roots;
    this.views = views;
    this.view = view;
    this.model = view.model;
    this.home = { start: this.model.x_range.start, end: this.model.x_range.end };
    this.points = this.model.renderers
      .filter(({ name }) => name === "layer")
      .flatMap(({ data_source: { data }, y_range_name: range }) =>
        Array.from(data.number, (number, k) => ({ number, x: data.x[k], y: data.y[k], range })),
      )
      .sort((a, b) => a.number - b.number);
    // The frame around the plot takes the keys, so the canvas need not be a second stop.
    view.canvas_view.events_el.removeAttribute("tabindex");
    // On a touch screen a drag should scroll the page, until a tool is chosen.
    if (matchMedia("(pointer: coarse)").matches) {
      for (const tool of this.model.toolbar.tools) tool.active = false;
    }
    this.model.on_event("tap", {
      execute: ({ sx, sy }) => {
        const point = this.#nearest(sx, sy);
        if (point) onPick(point.number);
      },
    });
  }

  remove() {
    // Bokeh would keep every document, and with it every point, until the tab closes.
    const { document } = this.model;
    this.views.clear();
    Bokeh.documents.splice(Bokeh.documents.indexOf(document), 1);
  }

  /** The span of x, if it has been zoomed or moved. */
  get window() {
    const { start, end } = this.model.x_range;
    return start === this.home.start && end === this.home.end ? null : { start, end };
  }

  set window(span) {
    if (span) this.model.x_range.setv(span);
  }

  /** Where a point lies, in pixels from the plot's corner. */
  place({ x, y, range }) {
    const { x_scale, y_scales } = this.view.frame;
    return [x_scale.compute(x), y_scales.get(range).compute(y)];
  }

  // Bokeh's own tap takes every point under the pointer, and none that it narrowly misses.
  #nearest(sx, sy) {
    let [best, least] = [null, REACH];
    for (const point of this.points) {
      const [x, y] = this.place(point);
      const distance = Math.hypot(x - sx, y - sy);
      if (distance < least && this.view.frame.bbox.contains(x, y)) [best, least] = [point, distance];
    }
    return best;
  }

  /** The number of the "previous", "next", "lowest" or "highest" curve among those drawn. */
  find(which, from) {
    const { start, end } = this.model.x_range;
    const inView = this.points.filter(({ x }) => start <= x && x <= end);
    const valued = inView.filter(({ range }) => range === "default");
    const extreme = (sign) => valued.reduce((a, b) => (sign * (b.y - a.y) > 0 ? b : a), valued[0]);
    return {
      previous: () => (from ? this.points.findLast(({ number }) => number < from) : inView.at(-1)),
      next: () => (from ? this.points.find(({ number }) => number > from) : inView[0]),
      lowest: () => extreme(-1),
      highest: () => extreme(1),
    }[which]()?.number;
  }

  mark(number) {
    const point = (this.marked = this.points.find((other) => other.number === number));
    const rings = point?.range === "default" ? [point] : [];
    const named = (name) => this.model.document.get_model_by_name(name);
    named("chosen").data = { x: rings.map(({ x }) => x), y: rings.map(({ y }) => y) };
    named("chosen-x").location = point?.x ?? null;
    const { start, end } = this.model.x_range;
    if (point && !(start <= point.x && point.x <= end)) this.#centre(end - start);
  }

  zoom(steps) {
    const { start, end } = this.model.x_range;
    const span = (end - start) / ZOOM ** steps;
    if (span < this.home.end - this.home.start) this.#centre(span);
    else this.reset();
  }

  reset() {
    this.model.reset.emit();
  }

  #centre(span) {
    const { start, end } = this.model.x_range;
    const middle = this.marked?.x ?? (start + end) / 2;
    const left = Math.max(Math.min(middle - span / 2, this.home.end - span), this.home.start);
    this.window = { start: left, end: left + span };
  }
}
