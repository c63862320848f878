// The "Rate now" form. The pad is for a pointer; its two sliders are the same for a keyboard.

import { MIDDLE } from "/shared/levels.js";
import { byId, element, setText } from "/shared/dom.js";
import { DIMENSIONS, QUADRANTS, percent } from "./words.js";

const HINT = "How did you feel? Set one or both, then send.";
const DOUBLE_CLICK_MS = 1500;

export class RateForm {
  levels = {};

  constructor(send) {
    this.send = send;
    const pad = byId("pad");
    for (const [name, middle] of Object.entries(QUADRANTS)) pad.append(place(element("span", {}, name), middle[0] - 0.25, middle[1]));
    pad.onpointerdown = pad.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      const box = pad.getBoundingClientRect();
      const level = (share) => Math.round(20 * Math.max(0, Math.min(share, 1))) / 20;
      this.set({ valence: level((event.clientX - box.left) / box.width), arousal: level((box.bottom - event.clientY) / box.height) });
    };
    for (const dimension of DIMENSIONS) {
      byId(`rate-${dimension}`).oninput = ({ target }) => this.set({ ...this.levels, [dimension]: target.valueAsNumber });
    }
    byId("rate").onsubmit = (event) => {
      event.preventDefault();
      // The second click of a double click finds the form empty, and must not hide what became of the first.
      if (Object.keys(this.levels).length || performance.now() - this.sentAt > DOUBLE_CLICK_MS) this.rate(this.levels);
    };
  }

  rate(values) {
    if (this.waiting) return;
    Object.assign(this, { trial: null, sentAt: performance.now(), sentLevels: !values.targets });
    this.waiting = this.send({ type: "rate", id: this.person.id, seconds: Number(byId("rate-seconds").value), ...values });
    this.say(this.waiting ? "Sending…" : "Not sent. The dashboard’s program does not answer.");
  }

  reset() {
    Object.assign(this, { waiting: false, trial: null, sentAt: -Infinity });
    this.set({});
    this.say(HINT);
  }

  set(levels) {
    this.levels = levels;
    for (const dimension of DIMENSIONS) {
      const level = levels[dimension];
      Object.assign(byId(`rate-${dimension}`), { value: level ?? 0.5, className: level === undefined ? "unset" : "" });
      const words = level === undefined ? "not set" : `${level.toFixed(2)}, ${level < MIDDLE ? "low" : "high"}`;
      setText(byId(`rate-${dimension}-value`), words);
    }
    place(byId("pad-dot"), levels.valence ?? 0.5, levels.arousal ?? 0.5).hidden = !Object.keys(levels).length;
  }

  answer({ error, trial }) {
    if (!this.waiting) return;
    Object.assign(this, { waiting: false, trial });
    if (error) this.sentAt = -Infinity;
    else if (this.sentLevels) this.set({});
    this.say(error ? `Not sent. ${error}` : "Waiting for the processor to report on this rating…");
  }

  /** What became of a rating. Only the latest from this page is told. */
  conclude({ trial, text }) {
    if (trial !== this.trial) return;
    this.told = trial;
    this.say(text);
  }

  disconnect() {
    if (this.waiting || (this.trial && this.trial !== this.told)) this.say("The connection broke. If your last rating was sent, it shows in the time course.");
    Object.assign(this, { waiting: false, trial: null });
  }

  render(person) {
    this.person = person;
    byId("not-saving").hidden = person.saving !== false;
    const answers = Object.entries(person.targets ?? {}).map(([name, target]) => [name, target.classes ?? steps(...target.range)]);
    if (JSON.stringify(answers) === this.offered) return;
    this.offered = JSON.stringify(answers);
    byId("rate-targets").hidden = !answers.length;
    byId("rate-targets").replaceChildren(...answers.map(([name, values]) => this.buttons(name, values)));
  }

  /** One click sends. */
  buttons(name, values) {
    const button = (value) => {
      const onclick = ({ detail }) => detail > 1 || this.rate({ targets: { [name]: value } });
      return element("button", { type: "button", onclick }, String(value));
    };
    return element("fieldset", {}, element("legend", {}, name, element("span", { className: "muted" }, " (one click sends)")), ...values.map(button));
  }

  say(text) {
    setText(byId("rate-result"), text);
  }
}

/** Each whole number of a short scale, or else eleven evenly spread. */
function steps(low, high) {
  const isShort = Number.isInteger(low) && Number.isInteger(high) && high - low > 1 && high - low <= 12;
  const count = isShort ? high - low : 10;
  const inner = (step) => Number((low + ((high - low) * step) / count).toPrecision(10));
  return Array.from({ length: count + 1 }, (_, step) => (step === 0 ? low : step === count ? high : inner(step)));
}

function place(node, valence, arousal) {
  Object.assign(node.style, { left: percent(valence), top: percent(1 - arousal) });
  return node;
}
