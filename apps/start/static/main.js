// Chooses the step from the address, and hands each message to the views. `state` is the guide's, `person` the hub's.

import { byId, element } from "/shared/dom.js";
import { connect } from "/shared/socket.js";
import { showBadge } from "/static/person.js";
import { AlertView } from "./alerts.js";
import { ConnectView } from "./connect.js";
import { FinishView } from "./finish.js";
import { PeopleView, SwitchDialog, clock } from "./people.js";
import { WearerView } from "./wearer.js";

const RENDER_MS = 200;
const SILENCE_MS = 3000;
const STEPS = ["connect", "fit", "watch", "teach", "calibrate", "finish"];
const WORN_STEPS = ["fit", "watch", "teach", "calibrate"];

const guide = connect("/guide", { onMessage: onState, onClose: () => (byId("offline").hidden = false) });
const hub = connect("/page", { onMessage, onClose: () => people.clear(), silenceMs: SILENCE_MS });
const switchDialog = new SwitchDialog(guide.send);
const switchTo = (request, question) => switchDialog.ask(state, request, question);
const connectView = new ConnectView(guide.send, switchTo);
const peopleView = new PeopleView(switchTo);
const alertView = new AlertView(guide.send);
const finishView = new FinishView(guide.send);
const people = new Map();
let state = null;
let wearer = null;
let requested = null;
let clockOffset = 0;

function onState(next) {
  byId("offline").hidden = true;
  const name = next.session?.folder;
  if (name !== state?.session?.folder || next.session?.id !== state?.session?.id) {
    wearer?.close();
    wearer = name ? new WearerView(next.session, guide.send) : null;
    requested = null;
    // A page that is opened again, as after the calibration, returns to its step.
    if (name && (state || !location.hash)) location.replace(`#${sessionStorage.getItem(name) ?? "fit"}`);
  }
  state = next;
  finishView.take(state);
  wearer?.takeState(state);
  render();
}

function onMessage(message) {
  const { type, id } = message;
  if (type === "hello" || type === "tick") clockOffset = message.time - performance.now() / 1000;
  if (type === "hello") requested = null;
  else if (type === "person") people.set(id, { ...people.get(id), ...message });
  else if (type === "prediction") people.get(id).prediction = message;
  else if (type === "gone") people.delete(id);
  else if (type === "review") {
    for (const socket of [guide, hub]) socket.close();
    location.assign(message.url);
  }
  if (id && id === state?.session?.id) wearer.take(message);
}

function currentStep() {
  const wanted = location.hash.slice(1).replace("taught", "teach");
  if (state.finishing) return "finish";
  if (STEPS.includes(wanted) && (state.session || !WORN_STEPS.includes(wanted))) return wanted;
  return state.session || state.waiting || state.awaited || !state.sessions.length || state.headsets.length > 1 ? "connect" : "finish";
}

function render() {
  if (!state) return;
  const { session } = state;
  const [step, person] = [currentStep(), people.get(session?.id)];
  if (session && WORN_STEPS.includes(step)) sessionStorage.setItem(session.folder, step);
  if (requested !== person?.id && hub.send({ type: "view", person: person?.id })) requested = person?.id;

  document.querySelectorAll("nav a").forEach((link, index) => {
    byId(`${STEPS[index]}-step`).hidden = STEPS[index] !== step;
    link.ariaCurrent = STEPS[index] === step ? "step" : null;
    link.ariaDisabled = !session && WORN_STEPS.includes(STEPS[index]) ? "true" : null;
  });
  renderBadges(session, person);
  showNotices(byId("notices"), state.notices);
  showNotices(byId("port-notices"), state.port_notices);
  alertView.render(state, person, step, byId("offline").hidden);
  peopleView.render(state);
  if (step === "connect") connectView.render(state);
  if (step === "finish") finishView.render(state);
  wearer?.render(step, person, clockOffset + performance.now() / 1000);
}

function renderBadges(session, person) {
  const online = byId("offline").hidden;
  const isLost = online && session?.silence > 0;
  const isStarting = session?.starting || (session?.seconds < 15 && (!person || person.state === "waiting"));
  byId("simulated").hidden = !(state.simulating || session?.simulated || person?.simulated);
  showBadge("state", online && session && (isLost ? "No EEG" : isStarting ? "Starting…" : person?.reason), isLost || !isStarting);
  showBadge("battery", person && person.battery !== null && `Battery ${person.battery}%`, person?.battery <= 20);
  if (online && session?.recording) showBadge("recording", `Recording ${clock(session.seconds)}`, false);
  else showBadge("recording", online && session && !isLost && !session.starting && "Not recording", true);
  showBadge("headset", session?.label, false);
}

function showNotices(parent, texts) {
  if (parent.textContent === texts.join("")) return;
  parent.replaceChildren(...texts.map((text) => element("p", { className: "notice" }, text)));
}

addEventListener("hashchange", () => {
  render();
  scrollTo(0, 0);
});
// Also in a hidden tab, since the sound goes on there.
setInterval(render, RENDER_MS);
