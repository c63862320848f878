// A participant who wants to stop says what happens to their data. Deleting asks twice.

import { element } from "/shared/dom.js";
import { lead, panel, say } from "./widgets.js";

/** Calls `withdraw` with whether to delete. The dialog stays open until the server has ended the session. */
export function askToStop(dialog, withdraw) {
  const choice = (key, onclick) => element("button", { type: "button", id: key, onclick }, say(key));
  const stay = () => choice("withdraw_stay", () => dialog.close());
  const show = (title, text, ...choices) => {
    dialog.replaceChildren(panel(say(title), lead(say(text)), ...choices));
    dialog.ariaLabel = say(title);
    dialog.querySelector("h1").focus();
  };
  const confirm = () => show("delete_title", "delete_text", choice("delete_yes", () => withdraw(true)), stay());
  const keep = choice("withdraw_keep", () => withdraw(false));
  show("withdraw_title", "withdraw_text", stay(), keep, choice("withdraw_delete", confirm));
  dialog.showModal();
}
