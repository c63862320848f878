// What must be seen on any step: EEG that has stopped, a headset that may be its return, and a second headset.

import { byId, element, setText } from "/shared/dom.js";
import { duration } from "/static/words.js";
import { alarm } from "./sound.js";

const ALARM_MS = 10000;

export class AlertView {
  dismissed = new Set();
  alarmAt = 0;

  constructor(send) {
    this.send = send;
    for (const box of document.querySelectorAll(".alarm")) {
      box.onchange = () => {
        localStorage.setItem("alarm", box.checked ? "on" : "");
        if (box.checked) this.sound();
      };
    }
  }

  sound() {
    alarm();
    this.alarmAt = performance.now() + ALARM_MS;
  }

  render(state, person, step, online) {
    const { session, finishing } = state;
    const isLost = Boolean(online && !finishing && session?.silence);
    const sounds = Boolean(localStorage.getItem("alarm"));
    for (const box of document.querySelectorAll(".alarm")) box.checked = sounds;
    if (!isLost) this.alarmAt = 0;
    else if (sounds && performance.now() >= this.alarmAt) this.sound();
    byId("lost").hidden = !isLost;
    document.title = isLost ? "No EEG – affectlsl" : "affectlsl";
    if (isLost) {
      setText(byId("lost-title"), `No EEG from ${session.label}`);
      setText(byId("lost-for"), `for ${duration(session.silence)}`);
      setText(byId("lost-advice"), person?.link_advice ?? "");
    }

    const news = [...this.headsetNews(state, step), ...this.personNews(state)].filter(({ key }) => online && !this.dismissed.has(key));
    const listed = JSON.stringify(news);
    if (listed !== this.listed) byId("others").replaceChildren(...news.map((each) => this.row(each)));
    this.listed = listed;
  }

  headsetNews({ session, headsets }, step) {
    const others = headsets.filter(({ id, sending, may_be_ours: free }) => session && id !== session.id && sending && free);
    return others.flatMap(({ id, label, address, returns }) => {
      const named = `${label}${address ? `, from ${address}` : ""}`;
      if (returns) {
        const text = `A headset of the same kind has just arrived: ${named}. Is it yours, with a new address?`;
        return { key: `return ${id}`, text, action: "Yes, go on with it", run: () => this.send({ type: "go on", id }), no: "No" };
      }
      const text = `Another headset is on: ${named}. This session uses ${session.label}.`;
      return step === "connect" ? [] : { key: id, text, action: "See which is mine", run: () => (location.hash = "connect"), no: "Dismiss" };
    });
  }

  personNews({ person, typed_person: typed }) {
    const text = `“${typed}” is taken to be ${person}, whose sessions and model are in use. Someone else needs another name.`;
    return typed === person ? [] : [{ key: `person ${typed}`, text, action: "Choose a person", run: () => byId("who").click(), no: "That is me" }];
  }

  row({ key, text, action, run, no }) {
    const buttons = [element("button", { className: "primary", onclick: run }, action), element("button", { onclick: () => this.dismissed.add(key) }, no)];
    return element("li", {}, element("div", {}, text), ...buttons);
  }
}
