// The experimenter's page: progress, equipment and predictions, and the controls.

import { USABLE } from "/shared/levels.js";
import { byId, element, setText } from "/shared/dom.js";
import { connect } from "/shared/socket.js";
import { checkList, electrodeList } from "./checks.js";
import { proofList } from "./proof.js";
import { reception } from "./reception.js";
import { ignoreSecondClicks, setTexts } from "./widgets.js";

const STEPS = {
  welcome: "Reading the welcome page",
  consent: "Reading the consent page. Nothing is recorded until the participant agrees",
  instructions: "Reading the instructions",
  practised: "Reading that the practice is over",
  cue: "Announcing",
  pause: "Showing a cross",
  question: "Answering a question",
  debriefing: "Reading the debriefing",
  check: "Waiting for the checks, and for the participant to begin",
  questionnaire: "Answering the questionnaire",
  relaxation: "Relaxing",
  briefing: "Reading the instruction",
  baseline: "Eyes closed",
  mood: "Setting the sliders",
  counter: "Counting down",
  clip: "Showing",
  rating: "Setting the sliders",
  familiarity: "Rating familiarity",
  expected: "Reading the expected label",
  break: "Resting",
  end: "Saving",
};
const DIMENSIONS = { valence: "Valence", arousal: "Arousal" };
const ENDINGS = {
  no_consent: "The participant did not consent",
  withdrawn: "The participant withdrew",
  experimenter: "The session was ended early",
};
const SETTLE_MS = 700;
const SIGNS = { done: "✓", now: "▶", skipped: "–", later: "" };

let state;
let drawnOthers, drawnBlocks, drawnChecks, drawnVerdicts;
const socket = connect(`/ws/experimenter${location.search}`, { onMessage, onClose, silenceMs: 10_000 });

ignoreSecondClicks();
for (const type of ["repeat", "skip", "accept"]) {
  let pressedAt = -Infinity;
  // A second press this soon was not meant for the step that the first one brought up.
  byId(type).onclick = ({ timeStamp }) => {
    if (timeStamp - pressedAt < SETTLE_MS) return;
    pressedAt = timeStamp;
    socket.send({ type, turn: state.turn });
  };
}
byId("end").onclick = () => byId("ending").showModal();
byId("end-cancel").onclick = byId("delete-cancel").onclick = closeDialogs;
byId("end-keep").onclick = () => socket.send({ type: "end" }) && closeDialogs();
byId("delete-yes").onclick = () => socket.send({ type: "end", delete: true }) && closeDialogs();
byId("end-delete").onclick = () => {
  const left = state.left_elsewhere.length ? ` You must delete ${state.left_elsewhere.join(" and ")} yourself.` : "";
  const text = `This deletes the folder ${state.folder}, with the recording, answers and model in it.`;
  setText(byId("deleting-text"), `${text} That cannot be undone.${left}`);
  closeDialogs();
  byId("deleting").showModal();
};
byId("pause").onclick = () => socket.send({ type: state.paused ? "resume" : "pause" });
// A window of its own, since a page in a hidden tab cannot show a stimulus.
byId("open").onclick = (event) => open("/", "participant", "popup,width=1100,height=760") && event.preventDefault();

function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

function receive({ texts, choice }) {
  state = null;
  setTexts(texts);
  document.querySelector("main").hidden = byId("simulated").hidden = true;
  setText(byId("title"), "Experimenter");
  setText(byId("banner"), "");
  byId("reception").replaceChildren(reception(choice, socket.send));
}

function onMessage(message) {
  if (message.type === "reception") receive(message);
  if (message.type === "not_opened") setText(byId("banner"), message.reason);
  if (message.type !== "state") return;
  if (state?.folder !== message.folder) byId("simulated").hidden = true;
  if (state?.folder !== message.folder || message.closed) closeDialogs();
  state = message;
  byId("reception").replaceChildren();
  document.querySelector("main").hidden = false;
  document.body.classList.remove("offline");
  setText(byId("title"), `${state.study} · ${state.participant}`);
  if (state.simulated) byId("simulated").hidden = false;
  show("recording", state.recording && `● Recording to ${state.recording}`);
  setText(byId("banner"), state.preview ? "This is a preview: nothing is recorded." : state.doing);
  byId("open").hidden = state.connected || state.closed;
  drawNow();
  drawChecks();
  drawPredictions();
  drawBlocks();
}

function onClose() {
  if (!state || state.closed) return;
  document.body.classList.add("offline");
  setText(byId("banner"), "The server is away. This page reconnects by itself.");
  closeDialogs();
  show("recording", "");
  state.live = false;
  drawPredictions();
  for (const control of document.querySelectorAll(".controls button, #accept")) control.disabled = true;
}

function show(id, text) {
  setText(byId(id), text || "");
  byId(id).hidden = !text;
}

function describeStep() {
  if (state.closed && state.deleted) {
    const left = state.left_elsewhere.join(" and ");
    return `The session’s folder is deleted${left ? `. You must delete ${left} yourself` : ""}`;
  }
  if (state.closed) return state.consented ? "Everything is saved" : "No EEG was recorded";
  if (state.kind === "end" && (state.deleted || state.preview)) return state.preview ? "" : "Deleting";
  if (state.paused) return "Paused";
  if (!state.connected && state.kind !== "end") return "The participant’s page is not open";
  if (!state.timed) return STEPS[state.kind];
  if (state.elapsed === null) return "Waiting to start";
  return `${STEPS[state.kind]} · ${state.elapsed}${state.seconds ? ` of ${state.seconds}` : ""} s`;
}

function drawNow() {
  const reached = state.blocks.filter((block) => block.state !== "later").length;
  const place = state.closed ? reached : state.blocks.findIndex((block) => block.state === "now");
  const part = state.parts > 1 ? `Part ${state.part} of ${state.parts} · step` : "Step";
  const timed = state.minutes && !state.closed;
  const count = timed ? `· at most ${state.minutes_left} min to go` : `of ${state.blocks.length}`;
  setText(byId("part"), `${part} ${state.closed ? reached : place + 1} ${count}`);
  setText(byId("block"), state.closed ? (ENDINGS[state.ending] ?? "The session is complete") : state.blocks[place].title);
  setText(byId("step"), describeStep());
  byId("progress").value = timed ? 1 - state.minutes_left / state.minutes : place / state.blocks.length;
  setText(byId("pause"), state.paused ? "Resume" : "Pause");
  setText(byId("repeats"), state.repeats ? `Repeat goes to: ${state.repeats}` : "");
  byId("pause").disabled = byId("end").disabled = state.kind === "end";
  byId("repeat").disabled = !state.repeats;
  byId("skip").disabled = !state.can_skip;
  byId("accept").disabled = false;
  byId("accept").hidden = !(state.kind === "check" && state.check.only_poor && !state.check.passed);
  if (byId("notes").textContent !== state.notes.join("")) {
    byId("notes").replaceChildren(...state.notes.map((note) => element("li", {}, note)));
  }
}

function drawChecks() {
  const { states, electrodes, grades, advice } = state.check;
  const row = (name, status, words = status) => [name, status, words];
  const missing = !state.consented ? "after consent" : state.headset ? `${state.headset}: no EEG` : "waiting";
  const equipment = [
    row("Headset", states.headset, states.headset === "ready" ? state.headset : missing),
    row("Signal", states.signal),
    row("Recording and processing", states.programs),
  ];
  const rows = [
    ...(state.preview ? [] : equipment),
    row("Participant’s page", state.connected ? "ready" : "waiting", state.connected ? "open" : "not open"),
  ];
  if (states.media && state.kind === "check") {
    const failed = state.unplayable?.join(", ");
    rows.push(row("Clips", states.media, failed ? `cannot play ${failed}` : states.media));
  }
  const error = state.clock_error === null ? null : (1000 * state.clock_error).toFixed(1);
  if (!state.closed) setText(byId("clock"), error ? `mapped to within ${error} ms` : "not measured");
  setText(byId("folder"), state.preview ? "none" : state.folder);
  drawOthers(states.headset === "ready" || state.closed ? [] : state.others);
  show("advice", advice.join("\n"));
  const key = JSON.stringify([rows, electrodes, grades, state.closed]);
  if (key === drawnChecks) return;
  drawnChecks = key;
  const stopped = element("p", { className: "muted" }, "The programs have stopped. The headset can come off.");
  if (state.closed) byId("checks").replaceChildren(stopped);
  else byId("checks").replaceChildren(checkList(rows), electrodeList(state.check, String));
}

function drawOthers(others) {
  if (JSON.stringify(others) === drawnOthers) return;
  drawnOthers = JSON.stringify(others);
  const offer = ({ id, name, source_id }) =>
    element("button", { onclick: () => socket.send({ type: "headset", id }) }, `Use ${name} (${source_id})`);
  const caution = element("p", { className: "notice" }, "Use another headset only if this participant is wearing it.");
  byId("others").replaceChildren(...(others.length ? [caution, ...others.map(offer)] : []));
}

function drawPredictions() {
  const place = ([valence, arousal]) => [42 + 264 * valence, 278 - 264 * arousal];
  const latest = state.trail.at(-1);
  const levels = state.sliders.map((name) => state.verdicts[name].level);
  const usable = state.live && latest?.[2] >= USABLE;
  const skilled = levels.every((level) => level === "skilled");
  const plane = byId("plane");
  plane.setAttribute("class", !usable ? "stale" : skilled ? "skilled" : "guess");
  plane.toggleAttribute("hidden", state.sliders.length < 2);
  byId("trail").setAttribute("points", state.trail.map(place).join(" "));
  const [cx, cy] = latest ? place(latest) : [-20, -20];
  byId("dot").setAttribute("cx", cx);
  byId("dot").setAttribute("cy", cy);
  let reading = "No live prediction.";
  if (state.live && latest && !usable) reading = "The signal is too poor to read.";
  else if (usable && levels.every((level) => level === "untaught")) reading = "Untaught, so no prediction.";
  else if (usable) {
    const values = state.sliders.map((name) => `${name} ${latest[name === "valence" ? 0 : 1].toFixed(2)}`);
    reading = `${skilled ? "Predicted" : "Only a guess"}: ${values.join(", ")}`;
  }
  if (!state.sliders.length) reading = Object.keys(state.verdicts).length ? "" : "This study has no target to predict.";
  show("reading", reading);
  plane.ariaLabel = `The valence–arousal plane. ${reading}`;
  show("why", state.why.join("\n"));
  const verdicts = state.deleted || state.preview || !state.consented ? {} : state.verdicts;
  const key = JSON.stringify(verdicts);
  if (key === drawnVerdicts) return;
  drawnVerdicts = key;
  byId("verdicts").replaceChildren(proofList(verdicts, "of a proof"));
}

function drawBlocks() {
  const key = JSON.stringify(state.blocks);
  if (key === drawnBlocks) return;
  drawnBlocks = key;
  const expects = state.blocks.some((block) => block.expected);
  const columns = ["Step", ...(expects ? ["Expected"] : []), ...state.asked.map((name) => DIMENSIONS[name] ?? name)];
  byId("columns").replaceChildren(...columns.map((name) => element("th", {}, name)));
  const written = (value, name) => (state.sliders.includes(name) ? value?.toFixed(2) : value);
  const rows = state.blocks.map((block) => {
    const sign = element("span", { className: "mark", role: "img", ariaLabel: block.state }, SIGNS[block.state]);
    const title = block.state === "skipped" ? `${block.title} (skipped)` : block.title;
    const answers = state.asked.map((name) => written(block.rating?.[name], name));
    const cells = expects ? [block.expected, ...answers] : answers;
    const head = element("th", { scope: "row" }, sign, title);
    return element("tr", { className: block.state }, head, ...cells.map((text) => element("td", {}, text ?? "")));
  });
  byId("blocks").replaceChildren(...rows);
  const current = rows.find((row) => row.className === "now");
  if (current) byId("scroller").scrollTop = current.offsetTop - byId("scroller").clientHeight / 2;
}
