// Draws the scene's layers on the canvas. scene/layers.py says what the fields of a look mean.
"use strict";

const PIXELS_PER_POINT = 1.45;
const IMAGES = ["density", "estimate", "idleness"]; // The lowest first.

const map = {
  canvas: document.getElementById("map"),
  looks: {},
  boundary: [],
  shapes: new Map(), // For each part of the state, its shapes by layer.
  images: new Map(),
  switchedOff: new Set(["estimate", "idleness"]),
  center: [0, 0], // Millimetres, as the shapes have them.
  zoom: 1, // Pixels for each millimetre.
  isFitted: true,
  box: null, // The corners of a zone that is being drawn.
  isDrawDue: false,
};

function setShapes(part, layers) {
  const shape = ([parts, color, radius, text]) => ({ parts, color, radius: 1000 * radius, text });
  map.shapes.set(
    part,
    new Map(Object.entries(layers).map(([name, some]) => [name, some.map(shape)])),
  );
}

async function setImage(name, raster) {
  if (!raster) return void map.images.delete(name);
  const image = new Image();
  image.src = raster.url;
  await image.decode();
  map.images.set(name, { ...raster, image });
}

function toScreen(x, y) {
  const { canvas, center, zoom } = map;
  return [
    canvas.clientWidth / 2 + (x - center[0]) * zoom,
    canvas.clientHeight / 2 - (y - center[1]) * zoom,
  ];
}

function toWorld(left, top) {
  const { canvas, center, zoom } = map;
  return [
    center[0] + (left - canvas.clientWidth / 2) / zoom,
    center[1] - (top - canvas.clientHeight / 2) / zoom,
  ];
}

function fit() {
  const [xs, ys] = [0, 1].map((axis) => map.boundary.filter((_, index) => index % 2 === axis));
  const [left, right, bottom, top] = [
    Math.min(...xs),
    Math.max(...xs),
    Math.min(...ys),
    Math.max(...ys),
  ];
  map.center = [(left + right) / 2, (bottom + top) / 2];
  map.zoom =
    0.94 *
    Math.min(map.canvas.clientWidth / (right - left), map.canvas.clientHeight / (top - bottom));
}

function redraw() {
  if (!map.isDrawDue) requestAnimationFrame(draw);
  map.isDrawDue = true;
}

function draw() {
  map.isDrawDue = false;
  if (!map.boundary.length) return;
  if (map.isFitted) fit();
  const { canvas } = map;
  canvas.width = canvas.clientWidth * devicePixelRatio; // This also clears it.
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "round";
  const [left, top] = toScreen(0, 0);
  const view = { pen, left, top, zoom: map.zoom, taken: [] };
  drawFloor(view);
  const shapesOf = (layer) => [...map.shapes.values()].flatMap((layers) => layers.get(layer) ?? []);
  // Texts keep off the bodies, and off each other.
  view.taken = shapesOf("bodies").map((body) => {
    const radius = radiusOf(view, map.looks.bodies, body);
    return [...pointsOf(view, body.parts[0])[0], radius, radius];
  });
  for (const [layer, look] of Object.entries(map.looks)) {
    if (map.switchedOff.has(look.switch)) continue;
    pen.setLineDash(look.dashed ? [5, 4] : []);
    for (const shape of shapesOf(layer))
      (look.kind === "text" ? drawText : drawShape)(view, look, shape);
  }
  if (map.box) {
    const [[x0, y0], [x1, y1]] = map.box.map((corner) => toScreen(...corner));
    pen.fillStyle = "#1f6fb544";
    pen.fillRect(x0, y0, x1 - x0, y1 - y0);
  }
}

function drawFloor(view) {
  const { pen } = view;
  pen.save();
  pen.beginPath();
  for (const point of pointsOf(view, map.boundary)) pen.lineTo(...point);
  pen.fillStyle = "white";
  pen.fill();
  pen.clip();
  pen.scale(1, -1); // An image's first row is its lowest.
  for (const name of IMAGES.filter((each) => map.images.has(each) && !map.switchedOff.has(each))) {
    const { image, extent } = map.images.get(name);
    const [west, east, south, north] = extent.map((metres) => 1000 * metres * view.zoom);
    pen.drawImage(image, view.left + west, south - view.top, east - west, north - south);
  }
  pen.restore();
}

function pointsOf({ left, top, zoom }, part) {
  const points = [];
  for (let at = 0; at < part.length; at += 2)
    points.push([left + part[at] * zoom, top - part[at + 1] * zoom]);
  return points;
}

function radiusOf(view, look, shape) {
  return Math.max(shape.radius * view.zoom, look.size * PIXELS_PER_POINT);
}

// The strokes of each mark, in units of its size.
const STROKES = {
  cross: [
    [1, 1],
    [1, -1],
  ],
  plus: [
    [1, 0],
    [0, 1],
  ],
};

function drawShape(view, look, shape) {
  const { pen } = view;
  const size = radiusOf(view, look, shape);
  pen.beginPath();
  for (const points of shape.parts.map((part) => pointsOf(view, part))) {
    points.forEach(([x, y], index) => {
      if (look.kind === "disk") pen.arc(x, y, size, 0, 2 * Math.PI);
      else if (look.kind === "dots") pen.rect(x - size, y - size, 2 * size, 2 * size);
      else if (look.kind in STROKES) {
        for (const [across, up] of STROKES[look.kind]) {
          pen.moveTo(x - across * size, y - up * size);
          pen.lineTo(x + across * size, y + up * size);
        }
      } else if (index) pen.lineTo(x, y);
      else pen.moveTo(x, y);
    });
    if (look.kind === "area") pen.closePath();
  }
  const [fill, edge] = look.kind in STROKES ? ["", look.fill] : [look.fill, look.edge];
  if (fill) {
    pen.globalAlpha = look.opacity;
    pen.fillStyle = fill === "own" ? shape.color : fill;
    pen.fill();
    pen.globalAlpha = 1;
  }
  if (edge && look.width) {
    pen.lineWidth = look.width * PIXELS_PER_POINT;
    pen.strokeStyle = edge === "own" ? shape.color : edge;
    pen.stroke();
  }
}

// Writes a text on the first side where it covers nothing. In a crowd, zooming in makes room.
function drawText(view, look, shape) {
  const { pen, taken } = view;
  const height = look.size * PIXELS_PER_POINT;
  const half = [0.3 * height * shape.text.length, height / 2];
  const gap = shape.radius ? radiusOf(view, map.looks.bodies, shape) + 1 : 0;
  const [x, y] = pointsOf(view, shape.parts[0])[0];
  const place = [
    [0, -1],
    [0, 1],
    [1, 0],
    [-1, 0],
  ]
    .map(([across, down]) => [x + across * (gap + half[0]), y + down * (gap + half[1])])
    .find(([u, v]) =>
      taken.every(
        (box) =>
          Math.abs(box[0] - u) >= box[2] + half[0] || Math.abs(box[1] - v) >= box[3] + half[1],
      ),
    );
  if (!place) return;
  taken.push([...place, ...half]);
  Object.assign(pen, {
    font: `${height}px sans-serif`,
    textAlign: "center",
    textBaseline: "middle",
  });
  Object.assign(pen, {
    lineWidth: 3,
    strokeStyle: "white",
    fillStyle: look.fill === "own" ? shape.color : look.fill,
  });
  pen.strokeText(shape.text, ...place);
  pen.fillText(shape.text, ...place);
}

new ResizeObserver(redraw).observe(map.canvas);
