// A person's own targets as live bars, and the triggers that have fired.

import { element, setText } from "/shared/dom.js";
import { LEVELS } from "./knowledge.js";
import { duration, figure, percent } from "./words.js";

const FRESH_SECONDS = 1.5;
const MOST_TRIGGERS = 24;

export class TargetBars {
  latest = {};

  constructor(parent) {
    this.parent = parent;
    parent.classList.add("targets");
  }

  take(message) {
    if (message.type === "targets") this.latest = message.targets;
  }

  render(person) {
    const targets = Object.entries(person.targets ?? {});
    const layout = JSON.stringify(targets.map(([name, { classes, range }]) => [name, classes, range]));
    if (layout !== this.layout) {
      this.layout = layout;
      this.views = targets.map(([name, target]) => new TargetView(name, target));
      this.parent.replaceChildren(...this.views.map((view) => view.node));
    }
    targets.forEach(([name, target], index) => {
      const isLive = person.state === "live" && Object.hasOwn(this.latest, name);
      this.views[index].render(target, isLive ? this.latest[name] : null);
    });
  }
}

class TargetView {
  constructor(name, { classes, range }) {
    [this.badge, this.text] = [element("span"), element("p", { ariaLive: "polite" })];
    this.evidence = element("progress", { max: 1, title: "Evidence towards proof", ariaLabel: `Evidence for ${name}` });
    this.rows = (classes ?? [`${range[0]} to ${range[1]}`]).map((label) => ({ label, fill: element("i"), number: element("span", { className: "number" }) }));
    const cells = this.rows.flatMap(({ label, fill, number }) => [element("span", {}, label), element("span", { className: "bar" }, fill), number]);
    this.node = element("div", {}, element("h3", {}, name), this.badge, element("div", { className: "bars" }, ...cells), this.text, this.evidence);
    this.node.dataset.target = name;
  }

  /** `estimate` is null while there is none to trust. */
  render({ classes, range, level, text, evidence }, estimate) {
    const shown = level === "untaught" ? null : estimate;
    this.node.className = ["target", !shown && "off", !shown?.proven && "guess"].filter(Boolean).join(" ");
    this.badge.className = level === "skilled" ? "badge" : "badge warn";
    setText(this.badge, LEVELS[level]);
    setText(this.text, text);
    this.evidence.value = evidence;
    for (const { label, fill, number } of this.rows) {
      const value = (classes ? shown?.probabilities[label] : shown?.value) ?? null;
      const share = classes ? value : (value - range[0]) / (range[1] - range[0]);
      fill.style.width = percent(Math.max(0, Math.min(share, 1)));
      setText(number, typeof value !== "number" ? "–" : classes ? `${Math.round(100 * value)}%` : figure(value));
    }
  }
}

/** Those that have fired since the page turned to this person. */
export class TriggerList {
  fired = new Map();

  constructor(list) {
    this.list = list;
    list.classList.add("triggers");
    list.replaceChildren();
  }

  take({ type, name, time }) {
    if (type !== "trigger" || (!this.fired.has(name) && this.fired.size >= MOST_TRIGGERS)) return;
    const { item, count } = this.fired.get(name) ?? { item: this.list.appendChild(element("li")), count: 0 };
    this.fired.set(name, { item, count: count + 1, time });
  }

  render(now) {
    for (const [name, { item, count, time }] of this.fired) {
      item.className = now - time < FRESH_SECONDS ? "fresh" : "";
      setText(item, `${name} ×${count}, ${duration(Math.max(0, now - time))} ago`);
    }
  }
}
