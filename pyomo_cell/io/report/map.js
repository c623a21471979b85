// What a map needs beyond Plotly, in the report and on the page. Call this whenever Plotly has drawn it.
function tendMap(Plotly, element) {
  if (!element.layout?.meta || !element._fullLayout.xaxis) return;
  fitScaleBar(Plotly, element);
  if (!element.shapeCanvas?.canvas.isConnected) {
    element.shapeCanvas = new ShapeCanvas(element);
    element.on("plotly_click", ({ points: [point] }) => showRelations(Plotly, element, point.customdata));
  }
  element.shapeCanvas.paint();
  const { relations, picked } = element.layout.meta;
  if (element.relations === relations) return;
  element.relations = relations;
  if (Number.isInteger(picked)) showRelations(Plotly, element, picked);
}

// Draws a line from a cell to each of its neighbours, on a map that has relations.
// Returns the name and the neighbours of each kind of relation.
function showRelations(Plotly, element, cell) {
  const { relations } = element.layout.meta ?? {};
  if (!relations || cell === undefined) return [];
  const { x, y } = element.layout.meta.cells ? element.shapeCanvas.cells : element._fullData.find(({ name }) => name === "cells");
  const kinds = relations.map(({ name, cells, neighbours }) => {
    const first = floats(cells);
    return { name, neighbours: [...floats(neighbours).filter((_, k) => first[k] === cell)] };
  });
  const along = (axis) => kinds.map(({ neighbours }) => neighbours.flatMap((other) => [axis[cell], axis[other], null]));
  const traces = kinds.map(({ name }) => element.data.findLastIndex((trace) => trace.name === name));
  const lines = { x: along(x), y: along(y) };
  Plotly.update(element, lines, viewOf(element.layout, lines), traces);
  return kinds;
}

// The ranges around some lines, if they are out of view or too small to be told apart.
function viewOf(layout, lines) {
  const ends = ["x", "y"].map((axis) => lines[axis].flat().filter((at) => at !== null));
  const boxes = ends.map((own) => [Math.min(...own), Math.max(...own)]);
  const size = Math.max(...boxes.map(([least, most]) => most - least));
  const views = [layout.xaxis.range, layout.yaxis.range];
  const isInView = boxes.every(([least, most], k) => views[k][0] <= least && most <= views[k][1]);
  if (!(size > 0) || (isInView && size > (views[1][1] - views[1][0]) / 5)) return {};
  const [xRange, yRange] = boxes.map(([least, most]) => [least - size / 3, most + size / 3]);
  return { "xaxis.range": xRange, "yaxis.range": yRange };
}

// Gives a map's scale bar a round length near a fifth of the view, at its left edge.
function fitScaleBar(Plotly, element) {
  const [west, east] = element.layout.xaxis.range;
  const power = 10 ** Math.floor(Math.log10((east - west) / 5));
  const length = Number(([5, 2, 1].find((step) => step * power <= (east - west) / 5) * power).toPrecision(1));
  const [start, text] = [west + (east - west) / 100, `${length} ${element.layout.meta.unit}`];
  if (element.layout.shapes[0].x0 === start && element.layout.annotations[0].x === start + length) return;
  const bar = { "shapes[0].x0": start, "shapes[0].x1": start + length, "annotations[0].x": start + length, "annotations[0].text": text };
  const view = { "xaxis.range": [west, east], "yaxis.range": [...element.layout.yaxis.range] };
  Plotly.relayout(element, element.layout.xaxis.autorange ? { ...bar, ...view } : bar);
}

const floats = (base64) => new Float32Array(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);

// Paints the traces of a large map, which `for_a_browser` has moved to `layout.meta`, and picks its cells.
// Plotly keeps the view and the legend.
class ShapeCanvas {
  constructor(element) {
    this.element = element;
    [this.canvas, this.tip] = ["canvas", "div"].map((tag) => document.createElement(tag));
    this.canvas.style = "position: absolute; pointer-events: none";
    this.tip.style = "position: absolute; pointer-events: none; padding: 2px 6px; background: white; border: 1px solid; white-space: pre";
    this.tip.hidden = true;
    const [background] = element.querySelectorAll(".main-svg");
    background.before(this.canvas);
    background.parentNode.append(this.tip);
    element.on("plotly_relayouting", () => this.paint());
    element.onpointermove = (event) => this.hover(event);
    element.onpointerleave = () => (this.tip.hidden = true);
    element.onpointerdown = (event) => (this.pressed = [event.clientX, event.clientY, this.cellAt(event)]);
    window.addEventListener("pointerup", (event) => this.release(event));
  }

  decoded() {
    const { shapes, cells } = this.element.layout.meta;
    if (shapes !== this.source) {
      this.source = shapes;
      this.shapes = shapes?.map(({ trace, x, y }) => ({ trace, x: floats(x), y: floats(y) }));
      this.cells = cells && { x: floats(cells.x), y: floats(cells.y), text: cells.text.split("\n") };
    }
    return this.shapes ?? [];
  }

  view() {
    const { xaxis, yaxis } = this.element._fullLayout;
    const scale = xaxis._length / (xaxis.range[1] - xaxis.range[0]);
    return { left: xaxis._offset, top: yaxis._offset, width: xaxis._length, height: yaxis._length, west: xaxis.range[0], north: yaxis.range[1], scale };
  }

  paint() {
    const view = this.view();
    Object.assign(this.canvas.style, Object.fromEntries(["left", "top", "width", "height"].map((side) => [side, `${view[side]}px`])));
    Object.assign(this.canvas, { width: view.width * devicePixelRatio, height: view.height * devicePixelRatio });
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const { trace, x, y } of this.decoded()) {
      const style = this.element.data[trace];
      if (style.visible !== "legendonly") paintTrace(pen, view, style, x, y);
    }
  }

  cellAt({ clientX, clientY, target }) {
    if (!this.cells || !target.classList.contains("nsewdrag")) return null;
    const [{ west, north, scale }, box] = [this.view(), this.canvas.getBoundingClientRect()];
    const [x, y] = [west + (clientX - box.left) / scale, north - (clientY - box.top) / scale];
    let [nearest, least] = [null, (this.element.layout.hoverdistance / scale) ** 2];
    for (let cell = 0; cell < this.cells.x.length; cell++) {
      const squared = (this.cells.x[cell] - x) ** 2 + (this.cells.y[cell] - y) ** 2;
      if (squared < least) [nearest, least] = [cell, squared];
    }
    return nearest;
  }

  hover(event) {
    const [cell, box] = [event.buttons ? null : this.cellAt(event), this.element.getBoundingClientRect()];
    this.tip.hidden = cell === null;
    if (cell === null) return;
    const words = this.cells.text[cell].replaceAll("<br>", "\n");
    this.tip.textContent = new DOMParser().parseFromString(words, "text/html").body.textContent;
    Object.assign(this.tip.style, { left: `${event.clientX - box.left + 12}px`, top: `${event.clientY - box.top + 12}px` });
  }

  release({ clientX, clientY }) {
    const [x, y, cell] = this.pressed ?? [0, 0, null];
    this.pressed = null;
    if (cell !== null && Math.hypot(clientX - x, clientY - y) < 4) this.element.emit("plotly_click", { points: [{ customdata: cell }] });
  }
}

// Each shape ends with a NaN. One that is too small to have a form is a dot, and each pixel gets one dot at most.
function paintTrace(pen, { west, north, scale, width, height }, style, x, y) {
  const isFilled = style.fill === "toself" && !style.fillcolor.startsWith("rgba");
  const [colour, dot] = style.mode === "markers" ? [style.marker.color, 3] : [isFilled ? style.fillcolor : style.line.color, 2];
  const [dotted, across] = [new Uint8Array((Math.ceil(width) + 1) * (Math.ceil(height) + 1)), Math.ceil(width) + 1];
  Object.assign(pen, { fillStyle: colour, strokeStyle: style.line?.color, lineWidth: style.line?.width ?? 1, lineJoin: "round" });
  pen.setLineDash({ dot: [2, 3], dash: [7, 5], dashdot: [7, 3, 2, 3] }[style.line?.dash] ?? []);
  for (let first = 0, end = 0; first < x.length; first = ++end) {
    let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
    for (; end < x.length && !Number.isNaN(x[end]); end++) {
      const u = (x[end] - west) * scale;
      const v = (north - y[end]) * scale;
      left = Math.min(left, u); right = Math.max(right, u); top = Math.min(top, v); bottom = Math.max(bottom, v);
    }
    if (right < 0 || left > width || bottom < 0 || top > height) continue;
    if (Math.max(right - left, bottom - top) < 4) {
      const pixel = Math.max(0, top | 0) * across + Math.max(0, left | 0);
      if (!dotted[pixel]) pen.fillRect((left + right - dot) / 2, (top + bottom - dot) / 2, dot, dot);
      dotted[pixel] = 1;
      continue;
    }
    pen.beginPath();
    for (let k = first; k < end; k++) pen.lineTo((x[k] - west) * scale, (north - y[k]) * scale);
    if (isFilled) pen.fill();
    pen.stroke();
  }
}
