// Paints Web Mercator tiles under a map in the basin's plane. core/outputs/maps/basemap.py relates the two.

const TILE = 256, PATCH = 48, MOST_ZOOM = 19, MOST_KEPT = 400;

class Tiles {
  constructor(canvas, repaint) {
    Object.assign(this, { canvas, repaint, pen: canvas.getContext("2d"), pictures: new Map() });
  }

  // Over a patch of the sheet, the one projection is an affine image of the other.
  paint(basemap, width, height, toKm) {
    this.ratio = devicePixelRatio;
    Object.assign(this.canvas, { width: width * this.ratio, height: height * this.ratio });
    this.address = basemap.address;
    const way = (pixel) => toKm(pixel).map((km, axis) => (km - basemap.centre_km[axis]) / basemap.reach_km);
    const sum = (terms, t) => terms.reduceRight((total, term) => total * t + term, 0);
    const mercator = ([u, v]) => basemap.coefficients.map((rows) => sum(rows.map((row) => sum(row, v)), u));
    const step = way([1, 0])[0] - way([0, 0])[0], [from, to] = [mercator([0, 0]), mercator([step, 0])];
    const fitting = -Math.log2(TILE * Math.hypot(to[0] - from[0], to[1] - from[1]));
    const zoom = Math.max(0, Math.min(MOST_ZOOM, Math.round(fitting)));
    for (let x = 0; x < width; x += PATCH) {
      for (let y = 0; y < height; y += PATCH) {
        const ways = [[x, y], [x + PATCH, y], [x, y + PATCH], [x + PATCH, y + PATCH]].map(way);
        if (ways.flat().every((part) => Math.abs(part) <= 1)) this.patch(x, y, ways.map(mercator), zoom);
      }
    }
  }

  patch(x, y, corners, zoom) {
    const { pen } = this, count = 2 ** zoom;
    const [[x0, y0], [x1, y1], [x2, y2]] = (corners = corners.map((at) => at.map((part) => part * count)));
    const [left, top, right, bottom] = [x, y, x + PATCH, y + PATCH].map((edge) => Math.round(edge * this.ratio));
    pen.save();
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    const [a, b, c, d] = [x1 - x0, y1 - y0, x2 - x0, y2 - y0].map((part) => part / PATCH / this.ratio);
    pen.setTransform(new DOMMatrix().translate(x * this.ratio, y * this.ratio).multiply(new DOMMatrix([a, b, c, d, 0, 0]).inverse()));
    const [columns, rows] = [0, 1].map((axis) => new Set(corners.map((at) => Math.floor(at[axis]))));
    for (const column of columns) {
      for (const row of rows) this.tile(zoom, ((column % count) + count) % count, row, column - x0, row - y0);
    }
    pen.restore();
  }

  // Where the server has no such tile, the part of a coarser one stands in.
  tile(zoom, column, row, left, top) {
    for (let up = 0; up <= zoom; up++) {
      const picture = this.picture(zoom - up, column >> up, row >> up), parts = 2 ** up;
      if (!picture.complete) return;
      if (!picture.naturalWidth) continue;
      const size = picture.naturalWidth / parts, side = 1 + 1 / TILE; // They overlap, to leave no seam.
      return this.pen.drawImage(picture, (column % parts) * size, (row % parts) * size, size, size, left, top, side, side);
    }
  }

  picture(z, x, y) {
    const src = this.address.replace(/{([zxys])}/g, (_, name) => ({ z, x, y, s: "abc"[(x + y) % 3] })[name]);
    if (!this.pictures.has(src)) {
      if (this.pictures.size >= MOST_KEPT) this.pictures.delete(this.pictures.keys().next().value);
      this.fetch(src, !this.isPrivate);
    }
    return this.pictures.get(src);
  }

  // Only tiles that their server shares (CORS) can go into a saved picture. Others are still shown.
  fetch(src, asShared) {
    const picture = new Image();
    const arrived = () => (this.frame ||= requestAnimationFrame(() => { this.frame = 0; this.repaint(); }));
    picture.onload = () => { this[asShared ? "isShared" : "isPrivate"] = true; arrived(); };
    picture.onerror = () => (asShared && !this.isShared ? this.fetch(src, false) : arrived());
    this.pictures.set(src, Object.assign(picture, { crossOrigin: asShared ? "anonymous" : null, src }));
  }
}
