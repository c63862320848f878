// Keeps the list of people, and chooses the view from the address: #classroom or #person=ID.

import { byId, element, setText } from "/shared/dom.js";
import { connect } from "/shared/socket.js";
import { darkMode } from "./canvas.js";
import { ClassroomView } from "./classroom.js";
import { PersonView } from "./person.js";
import { byName, hasAppeared, linkTo } from "./words.js";

const RENDER_MS = 200;
const SILENCE_MS = 3000;
const IDLE_BRIDGES = ["Muse", "Muse-Bluetooth", "Crown"];

const people = new Map();
const socket = connect("/page", { onMessage, onClose, silenceMs: SILENCE_MS });
const personView = new PersonView(socket.send);
const classroomView = new ClassroomView();
let clockOffset = 0;
let requested = null;
let listed = null;
let frame = 0;

function onMessage(message) {
  const { type, id } = message;
  if (type === "hello" || type === "tick") clockOffset = message.time - performance.now() / 1000;
  if (type === "hello") {
    people.clear();
    requested = null;
    byId("offline").hidden = true;
  } else if (type === "person") people.set(id, { ...people.get(id), ...message });
  else if (type === "prediction") people.get(id).prediction = message;
  else if (type === "gone") people.delete(id);
  else if (type === "classroom") classroomView.take(message);
  else if (type === "rated") personView.form.answer(message);
  else if (type === "rating_outcome") personView.form.conclude(message);
  else if (type === "review") {
    socket.close();
    location.assign(message.url);
  }
  if (id === personView.id) personView.take(message);
  if (type === "eeg") frame ||= requestAnimationFrame(drawTraces);
}

function onClose() {
  byId("offline").hidden = false;
  for (const person of people.values()) Object.assign(person, { state: "stale", reason: "No connection", link: null, battery: null });
  personView.form.disconnect();
}

function drawTraces() {
  frame = 0;
  personView.signal.drawTraces();
}

/** Without a choice in the address, one headset gives its own view and several give the classroom. */
function chosen(everyone) {
  const address = new URLSearchParams(location.hash.slice(1));
  const worn = everyone.filter(hasAppeared);
  // `affectlsl start` runs a bridge for each kind of headset. Its idle ones must not take a lone wearer's view away.
  const desks = everyone.filter((person) => hasAppeared(person) || !IDLE_BRIDGES.includes(person.name));
  if (address.has("classroom") || (!address.has("person") && desks.length > 1)) return null;
  // A named person who is absent is never replaced by another: a rating would go to the wrong one.
  if (address.get("person")) return people.get(address.get("person"));
  return people.get(personView.id) ?? everyone.find((person) => person.state === "live") ?? worn[0];
}

function listPeople() {
  const everyone = [...people.values()];
  for (const person of everyone) {
    const hasTwin = everyone.some((other) => other !== person && other.name === person.name);
    person.label = hasTwin ? person.id : person.name;
  }
  const ids = JSON.stringify(everyone.sort(byName).map((person) => person.id));
  if (ids !== listed) {
    listed = ids;
    byId("chooser").replaceChildren(...everyone.map((person) => element("option", { value: linkTo(person) }, person.label)));
  }
  return everyone;
}

function render() {
  const everyone = listPeople();
  const person = chosen(everyone);
  const classroom = person === null && everyone.length > 0;
  const view = { type: "view", person: person?.id, classroom };
  if (JSON.stringify(view) !== requested && socket.send(view)) requested = JSON.stringify(view);

  byId("empty").hidden = Boolean(person) || classroom;
  const desk = everyone.find((each) => each.link_advice);
  byId("desk").hidden = !desk;
  setText(byId("desk"), desk ? `The bridge for ${desk.name} runs, but no headset has connected. ${desk.link_advice}` : "");
  byId("person").hidden = !person;
  byId("classroom").hidden = !classroom;
  byId("chooser").hidden = classroom || (!person && !everyone.some(hasAppeared));
  byId("person-tab").ariaCurrent = person === null ? null : "page";
  byId("classroom-tab").ariaCurrent = person === null ? "page" : null;
  byId("simulated").hidden = !(classroom ? everyone : [person]).some((shown) => shown?.simulated);
  if (byId("chooser").value !== (person ? linkTo(person) : "")) byId("chooser").value = person ? linkTo(person) : "";
  if (person) {
    personView.turnTo(person.id);
    personView.render(person, clockOffset + performance.now() / 1000);
  } else for (const id of ["state", "link", "battery"]) byId(id).hidden = true;
  if (classroom) classroomView.render(everyone);
}

function redraw() {
  classroomView.changed = true;
  render();
}

byId("chooser").onchange = ({ target }) => (location.hash = target.value);
// Someone who has begun to rate keeps this view, even when a second headset appears.
for (const type of ["pointerdown", "focusin"]) {
  byId("rate").addEventListener(type, () => history.replaceState(null, "", linkTo(personView)));
}
addEventListener("hashchange", redraw);
addEventListener("resize", redraw);
darkMode.addEventListener("change", redraw);
setInterval(() => document.hidden || render(), RENDER_MS);
