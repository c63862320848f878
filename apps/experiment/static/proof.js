// The evidence and the engine's verdict on each target, drawn alike on both pages.

import { element } from "/shared/dom.js";
import { say } from "./widgets.js";

/** From {name: {title, text, proven, evidence, next}}. */
export function proofList(verdicts, label) {
  const rows = Object.values(verdicts).map(({ title, text, proven, evidence, next }) => {
    const percent = Math.floor(100 * evidence);
    const fill = element("span");
    fill.style.width = `${percent}%`;
    return element(
      "li",
      { className: proven ? "proven" : "" },
      element("strong", {}, `${proven ? "✓ " : ""}${title}`),
      element("span", { className: "state" }, `${percent}% ${label}`),
      element("span", { className: "bar", role: "progressbar", ariaValueNow: percent, ariaLabel: title }, fill),
      element("span", { className: "verdict" }, text),
      element("span", { className: "next", hidden: !next }, next ?? ""),
    );
  });
  return element("ul", { className: "proof" }, ...rows);
}

/** How far a calibration has come, as the participant sees it between trials. Returns {node, update}. */
export function proofCard(step, { cued }) {
  const node = element("div", { className: "card small" });
  const update = ({ proof }) =>
    node.replaceChildren(
      proofList(proof.verdicts, say("evidence")),
      element("p", { className: "muted so-far" }, say(cued ? "cued_so_far" : "so_far", proof)),
      element("p", { className: "advice", hidden: !proof.advice.length }, proof.advice.join("\n")),
    );
  update(step);
  return { node, update };
}
