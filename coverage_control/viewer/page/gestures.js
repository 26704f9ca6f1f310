// Pans and zooms the map, and tells the tool in hand where the operator has pointed.
"use strict";

const TAP = 8; // Pixels that a finger may slip and still have tapped.
const ZOOMS = [1e-5, 5]; // Pixels for each millimetre: from 100 km across to 20 cm.

const pointers = new Map(); // Where each finger, or the mouse, was last.
let press = null; // Where a lone pointer came down, unless it has since become a pan or a pinch.

// What a tap or a drag orders: { onTap(metres) } or { onBox(metres) }. steering.js sets it.
let tool = null;

const inMetres = (millimetres) => millimetres.map((value) => Math.round(value / 10) / 100);

// Moves the map so that the point which was under `from` comes under `to`.
function moveMap(from, to, factor = 1) {
  const held = toWorld(...from);
  map.zoom = Math.min(Math.max(map.zoom * factor, ZOOMS[0]), ZOOMS[1]);
  const under = toWorld(...to);
  map.center = map.center.map((value, axis) => value + held[axis] - under[axis]);
  map.isFitted = false;
  redraw();
}

const placeOf = (event) => [event.offsetX, event.offsetY];
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

map.canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  map.canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, placeOf(event));
  press = pointers.size === 1 ? placeOf(event) : null;
  map.box = null;
});

map.canvas.addEventListener("pointermove", (event) => {
  const [from, to] = [pointers.get(event.pointerId), placeOf(event)];
  if (!from || (press && !map.box && distance(press, to) < TAP)) return;
  pointers.set(event.pointerId, to);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  if (other) {
    const middle = (end) => end.map((value, axis) => (value + other[axis]) / 2);
    moveMap(middle(from), middle(to), (distance(to, other) + 1) / (distance(from, other) + 1));
  } else if (press && tool?.onBox) {
    map.box = [toWorld(...press), toWorld(...to)];
    redraw();
  } else {
    press = null;
    moveMap(from, to);
  }
});

function lift(event) {
  if (press && event.type === "pointerup") {
    if (map.box) tool?.onBox?.(inMetres(map.box.flat()));
    else tool?.onTap?.(inMetres(toWorld(...press)));
  }
  pointers.delete(event.pointerId);
  press = map.box = null;
  redraw();
}
map.canvas.addEventListener("pointerup", lift);
map.canvas.addEventListener("pointercancel", lift);

map.canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  moveMap(placeOf(event), placeOf(event), Math.exp(-event.deltaY / 500));
});

for (const [id, factor] of [
  ["zoom-in", 1.5],
  ["zoom-out", 1 / 1.5],
]) {
  document.getElementById(id).onclick = () => {
    const middle = toScreen(...map.center);
    moveMap(middle, middle, factor);
  };
}
document.getElementById("fit").onclick = () => {
  map.isFitted = true;
  redraw();
};
