// The view of one person.

import { byId, setText } from "/shared/dom.js";
import { drawCourses, drawPlane, withNews } from "./charts.js";
import { KnowledgeView } from "./knowledge.js";
import { MeasureHistory, MeasureTiles, drawShares } from "./measures.js";
import { RateForm } from "./rate.js";
import { SignalView } from "./signal.js";
import { TargetBars, TriggerList } from "./targets.js";
import { DIMENSIONS, isFresh, reading } from "./words.js";

export class PersonView {
  constructor(send) {
    this.form = new RateForm(send);
    this.knowledge = new KnowledgeView(byId("knowledge"));
    this.tiles = new MeasureTiles(byId("measures"));
    this.turnTo(null);
  }

  turnTo(id) {
    if (id === this.id) return;
    Object.assign(this, { id, rows: [], marks: { trials: [], ratings: [] }, signal: new SignalView(), measures: new MeasureHistory() });
    this.targets = new TargetBars(byId("targets"));
    this.triggers = new TriggerList(byId("triggers"));
    this.form.reset();
  }

  take(message) {
    this.rows = withNews(this.rows, message);
    this.measures.take(message);
    this.signal.take(message);
    this.targets.take(message);
    this.triggers.take(message);
    if (message.type === "marks") this.marks = message;
  }

  render(person, now) {
    const { prediction, link, battery, state } = person;
    showBadge("state", state === "live" ? "Live" : person.reason, state !== "live");
    showBadge("link", link && `Link: ${link}`, link !== "streaming");
    showBadge("battery", battery !== null && `Battery ${battery}%`, battery <= 20);
    const numbers = state === "live" && prediction ? ` (${DIMENSIONS.map((name) => prediction[name].toFixed(2)).join(", ")})` : "";
    setText(byId("reading"), reading(person).text + numbers);
    this.knowledge.render(person);
    this.form.render(person);
    this.signal.render(person.link_advice);
    this.signal.drawTraces();
    drawPlane(byId("plane"), person, this.rows);
    // A fast replay's timestamps run ahead of the clock.
    const end = Math.max(now, prediction?.time ?? now);
    const seconds = Number(byId("span").value);
    drawCourses(byId("courses"), person, this.rows, this.marks, end, seconds);
    drawShares(byId("shares"), this.measures, end, seconds);
    byId("targets-card").hidden = !person.targets;
    byId("triggers-card").hidden = !this.triggers.fired.size;
    byId("own").hidden = !person.targets && !this.triggers.fired.size;
    this.targets.render(person);
    this.triggers.render(end);
    this.tiles.render(this.measures, isFresh(person), end, seconds, person.measures);
  }
}

export function showBadge(id, text, warn) {
  Object.assign(byId(id), { hidden: !text, className: warn ? "badge warn" : "badge" });
  setText(byId(id), text || "");
}
