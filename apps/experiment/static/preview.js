// The bar with which a study's author jumps between its steps.

import { byId, element } from "/shared/dom.js";
import { say } from "./widgets.js";

export function drawPreview(names, position, jump) {
  const bar = byId("preview");
  if (bar.hidden) {
    const steps = names.map((name, index) => element("option", { value: index }, `${index + 1}. ${name}`));
    const list = element("select", { ariaLabel: say("preview_step"), onchange: () => jump(list.selectedIndex) }, ...steps);
    const move = (key, by) =>
      element("button", { className: "repeatable", onclick: () => jump(list.selectedIndex + by) }, say(key));
    bar.append(element("strong", {}, say("preview")), move("preview_previous", -1), list, move("preview_next", 1));
    bar.hidden = false;
  }
  const [previous, next] = bar.querySelectorAll("button");
  bar.querySelector("select").selectedIndex = position;
  previous.disabled = position === 0;
  next.disabled = position === names.length - 1;
}
