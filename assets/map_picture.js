// Saves a map as it is on the screen, with its legend and credit, as a PNG.

const PICTURE_SCALE = 2;
const PAINTED = ["fill", "fill-rule", "stroke", "stroke-width", "stroke-linejoin", "paint-order", "opacity", "image-rendering",
  "font-size", "font-family", "font-style", "font-weight", "text-anchor"];

// A picture made of an SVG sees no style sheet.
async function pictureOfSvg(svg) {
  const copy = svg.cloneNode(true), copies = copy.querySelectorAll("*");
  svg.querySelectorAll("*").forEach((node, index) => {
    const style = getComputedStyle(node);
    for (const name of PAINTED) copies[index].style.setProperty(name, style.getPropertyValue(name));
  });
  for (const side of ["width", "height"]) copy.setAttribute(side, svg.getBoundingClientRect()[side]);
  const picture = new Image();
  picture.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
  await picture.decode();
  return picture;
}

// Enough of HTML for a legend: backgrounds, the borders of marks and classes, and words.
function paintHtml(pen, node) {
  if (node.nodeType === Node.TEXT_NODE) {
    const style = getComputedStyle(node.parentElement), range = document.createRange();
    Object.assign(pen, { font: `${style.fontSize} ${style.fontFamily}`, fillStyle: style.color, textBaseline: "middle" });
    for (const word of node.data.matchAll(/\S+/g)) {
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      const box = range.getBoundingClientRect();
      pen.fillText(word[0], box.left, box.top + box.height / 2);
    }
    return;
  }
  const style = getComputedStyle(node), { left, top, width, height } = node.getBoundingClientRect();
  const border = parseFloat(style.borderTopWidth);
  const fill = (colour, inset) => {
    pen.beginPath();
    pen.roundRect(left + inset, top + inset, width - 2 * inset, height - 2 * inset, node.tagName === "I" ? width : 0);
    pen.fillStyle = colour;
    pen.fill();
  };
  if (node.tagName === "I") {
    fill(style.outlineColor, -1);
    fill(style.borderTopColor, 0);
    fill(style.backgroundColor, border);
  } else {
    fill(style.backgroundColor, 0);
    pen.strokeStyle = style.borderTopColor;
    pen.lineWidth = border;
    pen.setLineDash(style.borderTopStyle === "solid" ? [] : [style.borderTopStyle === "dotted" ? border : 4, 2]);
    if (border) pen.stroke(new Path2D(`M${left} ${top + border / 2}h${width}`));
  }
  node.childNodes.forEach((child) => paintHtml(pen, child));
}

// `tiles` is their canvas, if it may be read.
async function savePicture(root, tiles) {
  const svg = root.querySelector("svg"), picture = await pictureOfSvg(svg);
  const whole = root.getBoundingClientRect(), sheet = svg.getBoundingClientRect();
  const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
  const lowest = Math.max(sheet.bottom, ...[...root.querySelectorAll(".map-legend > *")].map((item) => item.getBoundingClientRect().bottom));
  Object.assign(canvas, { width: PICTURE_SCALE * whole.width, height: PICTURE_SCALE * (lowest + 6 - whole.top) });
  pen.scale(PICTURE_SCALE, PICTURE_SCALE);
  pen.translate(-whole.left, -whole.top);
  pen.fillStyle = getComputedStyle(root).backgroundColor;
  pen.fillRect(whole.left, whole.top, whole.width, whole.height);
  for (const layer of [tiles, picture]) if (layer) pen.drawImage(layer, sheet.left, sheet.top, sheet.width, sheet.height);
  for (const part of [".credit", ".map-legend"]) paintHtml(pen, root.querySelector(part));
  const address = URL.createObjectURL(await new Promise((done) => canvas.toBlob(done)));
  Object.assign(document.createElement("a"), { href: address, download: "map.png" }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
