// The participant's page. The server says which step is due; this shows it, and reports when it did.

import { byId, setText } from "/shared/dom.js";
import { connect } from "/shared/socket.js";
import { FORMS } from "./forms.js";
import { findUnplayable } from "./media.js";
import { ownCount } from "./own.js";
import { drawPreview } from "./preview.js";
import { reception } from "./reception.js";
import { TIMED } from "./timed.js";
import { button, ignoreSecondClicks, lead, panel, say, setTexts, wayBack } from "./widgets.js";
import { askToStop } from "./withdrawal.js";

const SILENCE_MS = 8000; // The server sends something four times a second.

const stage = byId("stage");
const cover = byId("cover");

let setup; // The server's greeting.
let view; // The step that is due; null while the server is away.
let scene; // What is on the stage: {turn, timed, stop, update}.
let pending; // An answer that the server has not yet acknowledged.
let flowing = false; // Whether the participant has just acted, so that a timed step may start unasked.
let tried; // The latest check of the media: {turn, unplayable}, the latter a promise.
let refusal; // Why the server did not take this step's answer.
let finished = false;

const path = `${location.pathname}ws/participant${location.search}`;
// A host's result outlasts a reload, which would otherwise begin the next calibration.
const kept = location.hash === "#result" && history.state;
const socket = kept ? { send() {}, close() {} } : connect(path, { onMessage, onClose, silenceMs: SILENCE_MS });
if (kept) [kept.setup, kept.view].forEach(onMessage);
ignoreSecondClicks();

function onMessage(message) {
  if (message.type === "ping") socket.send({ type: "pong", trip: message.trip, at: performance.now() });
  else if (message.type === "hello") greet(message);
  else if (message.type === "step") advance(message);
  else if (message.type === "reception") receive(message);
  else if (message.type === "not_opened") showBanner(message.reason);
  else if (message.type === "elsewhere") {
    view = null;
    clear();
    showCover(say("elsewhere"), "", button(say("use_this"), () => location.reload()));
  } else if (message.type === "not_saved") {
    showBanner(say("not_saved"));
    setTimeout(() => pending && socket.send(pending), 1000);
  } else if (message.type === "refused") {
    refused(message.reason);
  } else if (message.type === "unavailable") {
    showCover(message.reason, "", button(say("back") || "Back", () => location.assign("/")));
  }
}

/** A form stays as it was filled in. A timed step starts again. */
function refused(reason) {
  pending = null;
  stage.inert = false;
  if (scene?.timed) {
    socket.send({ type: "hidden", turn: scene.turn });
    flowing = false;
    clear();
  }
  refusal = say("refused", { reason });
  showBanner(refusal);
  draw();
}

/** Before anyone has said whose session this is. */
function receive({ texts, choice }) {
  // Someone who calibrates alone, and whose page stayed open through a restart, is still the same person.
  const own = setup && choice?.unfinished.find(({ session }) => session === setup.session);
  if (own) return socket.send({ type: "resume", code: own.code });
  if (!setup) setTexts(texts);
  showBanner("");
  showCover(say("reception_wait"));
  byId("withdraw").hidden = true;
  if (choice) cover.replaceChildren(reception(choice, socket.send));
}

function greet(message) {
  if (setup && setup.session !== message.session) {
    socket.close(); // An answer left over from one session must not reach the next.
    return location.reload();
  }
  setup = message;
  setTexts(message.texts);
  document.documentElement.lang = message.language;
  document.title = say("title");
  setText(byId("simulated"), say("simulated"));
  setText(byId("leave"), say(setup.cued ? "finish" : "decline"));
  setText(byId("withdraw"), say("withdraw"));
}

function advance(next) {
  const arriving = !view;
  view = next;
  if (pending?.turn !== view.turn) pending = null;
  if (scene && scene.turn !== view.turn) refusal = null;
  if (arriving && pending) socket.send(pending);
  if (arriving && setup.own_media) reportOwn();
  if (view.kind === "check" && (arriving || tried?.turn !== view.turn)) checkMedia(view.turn);
  finished = Boolean(view.closed);
  if (setup.preview) drawPreview(setup.preview, view.position, jump);
  else if (finished) socket.close(); // Or the next session would take the result off the screen.
  if (finished && setup.back) history.replaceState({ setup, view }, "", "#result");
  if (view.kind === "end") byId("stopping").close();
  setText(byId("headset"), say("headset", { name: view.headset }));
  byId("headset").hidden = !view.headset;
  if (view.simulated) byId("simulated").hidden = false;
  showBanner(refusal ?? (view.again && !view.held && !scene?.timed ? say("again") : ""));
  draw();
}

function jump(to) {
  flowing = true;
  socket.send({ type: "jump", to });
}

function checkMedia(turn) {
  if (tried?.turn !== turn) tried = { turn, unplayable: findUnplayable(setup.media) };
  tried.unplayable.then((unplayable) => socket.send({ type: "media", turn, unplayable }));
}

function reportOwn() {
  socket.send({ type: "own_media", count: ownCount() });
}

function onClose() {
  if (finished || !setup) return;
  view = null;
  flowing = false;
  if (scene?.timed) clear();
  showBanner(say("offline"));
}

function draw() {
  if (!view) return;
  if (scene && scene.turn !== view.turn) clear();
  byId("withdraw").hidden = setup.calibration || ["welcome", "consent", "end"].includes(view.kind);
  if (view.paused) return showCover(say("paused"), say("paused_text"));
  if (!scene && view.held) return hold(view.held);
  if (!scene && view.task === "own-media" && !ownCount()) return; // The server is about to pass over it.
  if (!scene && view.timed && (!flowing || document.hidden || byId("stopping").open)) {
    // A click also lets the browser play sound.
    return showCover(say("ready"), "", button(say("continue"), () => ((flowing = true), draw())));
  }
  cover.hidden = true;
  cover.replaceChildren();
  stage.hidden = false;
  if (scene) scene.update?.(view);
  else begin(view);
}

function hold(reason) {
  const goesOn = flowing && reason === "confirming";
  const text = [view.again ? say("again") : "", say(`${reason}_text`)].filter(Boolean).join("\n");
  showCover(say(reason), text, ...wayBack(setup, "quiet"));
  flowing = goesOn;
}

function begin(step) {
  const { turn, timed } = step;
  const current = (scene = { turn, timed });
  const report = (type, fields) => scene === current && socket.send({ type, turn, ...fields });
  const cues = {
    shown: (at) => report("shown", { at }),
    decline: () => report("decline"),
    finish: () => report("finish"),
    ownMedia: reportOwn,
    failed: () => report("failed"),
    done(at, answer) {
      if (scene !== current || pending) return;
      flowing = true;
      refusal = null;
      stage.inert = true;
      pending = { type: "done", turn, at, answer };
      if (view) socket.send(pending);
    },
  };
  flowing = false;
  if (timed) showBanner("");
  byId("leave").hidden = !(setup.calibration && ["clip", "cue"].includes(step.kind));
  byId("leave").onclick = setup.cued ? cues.finish : cues.decline;
  stage.dataset.step = step.kind;
  stage.dataset.turn = turn;
  document.body.classList.toggle("dark-room", timed);
  Object.assign(current, (timed ? TIMED : FORMS)[step.kind](stage, step, cues, setup));
  if (!timed) requestAnimationFrame(() => cues.shown(performance.now()));
  scrollTo(0, 0);
  stage.querySelector("h1")?.focus();
  if (timed) navigator.wakeLock?.request("screen").then((lock) => (current.lock = lock), () => {});
}

function clear() {
  scene?.stop?.();
  scene?.lock?.release();
  if (scene?.timed) pending = null;
  scene = null;
  byId("leave").hidden = true;
  stage.inert = false;
  stage.replaceChildren();
  delete stage.dataset.step;
}

function showCover(title, text = "", ...actions) {
  flowing = false;
  stage.hidden = true;
  cover.hidden = false;
  document.body.classList.remove("dark-room");
  if (cover.querySelector("h1")?.textContent === title) return;
  cover.replaceChildren(panel(title, lead(text), ...actions));
  cover.querySelector("h1").focus();
}

function showBanner(text) {
  setText(byId("banner"), text);
  byId("banner").hidden = !text;
}

byId("withdraw").onclick = () => {
  stopStimulus();
  askToStop(byId("stopping"), (erase) => socket.send({ type: "withdraw", delete: erase }));
};

document.addEventListener("keydown", (event) => {
  const way = [byId("leave"), byId("withdraw")].find((control) => !control.hidden);
  if (event.key !== "Escape" || byId("stopping").open || !way) return;
  event.preventDefault();
  way.click();
});

// What nobody can see is no stimulus, so the step starts again.
function stopStimulus() {
  if (!scene?.timed || pending) return;
  socket.send({ type: "hidden", turn: scene.turn });
  clear();
  draw();
}

document.addEventListener("visibilitychange", () => document.hidden && stopStimulus());
