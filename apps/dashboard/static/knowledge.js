// What the model knows, in the processor's own words.

import { element, setText } from "/shared/dom.js";
import { DIMENSIONS, capital, counted } from "./words.js";

export const LEVELS = { untaught: "not taught", untested: "guess", guessing: "guess", unproven: "guess", skilled: "proven" };

export class KnowledgeView {
  constructor(parent) {
    this.rows = DIMENSIONS.map((dimension) => {
      const [badge, text] = [element("span"), element("p", { id: `knows-${dimension}`, ariaLive: "polite" })];
      const bar = element("progress", { max: 1, title: "Evidence towards proof", ariaLabel: `Evidence for ${dimension}` });
      parent.append(element("div", { className: dimension }, element("h3", {}, capital(dimension)), badge, text, bar));
      return { dimension, badge, text, bar };
    });
    this.learned = element("p", { id: "learned", className: "muted" });
    this.why = element("p", { id: "why", className: "notice", role: "status", hidden: true });
    parent.append(this.learned, this.why);
  }

  render(person) {
    for (const { dimension, badge, text, bar } of this.rows) {
      const { level, text: words, evidence } = person.knowledge[dimension];
      setText(text, words);
      setText(badge, LEVELS[level]);
      bar.value = evidence;
      badge.hidden = person.state === "waiting";
      badge.className = level === "skilled" ? "badge" : "badge warn";
    }
    setText(this.learned, person.ratings_learned === null ? "" : `Learned from ${counted(person.ratings_learned, "rating")}.`);
    setText(this.why, person.why.join(" "));
    this.why.hidden = !person.why.length;
  }
}
