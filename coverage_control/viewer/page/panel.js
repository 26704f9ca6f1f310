// Shows all but the map. Words from files and robots are only ever set as text, never as markup.
"use strict";

const element = (id) => document.getElementById(id);

function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function duration(seconds) {
  const whole = Math.floor(seconds);
  const twoDigits = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${twoDigits(whole / 60)}:${twoDigits(whole)}`;
}

const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });

function showAbout(about) {
  document.title = `${about.title} · coverage_control`;
  write(element("title"), about.title);
  write(element("kind"), about.kind);
  const rows = about.colors.map((color) => {
    const row = element("robot").content.firstElementChild.cloneNode(true);
    row.style.borderColor = color;
    return row;
  });
  element("robots").replaceChildren(...rows);
  for (const node of document.querySelectorAll(".orders")) node.hidden = !about.takes_orders;
}

// Gives each layer a check box, once it has had something to show.
function showSwitches() {
  const drawn = [...map.shapes.values()].flatMap((layers) => [...layers.keys()]);
  for (const name of [...map.images.keys(), ...drawn.map((layer) => map.looks[layer].switch)]) {
    if (!name || element(`layer ${name}`)) continue;
    const box = make("input", {
      id: `layer ${name}`,
      type: "checkbox",
      checked: !map.switchedOff.has(name),
    });
    box.onchange = () => {
      map.switchedOff[box.checked ? "delete" : "add"](name);
      showLegend();
      redraw();
    };
    element("layers").append(make("label", {}, box, ` ${name}`));
  }
}

function showLegend() {
  const idleness = map.switchedOff.has("idleness") ? null : map.images.get("idleness");
  element("legend").hidden = !idleness;
  if (!idleness) return;
  element("ramp").style.background = `linear-gradient(to right, ${idleness.ramp})`;
  write(element("longest"), `${Math.round(idleness.top)} s or more`);
}

function showRobots(robots) {
  robots.forEach((robot, index) => {
    const row = element("robots").children[index];
    const charge = robot.charge === null ? "" : `charge ${Math.round(100 * robot.charge)}%`;
    for (const [field, text] of Object.entries({
      name: robot.name,
      state: robot.state,
      reason: robot.reason,
      charge,
    })) {
      write(row.querySelector(`.${field}`), text);
    }
    if (row.dataset.state !== robot.state)
      Object.assign(row.dataset, { name: robot.name, state: robot.state });
  });
}

function showZones(names) {
  const button = (name) =>
    make("button", { onclick: () => ask({ do: "remove", name }) }, `Remove ${name}`);
  element("zones").replaceChildren(...names.map(button));
}

function showAnswers(answers) {
  const item = ({ at, state, text }) => {
    const given = make("time", {}, new Date(1000 * at).toLocaleTimeString("en-GB"));
    const words = make("span", {}, state === "open" ? `Waiting. ${text}` : text);
    return make("li", { className: state }, given, words);
  };
  element("answers").replaceChildren(...answers.map(item));
}

function showCosts(costs, now) {
  if (!costs.length) return;
  const values = costs.map(([, cost]) => cost);
  const [first, last, least, most] = [
    costs[0][0],
    costs.at(-1)[0],
    Math.min(...values),
    Math.max(...values),
  ];
  const across = (time) => (100 * (Math.min(time, last) - first)) / (last - first || 1);
  const down = (cost) => (100 * (most - cost)) / (most - least || 1);
  element("curve").setAttribute(
    "points",
    costs.map(([time, cost]) => `${across(time)},${down(cost)}`).join(" "),
  );
  for (const end of ["x1", "x2"]) element("cursor").setAttribute(end, across(now));
  write(element("cost"), figure((costs.findLast(([time]) => time <= now + 1e-6) ?? costs[0])[1]));
  write(
    element("chart-range"),
    `${figure(least)} to ${figure(most)}, from ${duration(first)} to ${duration(last)}`,
  );
}

function showClock({ time, playback }) {
  write(element("clock"), duration(time));
  element("playback").hidden = !playback;
  if (!playback) return;
  write(element("pause"), playback.is_paused ? "Play" : "Pause");
  // A control that the operator is holding stays where they put it.
  if (!element("speed").matches(":focus")) element("speed").value = playback.speed;
  element("behind").hidden = !playback.is_behind;
  const timeline = element("timeline");
  timeline.hidden = playback.length === null;
  if (!timeline.matches(":active"))
    Object.assign(timeline, { max: playback.length ?? 0, value: time });
}
