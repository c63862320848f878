// Whose session it is: the choice of person, and the question that goes with any change of person or headset.

import { byId, element, setText } from "/shared/dom.js";

export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;

export class SwitchDialog {
  constructor(send) {
    this.send = send;
  }

  /** Sends the request, once it is known what becomes of the running session. */
  ask({ session, person }, request, question) {
    if (!session) return this.send(request);
    setText(byId("switch-title"), question);
    setText(byId("switch-what"), `This ends the session that was recorded for “${person}” from ${session.label}, ${clock(session.seconds)} so far.`);
    const onclose = ({ target }) => target.returnValue && this.send({ ...request, discard: target.returnValue === "delete" });
    Object.assign(byId("switch"), { returnValue: "", onclose }).showModal();
  }
}

export class PeopleView {
  constructor(switchTo) {
    const choose = (request, name, isChosen) => {
      byId("people").close();
      if (!isChosen) switchTo({ type: "person", ...request }, `Go on as “${name}”?`);
    };
    byId("who").onclick = () => {
      const { people, folder_name: chosen } = this.state;
      const button = ({ name, folder }) => element("button", { className: folder === chosen ? "primary" : "", onclick: () => choose({ folder }, name, folder === chosen) }, name);
      byId("people-list").replaceChildren(...people.map(button));
      byId("new-person").value = "";
      byId("people").showModal();
    };
    byId("add-person").onsubmit = (event) => {
      event.preventDefault();
      const name = byId("new-person").value.trim();
      if (name) choose({ name }, name, name.toLowerCase() === this.state.person.toLowerCase());
    };
  }

  render(state) {
    const { person, folder, session } = (this.state = state);
    setText(byId("who"), person);
    const model = !session?.model ? "" : session.had_model ? ` Their model, ${session.model}, goes on learning.` : ` Their model, ${session.model}, is new.`;
    setText(byId("whose"), `The sessions of “${person}” are kept in ${folder}.${model}`);
  }
}
