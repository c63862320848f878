// One chosen measure, with its sound and its threshold. The processor fires the triggers: this page only shows them.

import { byId, element, setText } from "/shared/dom.js";
import { Surface } from "/static/canvas.js";
import { capital, counted } from "/static/words.js";
import { FeedbackSound, chime } from "./sound.js";

const GAP_SECONDS = 2.5;
const JUST_SECONDS = 1.5;
const KEPT_TRIGGERS = 200;
const SOUND_SECONDS = 120;
/** Half of the slider's thumb, so that the chart's line stands level with it. */
const MARGIN = 8;

const rounded = (value) => Number(value.toPrecision(3));
const written = (value) => (Math.abs(value) < 10 && Math.abs(value) >= 0.01 ? value.toFixed(2) : String(rounded(value))).replace("-", "−");

export class FeedbackView {
  sound = new FeedbackSound();
  triggers = [];
  counts = new Map();
  label = "calm";
  /** Until the slider is moved, it lies in the middle of the chart. */
  level = null;
  range = [0, 1];

  constructor(history, send) {
    Object.assign(this, { history, send });
    byId("sound").onclick = () => this.sound.toggle();
    byId("chosen").onchange = ({ target }) => {
      Object.assign(this, { label: target.value, level: null });
      byId("fires").checked = false;
      if (this.isSet) this.sendThreshold();
    };
    byId("threshold").oninput = ({ target }) => {
      const [low, high] = this.range;
      Object.assign(this, { level: rounded(low + (target.value / 100) * (high - low)), dragging: true });
      byId("fires").checked = true;
    };
    byId("threshold").onchange = byId("fires").onchange = byId("side").onchange = () => this.sendThreshold();
  }

  close() {
    if (this.sound.playing) this.sound.toggle();
  }

  sendThreshold() {
    this.dragging = false;
    this.level ??= rounded((this.range[0] + this.range[1]) / 2);
    const threshold = byId("fires").checked ? { measure: this.label, value: this.level, above: byId("side").value === "above" } : {};
    this.send({ type: "threshold", ...threshold });
  }

  /** As the session has it, so that a reloaded or second page agrees. */
  takeThreshold(threshold) {
    if (JSON.stringify(threshold) === this.told) return;
    Object.assign(this, { told: JSON.stringify(threshold), isSet: Boolean(threshold) });
    byId("fires").checked = this.isSet;
    if (threshold) {
      Object.assign(this, { label: threshold.measure, level: threshold.value });
      byId("side").value = threshold.above ? "above" : "below";
    }
    const rule = threshold && `threshold: ${threshold.measure} ${threshold.above ? ">" : "<"} ${threshold.value}`;
    setText(byId("rule"), rule ? `It fires again only once the measure has clearly gone back. Other programs get it as the trigger “threshold”. To have it next time, start with --trigger "${rule}"` : "Drag the slider to set a threshold.");
  }

  take(message) {
    if (message.type !== "trigger") return;
    this.triggers = [...this.triggers, message].slice(-KEPT_TRIGGERS);
    this.counts.set(message.name, (this.counts.get(message.name) ?? 0) + 1);
    if (this.sound.playing && this.audible) chime(0);
  }

  /** Calm is on a scale from 0 to 1. Any other measure is placed among its own recent values. */
  play(audible) {
    this.audible = audible;
    const value = (audible ? this.history.latest?.[this.label] : null) ?? null;
    if (value === null || this.label === "calm") return this.sound.follow(value);
    const recent = this.history.values(this.label, this.history.latest.time - SOUND_SECONDS);
    this.sound.follow(recent.filter((other) => other < value).length / recent.length);
  }

  render(person, live, end, seconds) {
    const measures = person?.measures?.length ? person.measures : [{ label: this.label, unit: "none" }];
    const offered = measures.map(({ label }) => label).filter((label) => label === this.label || this.history.values(label).length);
    if (String(offered) !== this.offered) byId("chosen").replaceChildren(...offered.map((label) => element("option", { value: label }, capital(label.replaceAll("_", " ")))));
    this.offered = String(offered);
    if (byId("chosen").value !== this.label) byId("chosen").value = this.label;

    const value = (live ? this.history.latest?.[this.label] : null) ?? null;
    const unit = measures.find(({ label }) => label === this.label)?.unit ?? "none";
    const span = `the last ${Math.round(seconds)} seconds`;
    setText(byId("calm-value"), value === null ? "–" : written(value));
    setText(byId("chosen-unit"), value === null ? "not measured" : ["none", "normalized"].includes(unit) ? "" : unit);
    setText(byId("chosen-about"), this.label === "calm" ? `From 0 to 1, over ${span}. It rises with your alpha rhythm.` : `Over ${span}.`);
    setText(byId("sound"), this.sound.playing ? "Turn the sound off" : "Play a soft sound");
    Object.assign(byId("sound"), { title: "It grows clearer and warmer as this measure rises", ariaPressed: String(this.sound.playing) });

    if (!this.dragging) this.range = this.rangeOf(this.history.values(this.label, end - seconds));
    const [low, high] = this.range;
    const level = this.level ?? rounded((low + high) / 2);
    if (!this.dragging) byId("threshold").value = (100 * (level - low)) / (high - low);
    byId("threshold").ariaValueText = written(level);
    setText(byId("threshold-value"), String(level).replace("-", "−"));
    setText(byId("fired"), [...this.counts].map(([name, count]) => `“${name}” fired ${count === 1 ? "once" : counted(count, "time")}`).join(", "));
    byId("fired").classList.toggle("just", end - this.triggers.at(-1)?.time < JUST_SECONDS);
    this.draw(level, live, end, seconds);
  }

  rangeOf(shown) {
    const values = [...shown, ...(this.level === null ? [] : [this.level])];
    if (this.label === "calm" || !values.length) return [0, 1];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const room = 0.1 * (high - low) || Math.abs(high) / 2 || 1;
    return [low < 0 ? low - room : Math.max(low - room, 0), high + room];
  }

  draw(level, live, end, seconds) {
    const surface = new Surface(byId("calm"));
    const [low, high] = this.range;
    const x = (time) => (surface.width - 4) * (1 - (end - time) / seconds);
    const y = (value) => MARGIN + ((surface.height - 2 * MARGIN) * (high - value)) / (high - low);
    const across = (value) => [[0, y(value)], [surface.width, y(value)]];
    for (const [edge, shift] of [[low, -8], [high, 9]]) {
      surface.line(across(edge), "line");
      surface.text(written(edge), 2, y(edge) + shift, { align: "left", size: 11 });
    }
    const runs = [];
    let last = -Infinity;
    for (const row of this.history.rows) {
      const value = row[this.label] ?? null;
      if (value !== null && row.time - last > GAP_SECONDS) runs.push([]);
      if (value !== null) runs.at(-1).push([x(row.time), y(value)]);
      last = value === null ? -Infinity : row.time;
    }
    for (const points of runs) {
      surface.area([[points[0][0], y(low)], ...points, [points.at(-1)[0], y(low)]], live ? "accent" : "grey", 0.12);
      surface.line(points, live ? "accent" : "grey", { width: 2 });
    }
    surface.line(across(level), byId("fires").checked ? "arousal" : "grey", { dash: [6, 4], width: 1.5 });
    let labelled = Infinity;
    for (const { time, name } of this.triggers.toReversed()) {
      surface.line([[x(time), y(low)], [x(time), y(high)]], "arousal", { alpha: 0.6 });
      if (labelled - x(time) > 14) surface.text(name, (labelled = x(time)) - 7, y(high) + 3, { fill: "arousal", align: "right", upright: true, size: 11 });
    }
  }
}
