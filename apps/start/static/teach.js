// The step "Teach it": choosing states to be cued, and the live bars of those that the model knows.

import { byId, element, setText } from "/shared/dom.js";
import { TargetBars } from "/static/targets.js";

const SUGGESTED = [
  ["eyes open", "eyes closed"],
  ["eyes closed", "mental sums", "reading"],
  ["slow breathing", "counting back in sevens"],
];
const boxes = [...byId("states").querySelectorAll("input")];
const spelled = (states) => JSON.stringify(states.map((state) => state.trim().replace(/\s+/g, " ").toLowerCase()).sort());

for (const states of SUGGESTED) {
  const onclick = () => boxes.forEach((box, index) => (box.value = states[index] ?? ""));
  byId("suggested").append(element("button", { type: "button", onclick }, states.join(" · ")));
}

export class TeachView {
  /** The states whose cues open once the processor has been given them. */
  asked = null;

  constructor(send) {
    this.send = send;
    byId("targets").replaceChildren();
    this.bars = new TargetBars(byId("targets"));
    byId("states").onsubmit = (event) => {
      event.preventDefault();
      this.ask(boxes.map((box) => box.value).filter((state) => state.trim()));
    };
  }

  ask(states) {
    if (!this.asked && this.send({ type: "teach", states })) this.asked = { states, after: this.answered };
  }

  take(message) {
    this.bars.take(message);
  }

  takeState({ session, answered }) {
    this.answered = answered;
    if (!this.asked || answered === this.asked.after) return;
    // Otherwise they were refused, and a notice says why.
    if (session.teaching && spelled(session.teaching.classes) === spelled(this.asked.states)) location.assign("/teach/");
    this.asked = null;
  }

  render(person) {
    const targets = Object.values(person?.targets ?? {});
    const ready = Boolean(person?.prediction) && !this.asked;
    byId("start-cues").disabled = !ready;
    setText(byId("start-cues"), this.asked ? "Starting…" : "Start the cues");
    byId("taught-card").hidden = !targets.length;
    setText(Object.assign(byId("teach-why"), { hidden: !person?.why.length }), person?.why.join(" ") ?? "");
    if (person) this.bars.render(person);
    const sets = targets.filter(({ classes }) => classes).map(({ classes, level }) => [classes, level === "skilled" ? "Teach further" : level === "untaught" ? "Teach" : "Prove again"]);
    const listed = JSON.stringify([sets, ready]);
    const button = ([classes, action]) => element("button", { disabled: !ready, onclick: () => this.ask(classes) }, `${action}: ${classes.join(" · ")}`);
    if (listed !== this.listed) byId("teach-again").replaceChildren(...sets.map(button));
    this.listed = listed;
  }
}
