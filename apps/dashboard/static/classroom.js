// The view of a class: tiles, the timeline, and content against state.

import { byId, element, setText } from "/shared/dom.js";
import { Surface } from "./canvas.js";
import { QUADRANTS, byName, counted, duration, isGuess, linkTo, percent, reading } from "./words.js";

const STAYING_SECONDS = 10;
const POOR_MS = 3000;
const STATES = [...Object.keys(QUADRANTS), "unknown"];
const SYMBOLS = { 1: "excited", 2: "angry", 3: "sad", 4: "relaxed", 5: "line", a: "excited", b: "angry", c: "sad", d: "relaxed" };

/** A moment of poor signal does not end a spell, but lost predictions do. */
function negativeSeconds({ state, prediction }) {
  const seconds = state === "live" || state === "poor" ? (prediction?.negative_seconds ?? 0) : 0;
  return seconds >= STAYING_SECONDS ? seconds : 0;
}

/** A desk that needs a visit. A blink's worth of poor signal does not count. */
function isInTrouble(person) {
  person.poorSince = person.state === "poor" ? (person.poorSince ?? performance.now()) : null;
  return person.state === "poor" ? performance.now() - person.poorSince > POOR_MS : person.state !== "live";
}

function rank(person) {
  if (isInTrouble(person)) return -1;
  if (negativeSeconds(person)) return isGuess(person, "valence") ? 1 : 0;
  return 2;
}

export class ClassroomView {
  tiles = new Map();
  overview = { seconds: 60, strips: {}, trials: [], contents: [] };
  changed = true;

  take(overview) {
    Object.assign(this, { overview, changed: true });
    // A page that stays open also knows of a restart of all programs at once.
    this.firstSince ??= overview.since;
    const incomplete = overview.incomplete || overview.since !== this.firstSince;
    const clock = new Date(1000 * overview.since).toLocaleTimeString([], { timeStyle: "short" });
    const begins = `The timeline, the table and the downloads begin at ${clock}, when this dashboard started.`;
    byId("since").className = incomplete ? "notice" : "muted";
    setText(byId("since"), incomplete ? `The downloads are incomplete. ${begins} What came earlier is only in a recording, if you made one.` : begins);
  }

  render(people) {
    // In steps of five seconds, or two spells of nearly one length would swap places all the time.
    const spell = (person) => (negativeSeconds(person) ? Math.round((person.prediction.time - negativeSeconds(person)) / 5) : 0);
    const ordered = [...people].sort((a, b) => rank(a) - rank(b) || spell(a) - spell(b) || byName(a, b));
    const count = (wanted) => people.filter((person) => rank(person) === wanted).length;
    const unusable = count(-1);
    const guesses = count(1) ? `, and ${count(1)} more by guess` : "";
    setText(byId("class-count"), `${counted(people.length, "learner")} · ${count(0)} staying negative${guesses} · ${unusable} without a usable signal`);
    this.arrange(ordered);
    if (this.changed) {
      this.changed = false;
      drawTimeline(byId("timeline"), [...people].sort(byName), this.overview);
      showContents(this.overview.contents);
    }
  }

  arrange(ordered) {
    const list = byId("tiles");
    const focused = document.activeElement;
    this.tiles = new Map(ordered.map((person) => [person.id, this.tiles.get(person.id) ?? new Tile(person)]));
    ordered.forEach((person, index) => {
      const tile = this.tiles.get(person.id);
      tile.render(person);
      if (list.children[index] !== tile.item) list.insertBefore(tile.item, list.children[index] ?? null);
    });
    while (list.children.length > ordered.length) list.lastChild.remove();
    if (focused !== document.activeElement) focused.focus({ preventScroll: true });
  }
}

class Tile {
  constructor(person) {
    [this.dot, this.name, this.state] = [element("i"), element("b"), element("span")];
    this.note = element("span", { className: "note" });
    const plane = element("span", { className: "mini" }, this.dot);
    this.link = element("a", { href: linkTo(person) }, plane, this.name, this.state, this.note);
    this.item = element("li", {}, this.link);
  }

  render(person) {
    const { text, guess } = reading(person);
    const { prediction, battery } = person;
    const negative = negativeSeconds(person);
    const live = person.state === "live" && prediction;
    const doubt = isGuess(person, "valence") ? "?" : "";
    const notes = [negative && `negative${doubt} ${duration(negative)}`, battery !== null && battery <= 20 && `battery ${battery}%`, person.simulated && "simulated"];
    setText(this.name, person.label);
    setText(this.state, text);
    setText(this.note, notes.find(Boolean) || "");
    this.link.title = [person.label, ...notes, person.link_advice].filter(Boolean).join(", ");
    this.link.className = ["tile", live ? prediction.quadrant : "off", isInTrouble(person) && "trouble", guess && "guess", negative && "negative"].filter(Boolean).join(" ");
    if (live) Object.assign(this.dot.style, { left: percent(0.15 + 0.7 * prediction.valence), top: percent(0.85 - 0.7 * prediction.arousal) });
  }
}

function drawTimeline(canvas, people, { seconds, strips, trials }) {
  canvas.style.setProperty("--rows", people.length);
  const surface = new Surface(canvas);
  const [left, top] = [Math.min(130, surface.width / 4), 24];
  const width = surface.width - left - 18;
  const lane = (surface.height - top - 22) / people.length;
  const x = (time) => left + (width * Math.max(0, Math.min(time, seconds))) / seconds;
  let free = left;
  for (const [label, start, end] of trials) {
    // Learners may each have their own content; of overlapping ones, the first is named.
    if (x(start) < free - 1 || x(end) <= x(start)) continue;
    free = x(end);
    surface.box(x(start), 0, Math.max(1, free - x(start) - 2), 20, "faint");
    surface.text(label, (x(start) + free) / 2, 10, { fill: "ink", size: 11, room: free - x(start) - 6 });
  }
  people.forEach((person, row) => {
    const y = top + row * lane;
    const strip = Object.hasOwn(strips, person.id) ? strips[person.id] : "";
    surface.text(person.label, left - 8, y + lane / 2, { align: "right", size: 11, room: left - 8 });
    for (const { 0: run, index } of strip.matchAll(/(\S)\1*/g)) {
      const [from, to] = [index, index + run.length].map((bin) => Math.round(left + (width * bin) / strip.length));
      const height = run[0] >= "a" ? lane / 4 : lane - 2;
      surface.box(from, y + (lane - height) / 2, to - from, height, SYMBOLS[run[0]]);
    }
  });
  const step = [10, 30, 60, 120, 300, 600, 1800, 3600].find((size) => (size / seconds) * width > 60) ?? seconds / 4;
  for (let time = 0; time <= seconds; time += step) {
    surface.text(step < 60 ? `${time} s` : `${Math.round(time / 60)} min`, x(time), surface.height - 8, { size: 11 });
  }
}

function showContents(contents) {
  byId("no-contents").hidden = contents.length > 0;
  byId("contents-table").hidden = !contents.length;
  byId("contents").replaceChildren(...contents.map(contentRow));
}

function contentRow(row) {
  const shares = STATES.map((state) => row[`${state}_seconds`] / row.seconds);
  const known = row.seconds - row.unknown_seconds;
  const whole = (share) => `${Math.round(100 * share)}%`;
  const bar = element("div", { className: row.guess_seconds > known / 2 ? "shares guess" : "shares" });
  STATES.forEach((state, index) => {
    if (shares[index]) bar.appendChild(element("i", { className: state })).style.flexGrow = 100 * shares[index];
  });
  const cells = [String(row.learners), bar, ...shares.map(whole), known ? whole(row.guess_seconds / known) : "–"];
  return element("tr", {}, element("th", { scope: "row" }, row.content), ...cells.map((cell) => element("td", {}, cell)));
}
