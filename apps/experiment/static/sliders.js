// The two affect sliders, from 0 to 1 in steps of 0.01, and one for a question with a long scale.

import { element } from "/shared/dom.js";
import { drawing, say } from "./widgets.js";

const HEAD = "M32 6a26 26 0 1 0 .01 0z";
const EYES = "M23 25v3M41 25v3";
const ENDS = {
  valence: [
    [HEAD, EYES, "M21 45q11-12 22 0"],
    [HEAD, EYES, "M20 38q12 14 24 0"],
  ],
  arousal: [
    [HEAD, "M15 32q4.25-3 8.5 0t8.5 0 8.5 0 8.5 0"],
    [HEAD, "M13 32h4l4-11 5 23 6-28 6 32 5-25 4 9h4"],
  ],
};

/** Returns {node, value}. The value is null until it is set: the middle counts as high, so it is never a default. */
export function slider(dimension, onChange) {
  const input = element("input", { type: "range", id: dimension, min: 0, max: 1, step: 0.01, value: 0.5 });
  const ends = ["low", "high"].map((side, index) =>
    element(
      "div",
      { className: `end ${side}` },
      drawing("face", "0 0 64 64", ...ENDS[dimension][index]),
      element("span", { id: `${dimension}-${side}` }, say(`${dimension}_${side}`)),
    ),
  );
  const label = element("label", { htmlFor: dimension }, say(dimension));
  const node = element("div", { className: "slider unset" }, label, ends[0], input, ends[1]);
  input.setAttribute("aria-describedby", `${dimension}-low ${dimension}-high`);
  return unset(node, input, onChange);
}

/** The same for whole numbers, with the number that is chosen. */
export function scaleSlider({ text, scale, labels }, onChange) {
  const [min, max] = scale;
  const input = element("input", { type: "range", min, max, value: Math.round((min + max) / 2), ariaLabel: text });
  const end = (side, n) => element("div", { className: `end ${side}` }, `${scale[n]}\n${labels[n]}`);
  const chosen = element("label", {}, "\u00a0");
  const node = element("div", { className: "slider unset" }, chosen, end("low", 0), input, end("high", 1));
  return unset(node, input, () => ((chosen.textContent = input.value), onChange()));
}

function unset(node, input, onChange) {
  input.oninput = input.onclick = () => {
    node.classList.remove("unset");
    onChange();
  };
  return { node, value: () => (node.classList.contains("unset") ? null : input.valueAsNumber) };
}
