// The participant's words, and the pieces that the screens share.

import { element } from "/shared/dom.js";

let texts = {};

export function setTexts(given) {
  texts = given;
}

export function say(key, values = {}) {
  return (texts[key] ?? "").replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export function sayPlace({ place, practice }) {
  const number = place ? say("place", { number: place[0], count: place[1] }) : "";
  return practice ? `${say("practice")} · ${number}` : number;
}

/** The author's plain text. An empty line parts paragraphs, and a single line break counts only before a list item. */
export function paragraphs(text, className = "prose") {
  const unwrapped = (lines) => lines.trim().replace(/[ \t]*\n[ \t]*/g, "\n").replace(/\n(?![-•*] |\d+[.)] )/g, " ");
  const parts = text.replace(/\r/g, "").split(/\n\s*\n/).map(unwrapped).filter(Boolean);
  return element("div", { className }, ...parts.map((part) => element("p", {}, part)));
}

export const lead = (text) => element("p", { className: "lead" }, text);

/** The second click of a double click would land on whatever the first one brought up. */
export function ignoreSecondClicks() {
  let afterButton = false;
  const watch = (event) => {
    if (event.detail < 2) afterButton = Boolean(event.target.closest("button:not(.repeatable)"));
    else if (afterButton) {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  for (const type of ["mousedown", "click"]) document.addEventListener(type, watch, { capture: true });
}

export function panel(title, ...children) {
  return element("section", { className: "panel" }, element("h1", { tabIndex: -1 }, title), ...children);
}

export function button(label, onclick) {
  return element("button", { type: "button", className: "primary", onclick }, label);
}

export function quiet(key, onclick) {
  return element("button", { type: "button", className: "quiet", onclick }, say(key));
}

/** The button that leads to the app that hosts this session, in a list that is empty without one. */
export function wayBack({ back }, className, label = "back") {
  const onclick = () => location.assign(back);
  return back ? [element("button", { type: "button", className, onclick }, say(label))] : [];
}

export function drawing(className, viewBox, ...paths) {
  const make = (tag, attributes) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return node;
  };
  const picture = make("svg", { class: className, viewBox, "aria-hidden": "true" });
  picture.append(...paths.map((d) => make("path", { d })));
  return picture;
}
