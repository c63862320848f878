// The measures of the body, each over time. They need no ratings.

import { element, setText } from "/shared/dom.js";
import { Surface } from "./canvas.js";
import { duration, figure } from "./words.js";

const KEPT_SECONDS = 300;
const GAP_SECONDS = 1.5;
const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
const DRAWN_ELSEWHERE = [...BANDS, "blinks"];
const isNumber = (value) => typeof value === "number";

// A chart covers its `range`, and grows where the values need more. An `optional` one is left out until it has a value,
// or for a count until something is counted.
const MEASURES = {
  calm: { title: "Calm", range: [0, 1], digits: 2, about: "From the alpha rhythm, 0 to 1" },
  engagement: { title: "Engagement", range: [0, 1], digits: 2, about: "Beta against alpha and theta" },
  alpha: { title: "Alpha", range: [0, 0.5], digits: 2, about: "Its share of all power" },
  alpha_asymmetry: { title: "Asymmetry", range: [-1, 1], digits: 2, about: "Frontal alpha, right against left", optional: true },
  heart_rate: { title: "Heart rate", unit: "bpm", range: [55, 90], about: "From the pulse sensor", optional: true },
  rmssd: { title: "RMSSD", unit: "ms", range: [0, 60], about: "How much the heart’s beats vary", optional: true },
  blink_rate: { title: "Blinks", unit: "a minute", range: [0, 30], about: "Seen at the forehead" },
  double_blinks: { title: "Double blinks", isCount: true, range: [0, 1], about: "Two blinks in quick succession", optional: true },
  clenches: { title: "Clenches", isCount: true, range: [0, 1], about: "Of the jaw", optional: true },
  muscle: { title: "Muscle", unit: "µV", range: [0, 10], digits: 1, about: "Mostly the jaw and forehead" },
  motion: { title: "Motion", unit: "g", range: [0, 0.1], digits: 2, about: "Movement of the head", optional: true },
};

/** One person's recent `measures` messages. */
export class MeasureHistory {
  rows = [];

  take(message) {
    if (message.type === "measure_history") this.rows = message.rows;
    else if (message.type === "measures") {
      this.rows = [...this.rows.filter(({ time }) => time < message.time && time > message.time - KEPT_SECONDS), message];
    }
  }

  /** The values that could be measured, from one time to another. */
  values(label, from = -Infinity, to = Infinity) {
    return this.rows.filter((row) => row.time > from && row.time <= to && isNumber(row[label])).map((row) => row[label]);
  }

  get latest() {
    return this.rows.at(-1);
  }
}

/** How to show a measure: as above if it is built in, and otherwise from its declaration. */
function shownAs({ label, unit = "" }) {
  if (Object.hasOwn(MEASURES, label)) return MEASURES[label];
  return { title: label, unit: unit === "none" ? "" : unit, isCount: unit === "count", about: "Declared by the processor" };
}

export class MeasureTiles {
  /** With `labels`, only those of the built-in measures get a tile. */
  constructor(parent, labels = Object.keys(MEASURES)) {
    Object.assign(this, { parent, labels, tiles: [] });
  }

  arrange(declared) {
    const further = declared.filter(({ label }) => !Object.hasOwn(MEASURES, label) && !DRAWN_ELSEWHERE.includes(label));
    const wanted = [...further, ...this.labels.map((label) => ({ label }))];
    if (JSON.stringify(wanted) === this.arranged) return;
    this.arranged = JSON.stringify(wanted);
    for (const { tile } of this.tiles) tile.remove();
    this.tiles = wanted.map((entry) => {
      const measure = shownAs(entry);
      const { title, about } = measure;
      const [value, unit] = [element("b"), element("span", { className: "muted" })];
      const canvas = element("canvas", { role: "img", ariaLabel: `${title} over time` });
      const words = [element("h3", {}, title), element("p", { className: "value" }, value, " ", unit)];
      const tile = element("div", { className: "card measure", title: about }, ...words, canvas, element("p", { className: "about muted" }, about));
      tile.dataset.measure = entry.label;
      this.parent.append(tile);
      return { label: entry.label, measure, tile, value, unit, canvas };
    });
  }

  /** `live` says whether the latest values still hold. Each further measure in `declared` gets a tile too. */
  render(history, live, end, seconds, declared = []) {
    this.arrange(declared);
    for (const { label, measure, tile, value, unit, canvas } of this.tiles) {
      let latest = (live ? history.latest?.[label] : null) ?? null;
      let [text, suffix] = ["–", "not measured"];
      if (latest !== null && measure.isCount) {
        latest = history.values(label, end - seconds).reduce((sum, count) => sum + count, 0);
        [text, suffix] = [String(Math.round(latest)), `in ${duration(seconds)}`];
      } else if (latest !== null) {
        [text, suffix] = [measure.range ? latest.toFixed(measure.digits ?? 0).replace("-", "−") : figure(latest), measure.unit ?? ""];
      }
      tile.hidden = Boolean(measure.optional) && !history.values(label).some((each) => each || !measure.isCount);
      setText(value, text);
      setText(unit, suffix);
      if (!tile.hidden) drawMeasure(canvas, history, label, live, end, seconds);
    }
  }
}

/** The lowest and highest value of a measure's chart. It holds the values since a time, and the `levels`. */
export function rangeOf(history, label, from, levels = []) {
  const values = [...(shownAs({ label }).range ?? []), ...history.values(label, from), ...levels];
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  return low < high ? [low, high] : [low, low + 1];
}

/** `levels` get a line and a number. */
export function drawMeasure(canvas, history, label, live, end, seconds, levels = []) {
  const surface = new Surface(canvas);
  const [low, high] = rangeOf(history, label, end - seconds, levels);
  const x = (time) => (surface.width - 4) * (1 - (end - time) / seconds);
  const y = (value) => 4 + ((surface.height - 6) * (high - value)) / (high - low);
  const ink = live ? "accent" : "grey";
  for (const level of [low, ...levels]) surface.line([[0, y(level)], [surface.width, y(level)]], "line");
  for (const level of levels) surface.text(String(level), 2, y(level) + 9, { align: "left", size: 11 });
  for (const run of runs(history.rows, (row) => isNumber(row[label]))) {
    const points = run.map((row) => [x(row.time), y(row[label])]);
    surface.area([[points[0][0], y(low)], ...points, [points.at(-1)[0], y(low)]], ink, 0.12);
    surface.line(points, ink, { width: 2 });
  }
}

/** The bands' shares, stacked from delta at the bottom. */
export function drawShares(canvas, history, end, seconds) {
  const surface = new Surface(canvas);
  const x = (time) => surface.width * (1 - (end - time) / seconds);
  const edge = (run, bands) => run.map((row) => [x(row.time), surface.height * (1 - bands.reduce((sum, band) => sum + row[band], 0))]);
  surface.box(0, 0, surface.width, surface.height, "faint");
  for (const run of runs(history.rows, (row) => row.alpha !== null)) {
    BANDS.forEach((band, index) => surface.area([...edge(run, BANDS.slice(0, index)), ...edge(run, BANDS.slice(0, index + 1)).reverse()], band));
  }
}

/** Stretches of rows, with a hole where one could not be measured or none came. */
function runs(rows, isMeasured) {
  const steps = rows.map((row, index) => (index ? row.time - rows[index - 1].time : Infinity));
  const usual = [...steps].sort((a, b) => a - b)[(rows.length - 1) >> 1];
  const found = [[]];
  rows.forEach((row, index) => {
    if (!isMeasured(row) || steps[index] > usual + GAP_SECONDS) found.push([]);
    if (isMeasured(row)) found.at(-1).push(row);
  });
  return found.filter((run) => run.length);
}
