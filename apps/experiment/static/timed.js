// The steps that run by themselves.

import { element, setText } from "/shared/dom.js";
import { load, unload } from "./media.js";
import { nextOwn } from "./own.js";
import { GAMES, paced } from "./paced.js";
import { caption, present } from "./present.js";
import { proofCard } from "./proof.js";
import { PIECES, SIGNALS, openSound } from "./sound.js";
import { drawing, paragraphs, say, sayPlace } from "./widgets.js";

const BREATH_SECONDS = 10;
const SUM_SECONDS = 4;
const LONG_TEXT = 200;

const cross = () => drawing("cross", "0 0 40 40", "M20 2v36M2 20h36");

function counter(stage, step, cues) {
  const digit = element("p", { className: "digit" });
  const onFrame = (gone) => setText(digit, String(Math.ceil(step.seconds - gone)));
  return present(stage, step.seconds, cues, [digit, caption(sayPlace(step))], { onFrame });
}

const pause = (stage, step, cues) => present(stage, step.seconds, cues, [cross()]);

/** Names the state that comes next, with the proof so far. */
function cue(stage, step, cues, setup) {
  const { node, update } = proofCard(step, setup);
  const nodes = [caption(say("cue")), paragraphs(step.text, "stimulus coming"), node];
  return { ...present(stage, step.seconds, cues, nodes), update };
}

function words(stage, step, cues, setup) {
  const text = paragraphs(step.text, step.text.length > LONG_TEXT ? "stimulus long" : "stimulus");
  if (setup.cued) return untilTheTone(stage, step, cues, [text, caption(say("cued_during"))]);
  return present(stage, step.seconds, cues, [text]);
}

const baseline = (stage, step, cues) => untilTheTone(stage, step, cues, [caption(say("baseline_during"))]);

function untilTheTone(stage, step, cues, nodes) {
  const sound = openSound();
  const ring = () => SIGNALS.bell(sound.output);
  const { stop } = present(stage, step.seconds, cues, nodes, { onEnd: ring });
  return {
    stop() {
      stop();
      if (stage.firstChild) ring(); // Broken off: closed eyes would not notice.
      sound.close(1);
    },
  };
}

function breathe(gone, circle, cue) {
  const phase = (gone / BREATH_SECONDS) % 1;
  circle.style.scale = 0.7 - 0.3 * Math.cos(2 * Math.PI * phase);
  setText(cue, say(phase < 0.5 ? "breathe_in" : "breathe_out"));
}

function breathing(stage, step, cues, setup) {
  if (setup.minutes) return paced(stage, step, cues, { onFrame: breathe });
  const circle = element("div", { className: "breath" });
  const cue = caption("");
  return present(stage, step.seconds, cues, [circle, cue], { onFrame: (gone) => breathe(gone, circle, cue) });
}

/** A task with nothing to see. In a calibration it takes presses, as the games do. */
function still(stage, step, cues, setup, text) {
  if (setup.minutes) return paced(stage, step, cues, { text });
  return present(stage, step.seconds, cues, [cross(), caption(text)]);
}

function piece(stage, step, cues, setup) {
  const sound = openSound();
  const shown = (at) => {
    PIECES[step.task](sound.output, step.seconds);
    cues.shown(at);
  };
  const { stop } = still(stage, step, { ...cues, shown }, setup, say("listen"));
  return { stop: () => (stop(), sound.close()) };
}

function own(stage, step, cues) {
  const chosen = nextOwn();
  const { node, loaded } = load(chosen);
  let stopped = false;
  let showing;

  async function start() {
    await loaded;
    if (stopped) return;
    // Music seldom moves anyone in its first seconds.
    if (Number.isFinite(node.duration) && node.duration > 2 * step.seconds) node.currentTime = node.duration / 3;
    Object.assign(node, { className: "small-picture", loop: true });
    await node.play?.();
    const shown = chosen.kind === "image" ? { behind: [node] } : { text: say("listen") };
    if (!stopped) showing = paced(stage, step, cues, shown);
  }

  start().catch(() => stopped || cues.failed());
  return {
    stop() {
      stopped = true;
      showing?.stop();
      unload(node);
    },
  };
}

/** Nothing is typed, since moving would put muscle signal into just the trials that are meant to be stirring. */
function arithmetic(stage, step, cues) {
  const sum = element("p", { className: "sum" });
  const fill = element("span");
  const between = (low, high) => low + Math.floor(Math.random() * (high - low + 1));
  let shown = -1;
  const onFrame = (gone) => {
    const number = Math.floor(gone / SUM_SECONDS);
    if (number !== shown) {
      shown = number;
      if (number % 2) setText(sum, `${between(13, 39)} × ${between(6, 9)}`);
      else setText(sum, `${between(311, 964)} − ${between(47, 198)}`);
    }
    fill.style.width = `${100 * (1 - ((gone / SUM_SECONDS) % 1))}%`;
  };
  return present(stage, step.seconds, cues, [sum, element("div", { className: "bar" }, fill)], { onFrame });
}

function medium(stage, step, cues) {
  const { kind } = step.media;
  const { node, loaded } = load(step.media);
  let stopped = false;
  let showing;

  async function start() {
    await loaded;
    if (stopped) return;
    node.loop = step.kind === "relaxation";
    node.onerror = cues.failed;
    await node.play?.();
    if (stopped) return;
    // A video joins the page once it plays, so that no still comes before its stamp. A sound has begun already.
    const begun = performance.now();
    const nodes = kind === "audio" ? [cross(), caption(say("listen"))] : [node];
    const stamped = kind === "audio" ? { ...cues, shown: () => cues.shown(begun) } : cues;
    const hooks = { isOver: () => node.ended, onEnd: () => node.pause?.() };
    showing = present(stage, step.seconds ?? Infinity, stamped, nodes, hooks);
  }

  start().catch(() => stopped || cues.failed());
  return {
    stop() {
      stopped = true;
      showing?.stop();
      unload(node);
    },
  };
}

function stimulus(stage, step, cues, setup) {
  if (step.media) return medium(stage, step, cues);
  if (step.text) return words(stage, step, cues, setup);
  if (step.task in GAMES) return paced(stage, step, cues);
  if (step.task in PIECES) return piece(stage, step, cues, setup);
  const task = { breathing, arithmetic, "own-media": own }[step.task];
  return task ? task(stage, step, cues, setup) : still(stage, step, cues, setup, say(`${step.task}_during`));
}

export const TIMED = { relaxation: stimulus, clip: stimulus, cue, counter, pause, baseline };
