// The run's moments, and the team's state at any time.
const data = JSON.parse(document.getElementById("data").textContent);
const vertexCount = (data.cells ?? data.xy).length / 2;

const timeline = {
  changes: [], meetings: [], places: [], end: data.end,
  owner: new Int32Array(vertexCount),
  holdings: new Map(),
  cost: null,
  applied: 0,

  add(moments) {
    for (const [kind, t, first, second] of moments) {
      if (kind === "c") this.changes.push({ t, cost: first, holdings: second });
      if (kind === "m") this.meetings.push({ t, robots: first });
      if (kind === "p") this.places.push({ t, xy: first });
    }
  },

  // Returns whether any territory differs from before.
  seek(t) {
    const wanted = Math.min(this.changes.length, Math.max(1, countUntil(this.changes, t)));
    if (wanted === this.applied) return false;
    if (wanted < this.applied) {
      this.applied = 0;
      this.holdings.clear();
    }
    for (; this.applied < wanted; this.applied++) {
      const change = this.changes[this.applied];
      this.cost = change.cost;
      for (const [robot, centroid, cost, colour, gained] of change.holdings) {
        this.holdings.set(robot, { centroid, cost, colour: data.palette[colour] });
        for (const vertex of gained) this.owner[vertex] = robot;
      }
    }
    return true;
  },

  // Each robot's [x, y] between two recorded poses, or null where it has none.
  placesAt(t) {
    if (!this.places.length) return [];
    const count = Math.max(1, countUntil(this.places, t));
    const before = this.places[count - 1], after = this.places[count] ?? before;
    const share = after.t > before.t ? Math.max(0, (t - before.t) / (after.t - before.t)) : 0;
    const between = (k) => before.xy[k] + share * ((after.xy[k] ?? before.xy[k]) - before.xy[k]);
    return Array.from({ length: before.xy.length / 2 }, (_, robot) =>
      before.xy[2 * robot] === null ? null : [between(2 * robot), between(2 * robot + 1)]);
  },

  meetingsBetween(from, to) {
    return this.meetings.slice(countUntil(this.meetings, from), countUntil(this.meetings, to));
  },
};

function countUntil(moments, t) {
  let low = 0, high = moments.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (moments[middle].t <= t) low = middle + 1; else high = middle;
  }
  return low;
}

function nameOf(robot) {
  return data.names[robot] ?? `robot ${robot}`;
}

function timeText(t) {
  if (data.clock !== "seconds") return String(Math.floor(t));
  return `${Math.floor(t / 60)}:${String(Math.floor(t % 60)).padStart(2, "0")}`;
}

function costText(cost) {
  return cost === null ? "" : cost.toFixed(cost < 100 ? 2 : 0);
}

// A cleared context that draws in CSS pixels on `canvas`, at the size of `like`.
function freshContext(canvas, like = canvas) {
  const ratio = window.devicePixelRatio;
  canvas.width = Math.max(1, like.clientWidth * ratio);
  canvas.height = Math.max(1, like.clientHeight * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}
