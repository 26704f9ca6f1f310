// Turns buttons and tools into requests. viewer/requests.py lists what the server takes.
"use strict";

const REQUEST_TIMEOUT = 3000; // Milliseconds.

async function ask(request) {
  let refusal = "";
  try {
    const options = {
      method: "POST",
      body: JSON.stringify(request),
      signal: AbortSignal.timeout(REQUEST_TIMEOUT),
    };
    const response = await fetch(`request${location.search}`, options);
    if (!response.ok) refusal = await response.text();
  } catch {
    refusal = `No answer to “${request.do}”. It may not have reached the team.`;
  }
  write(element("refusal"), refusal);
}

// Takes a tool in hand for one use. Its own button, or Escape, puts it down.
function pick(button, hint = "", handlers = null) {
  const isTaken = button?.getAttribute("aria-pressed") !== "true" && handlers !== null;
  document.querySelector("[aria-pressed]")?.removeAttribute("aria-pressed");
  if (isTaken) button.setAttribute("aria-pressed", "true");
  tool = isTaken ? handlers : null;
  write(element("hint"), isTaken ? hint : "");
  map.canvas.classList.toggle("aiming", isTaken);
  element("zone-form").hidden = !tool?.onBox;
}

function order(request) {
  pick(null);
  ask(request);
}

element("stop").onclick = () => order({ do: "stop" });
element("start").onclick = () => order({ do: "start" });
addEventListener("keydown", (event) => event.key === "Escape" && pick(null));

element("spot").onclick = ({ target }) =>
  pick(target, "Tap where the hot spot should be.", { onTap: (to) => order({ do: "spot", to }) });

let zoneNumber = 1; // It only grows, since an order that still waits is not yet among the zones.
element("zone").onclick = ({ target }) => {
  while (state.zones?.includes(`zone${zoneNumber}`)) zoneNumber += 1;
  element("zone-name").value = `zone${zoneNumber}`;
  pick(target, "Drag a box for the zone.", {
    onBox(box) {
      const kind = element("zone-closed").checked
        ? { closed: true }
        : { weight: Number(element("zone-weight").value) };
      zoneNumber += 1;
      order({ do: "zone", name: element("zone-name").value, box, ...kind });
    },
  });
};

element("robots").onclick = ({ target }) => {
  const robot = target.closest("li")?.dataset.name;
  if (target.matches(".release")) order({ do: "release", robot });
  if (target.matches(".send"))
    pick(target, `Tap where ${robot} should go.`, {
      onTap: (to) => order({ do: "send", robot, to }),
    });
};

element("pause").onclick = async () => {
  const { time, playback } = state.clock;
  if (playback.is_paused && time === playback.length) await ask({ do: "seek", to: 0 });
  ask({ do: playback.is_paused ? "play" : "pause" });
};
element("speed").onchange = async ({ target }) => {
  await ask({ do: "speed", to: Number(target.value) });
  target.blur();
};

// A drag along the timeline sends one request at a time, and always the last place.
let nextSeek = null;
let isSeeking = false;
element("timeline").oninput = async ({ target }) => {
  nextSeek = Number(target.value);
  if (isSeeking) return;
  isSeeking = true;
  while (nextSeek !== null) {
    const to = nextSeek;
    nextSeek = null;
    await ask({ do: "seek", to });
  }
  isSeeking = false;
};
