// A basin's map as SVG. Python sends the scene in km; the view and the labels are worked out here.
// Python puts tiles.js and map_picture.js before this file.

const MARGIN = 26, DRAG = 5, PLAY_MS = 800, REST_MS = 350, FONT = "11.5px sans-serif";
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: FONT });

function add(parent, tag, attributes = {}, text = "") {
  const node = parent instanceof SVGElement
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function roundBelow(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find((digit) => digit * power <= value * 1.000001);
}

class BasinMap {
  constructor(root) {
    this.root = root;
    this.svg = root.querySelector("svg");
    this.tip = root.querySelector(".tip");
    this.tiles = new Tiles(root.querySelector("canvas"), () => this.paintTiles());
    this.svg.onpointerdown = (event) => this.press(event);
    this.svg.onpointermove = (event) => this.move(event);
    this.svg.onpointerup = (event) => this.release(event);
    this.svg.onpointercancel = () => (this.pressed = null);
    this.svg.onpointerleave = () => (this.tip.hidden = true);
    this.svg.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // The wheel alone scrolls the page.
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, this.pointer(event));
    };
    const [closer, further, whole, tilt, save] = root.querySelectorAll("button");
    closer.onclick = () => this.zoom(1.6);
    further.onclick = () => this.zoom(1 / 1.6);
    whole.onclick = () => { this.view = null; this.draw(); };
    tilt.onclick = () => this.send("tilt", true);
    save.onclick = () => this.save();
    const page = new ResizeObserver(() => (root.isConnected ? this.fit() : page.disconnect()));
    page.observe(root.closest(".stMainBlockContainer") ?? root);
    new ResizeObserver(() => this.draw()).observe(root.querySelector(".sheet"));
  }

  save() {
    const { basemap } = this.scene;
    savePicture(this.root, basemap && !this.tiles.isPrivate ? this.tiles.canvas : null);
    if (basemap && this.tiles.isPrivate) this.say("The picture lacks the basemap: its server does not share it.", [8, 28]);
  }

  show(scene, send, keep) {
    if (String(scene.bounds) !== String(this.scene?.bounds)) this.view = null;
    Object.assign(this, { scene, send, keep, values: null });
    this.tip.hidden = true;
    this.root.classList.toggle("fills", !scene.height);
    this.root.classList.toggle("small", scene.small);
    this.root.classList.toggle("tiled", Boolean(scene.basemap));
    this.fit();
    this.svg.style.cursor = scene.clickable ? "crosshair" : "grab";
    this.root.querySelector(".credit").textContent = scene.credit;
    this.showLegend(this.legend ?? scene.legend);
    this.draw();
    clearTimeout(this.timer);
    if (scene.tick !== null) this.timer = setTimeout(() => send("tick", scene.tick), PLAY_MS);
  }

  showLegend(html) {
    if (html !== this.legend) this.root.querySelector(".map-legend").innerHTML = html; // Python has escaped it.
    this.legend = html;
  }

  // The closest ground that holds the view. Once the view rests, Python is asked for a closer one.
  ground() {
    const [west, north] = this.toKm([0, 0]), [east, south] = this.toKm([this.width, this.height]);
    const widthOf = ({ bounds }) => bounds[1][0] - bounds[0][0], whole = this.scene.grounds.at(-1);
    const holds = ({ bounds: [low, high] }) => low[0] <= west && low[1] <= south && high[0] >= east && high[1] >= north;
    const found = this.view && this.scene.grounds.find(holds) || whole, spare = (east - west) / 8;
    const isNear = whole && this.view && east - west < widthOf(whole) / 1.5;
    clearTimeout(this.rest);
    if (isNear && (found === whole || widthOf(found) > 1.7 * (east - west))) {
      const corners = [[west - spare, south - spare], [east + spare, north + spare]];
      if (String(corners) !== this.asked) {
        this.rest = setTimeout(() => { this.asked = String(corners); this.keep("view", corners); }, REST_MS);
      }
    }
    return found ?? { lines: [], names: [] };
  }

  // A map without a height reaches to the bottom of the first screen, whatever stands above it.
  fit() {
    const scrolled = this.root.closest(".stMain")?.scrollTop ?? 0;
    const top = Math.round(this.root.getBoundingClientRect().top + scrolled);
    this.root.style.height = this.scene?.height ? `${this.scene.height}px` : `calc(100vh - ${top + 12}px)`;
  }

  get current() {
    const [[west, south], [east, north]] = this.scene.bounds;
    const scale = Math.min(
      (this.width - 2 * MARGIN) / (east - west), (this.height - 2 * MARGIN) / (north - south));
    return this.view ?? { x: (west + east) / 2, y: (south + north) / 2, scale };
  }

  toPixels([x, y]) {
    const view = this.drawn;
    return [this.width / 2 + (x - view.x) * view.scale, this.height / 2 - (y - view.y) * view.scale];
  }

  toKm([x, y]) {
    const view = this.drawn;
    return [view.x + (x - this.width / 2) / view.scale, view.y - (y - this.height / 2) / view.scale];
  }

  pointer(event) {
    const box = this.svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  zoom(factor, around = [this.width / 2, this.height / 2]) {
    const [x, y] = this.toKm(around), view = this.drawn;
    this.view = {
      x: x + (view.x - x) / factor, y: y + (view.y - y) / factor, scale: view.scale * factor,
    };
    this.draw();
  }

  press(event) {
    if (event.button !== 0) return;
    this.pressed = { at: this.pointer(event), view: this.drawn, dragged: false };
    this.svg.setPointerCapture(event.pointerId);
  }

  move(event) {
    const [x, y] = this.pointer(event);
    if (!this.pressed) return this.hover([x, y]);
    const { at, view } = this.pressed;
    if (!(this.pressed.dragged ||= Math.hypot(x - at[0], y - at[1]) > DRAG)) return;
    this.view = { ...view, x: view.x - (x - at[0]) / view.scale, y: view.y + (y - at[1]) / view.scale };
    this.draw();
  }

  release(event) {
    const isClick = this.pressed && !this.pressed.dragged, at = this.pointer(event);
    this.pressed = null;
    if (!isClick || !this.scene.clickable) return;
    const hit = this.hit(at);
    this.send("click", { km: this.toKm(at), site: hit?.numbered ? hit.index : null });
  }

  hit([x, y]) {
    return this.marks.findLast((mark) => Math.hypot(mark.x - x, mark.y - y) <= mark.radius + 2);
  }

  hover(at) {
    this.say(this.hit(at)?.tip ?? this.valueAt(this.toKm(at)), at);
  }

  say(text, at) {
    this.tip.hidden = !text;
    this.tip.textContent = text;
    this.tip.style.left = `${Math.max(0, Math.min(at[0] + 12, this.width - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${Math.min(at[1] + 14, this.height - this.tip.offsetHeight)}px`;
  }

  valueAt([x, y]) {
    const surface = this.scene.surface;
    if (!surface) return "";
    const [west, south, east, north] = surface.edges_km, size = (east - west) / surface.columns;
    if (x < west || x >= east || y <= south || y > north) return "";
    this.values ??= new Float32Array(Uint8Array.from(atob(surface.values), (c) => c.charCodeAt(0)).buffer);
    const value = this.values[Math.floor((north - y) / size) * surface.columns + Math.floor((x - west) / size)];
    return Number.isFinite(value) ? `${surface.label}: ${+value.toPrecision(3)} ${surface.unit}` : "";
  }

  draw() {
    ({ width: this.width, height: this.height } = this.svg.getBoundingClientRect());
    if (!this.scene || this.width <= 2 * MARGIN || this.height <= 2 * MARGIN) return;
    if (JSON.stringify(this.current) !== JSON.stringify(this.drawn)) this.tip.hidden = true;
    this.drawn = this.current;
    this.paintTiles();
    this.svg.replaceChildren();
    const ground = this.ground(), pictures = { surface: this.scene.surface, relief: ground.relief, land: ground.land };
    for (const [name, picture] of Object.entries(pictures)) if (picture) this.drawPicture(name, picture);
    ground.lines.forEach((lines) => this.drawLines(lines, false));
    this.scene.lines.forEach((lines) => this.drawLines(lines, Boolean(lines.label)));
    this.showLegend(ground.legend ?? this.scene.legend);
    const labels = add(this.svg, "g", { class: "labels" });
    this.marks = this.scene.points.flatMap((points) => this.drawPoints(points));
    if (!this.scene.small) this.drawLabels(labels, [...this.scene.towns, ...ground.names]);
    const km = roundBelow(this.width / this.drawn.scale / 5), length = km * this.drawn.scale;
    add(this.svg, "path", { class: "scale", d: `M12 ${this.height - 16}v6h${length}v-6` });
    add(this.svg, "text", { x: 18, y: this.height - 15 }, `${+km.toPrecision(1)} km`);
  }

  paintTiles() {
    const { basemap } = this.scene;
    if (basemap) this.tiles.paint(basemap, this.width, this.height, (pixel) => this.toKm(pixel));
  }

  drawPicture(name, { address, edges_km: [west, south, east, north] }) {
    const [x, y] = this.toPixels([west, north]), [right, bottom] = this.toPixels([east, south]);
    add(this.svg, "image", {
      class: name, href: address, x, y, width: right - x, height: bottom - y, preserveAspectRatio: "none",
    });
  }

  drawLines({ label, paths_km: paths, colour, width, has_arrows: arrows, fill, dash }, hasHalo) {
    const d = paths.map((path) => {
      const pixels = path.map((point) => this.toPixels(point));
      if (!arrows) return `M${pixels.join("L")}`;
      const [[x0, y0], [x1, y1]] = pixels, angle = Math.atan2(y1 - y0, x1 - x0);
      const back = ([x, y], by, turn) => [x - by * Math.cos(angle + turn), y - by * Math.sin(angle + turn)];
      const end = back([x1, y1], Math.min(11, Math.hypot(x1 - x0, y1 - y0)), 0);
      return `M${pixels[0]}L${end}M${back(end, 9, 0.5)}L${end}L${back(end, 9, -0.5)}`;
    }).join("");
    if (hasHalo) add(this.svg, "path", { d, stroke: "#fff", "stroke-width": width + 2, opacity: 0.7 });
    add(this.svg, "path", {
      d, stroke: colour, "stroke-width": width, "stroke-dasharray": dash, "data-label": label,
      style: fill ? `fill: ${fill}; fill-rule: evenodd` : "",
    });
  }

  drawPoints({ mark, xy_km: xy, tips, labels, signs, is_numbered: numbered }) {
    return xy.flatMap((point, index) => {
      const [x, y] = this.toPixels(point), radius = mark.radius * (this.scene.small ? 0.7 : 1);
      if (x < 0 || y < 0 || x > this.width || y > this.height) return [];
      const isPicked = numbered && index === this.scene.picked;
      add(this.svg, "circle", {
        cx: x, cy: y, r: radius, fill: mark.fill, stroke: isPicked ? "#1F2933" : mark.edge,
        "stroke-width": isPicked ? 3 : 2, class: numbered ? "site" : "",
      });
      if (signs[index]) add(this.svg, "text", { x, y: y + 4, class: "number" }, signs[index]);
      return [{ x, y, radius, index, numbered, tip: `${mark.label.split(",")[0]}: ${tips[index]}`, label: labels[index] }];
    });
  }

  // Gauges first, then towns by size. A label that finds no free side is left out.
  drawLabels(group, towns) {
    const around = (x, y, r) => [x - r, y - r, x + r, y + r];
    const taken = this.marks.map(({ x, y, radius }) => around(x, y, radius + 1));
    taken.push([0, this.height - 30, this.width, this.height], [this.width - 44, 0, this.width, 104], [0, 0, 160, 40]);
    const isFree = ([left, top, right, bottom]) =>
      left >= 0 && top >= 0 && right <= this.width && bottom <= this.height
      && taken.every((box) => right <= box[0] || left >= box[2] || bottom <= box[1] || top >= box[3]);
    const write = (x, y, gap, text, kind, room) => {
      const width = ruler.measureText(text).width;
      const sides = [[gap, -7], [-gap - width, -7], [-width / 2, -gap - 14], [-width / 2, gap]];
      const box = sides.map(([dx, dy]) => [x + dx, y + dy, x + dx + width, y + dy + 14]).find(isFree);
      if (!box) return false;
      taken.push([box[0] - room, box[1] - room, box[2] + room, box[3] + room]);
      return add(group, "text", { x: box[0], y: box[1] + 11, class: kind }, text);
    };
    const named = this.marks.filter((mark) => mark.label).reverse().slice(0, 300);
    const written = new Set(named.filter((m) => write(m.x, m.y, m.radius + 3, m.label, "gauge", 1)).map((m) => m.label));
    let left = (this.width * this.height) / 14000;
    for (const [name, point] of towns) {
      const [x, y] = this.toPixels(point);
      if (left <= 0 || written.has(name)) continue;
      // A town under a new site is named beside that site.
      const over = this.marks.find((m) => m.numbered && Math.max(Math.abs(m.x - x), Math.abs(m.y - y)) < m.radius + 4);
      if (!over && !isFree(around(x, y, 3))) continue;
      if (!write(over?.x ?? x, over?.y ?? y, (over?.radius ?? 2) + 3, name, "town", 9)) continue;
      if (!over) add(group, "rect", { x: x - 2, y: y - 2, width: 4, height: 4 });
      taken.push(around(x, y, 4));
      written.add(name);
      left -= 1;
    }
  }
}

export default function ({ parentElement, data, setTriggerValue, setStateValue }) {
  const root = parentElement.querySelector(".basin-map");
  (root.map ??= new BasinMap(root)).show(data, setTriggerValue, setStateValue);
}
