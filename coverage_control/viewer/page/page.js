// Fetches frame after frame, shows each, and says so when they cease to come.
"use strict";

const STALE_AFTER = 1000; // Milliseconds with no frame. They come ten times as often.
const FRAME_TIMEOUT = 5000; // After which a request is given up, and made anew.
const RETRY_AFTER = 500;

const state = {}; // The newest of each part that the server has sent.
let lastFrame = { number: 0, at: performance.now() };

async function showParts(parts) {
  Object.assign(state, parts);
  if (parts.about) {
    map.looks = parts.about.layers;
    map.boundary = parts.about.boundary.flat().map((metres) => 1000 * metres);
    showAbout(parts.about);
  }
  for (const [name, part] of Object.entries(parts)) {
    if (name.startsWith("shapes/")) setShapes(name, part);
    if (name.startsWith("image/")) await setImage(name.slice("image/".length), part);
  }
  if (parts.robots || parts.about) showRobots(state.robots ?? []);
  if (parts.zones) showZones(parts.zones);
  if (parts.orders) showAnswers(parts.orders);
  if (parts.clock) showClock(parts.clock);
  if (state.costs && state.clock) showCosts(state.costs, state.clock.time);
  write(element("notice"), state.notice ?? "");
  showSwitches();
  showLegend();
  if (Object.keys(parts).length) redraw();
}

// With a cause, the page turns grey: what it shows may no longer be so.
function showConnection(cause) {
  document.body.classList.toggle("stale", cause !== "");
  write(element("connection"), cause);
}

function showSilence() {
  const silence = performance.now() - lastFrame.at;
  if (state.refused) showConnection(state.refused);
  else if (state.ended) showConnection("The viewer has ended.");
  else if (state.is_over) showConnection("The run has ended. Its files are being written.");
  else if (!state.clock) showConnection("Waiting for the team.");
  else
    showConnection(
      silence > STALE_AFTER ? `No news for ${Math.floor(silence / 1000)} s. Reconnecting.` : "",
    );
}

async function fetchFrame() {
  const address = `state${location.search}&after=${lastFrame.number}`;
  const response = await fetch(address, { signal: AbortSignal.timeout(FRAME_TIMEOUT) });
  state.refused = response.ok ? "" : await response.text();
  if (!response.ok) throw new Error(state.refused);
  const { frame, parts } = await response.json();
  await showParts(parts);
  if (frame !== lastFrame.number) lastFrame = { number: frame, at: performance.now() };
}

async function follow() {
  while (!state.ended) {
    try {
      await fetchFrame();
      await new Promise(requestAnimationFrame); // A page that is hidden asks for nothing.
    } catch (error) {
      console.warn(error);
      await new Promise((resume) => setTimeout(resume, RETRY_AFTER));
    }
  }
}

setInterval(showSilence, 100);
follow();
