// The choice between resuming an unfinished session and beginning anew, on whichever page makes it.

import { element, setText } from "/shared/dom.js";
import { say } from "./widgets.js";

export function reception({ unfinished, finished, code }, send) {
  const resumable = unfinished.map((session) =>
    element(
      "div",
      { className: "card" },
      element("span", { className: "muted" }, say("reception_stopped", session)),
      element("button", { onclick: () => send({ type: "resume", code: session.code }) }, say("reception_resume", session)),
    ),
  );
  const input = element("input", { type: "text", id: "code", value: code, required: true, autocomplete: "off" });
  const warning = element("p", { className: "notice", role: "status", hidden: true });
  input.oninput = () => {
    const typed = (code) => code.toLowerCase() === input.value.trim().toLowerCase();
    const used = unfinished.some(({ code }) => typed(code)) ? "unfinished" : finished.some(typed) ? "finished" : "";
    setText(warning, say(`reception_${used}`, { code: input.value.trim() }));
    warning.hidden = !used;
  };
  const onsubmit = (event) => {
    event.preventDefault();
    send({ type: "begin", code: input.value.trim() });
  };
  const label = element("label", {}, say("reception_code"), input);
  const anew = element("div", { className: "card" }, label, element("button", {}, say("reception_begin")), warning);
  const heading = [element("h1", {}, say("reception")), element("p", { className: "muted" }, say("reception_text"))];
  return element("section", { className: "reception" }, ...heading, ...resumable, element("form", { onsubmit }, anew));
}
