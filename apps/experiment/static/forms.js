// The steps that wait for the participant. Each fills the stage, and may return {update}.

import { element, setText } from "/shared/dom.js";
import { checkList, electrodeList } from "./checks.js";
import { hadOwn, ownCount, ownPicker } from "./own.js";
import { GAMES } from "./paced.js";
import { proofCard, proofList } from "./proof.js";
import { scaleSlider, slider } from "./sliders.js";
import { button, lead, panel, paragraphs, quiet, say, sayPlace, wayBack } from "./widgets.js";

const MOST_LEVELS = 11;
const ROW_LETTERS = 45;

const longestWord = (label) => Math.max(...label.split(/\s/).map((word) => word.length));

function notice(stage, cues, title, text, label = "continue") {
  stage.append(panel(title, text, button(say(label), () => cues.done(performance.now()))));
}

/** A form whose button works once `read` gives an answer. Returns the function to call after a change. */
function form(stage, cues, title, read, ...children) {
  const submit = element("button", { className: "primary", disabled: true }, say("continue"));
  const onsubmit = (event) => {
    event.preventDefault();
    if (read()) cues.done(performance.now(), read());
  };
  stage.append(element("form", { onsubmit }, panel(title, ...children, submit)));
  return () => (submit.disabled = !read());
}

function sliders(stage, step, cues) {
  const made = step.sliders.map((dimension) => [dimension, slider(dimension, () => changed())]);
  const read = () => {
    const values = made.map(([dimension, { value }]) => [dimension, value()]);
    return values.every(([, value]) => value !== null) && Object.fromEntries(values);
  };
  const text = lead(say(made.length > 1 ? "sliders_text" : "slider_text"));
  const changed = form(stage, cues, say(step.kind), read, text, ...made.map(([, s]) => s.node));
}

function choices(name, title, labels) {
  const options = labels.map((label, index) =>
    element("label", {}, element("input", { type: "radio", name, value: index + 1 }), element("span", {}, label)),
  );
  const group = element("div", { className: "item", role: "radiogroup", ariaLabel: title });
  const levels = element("div", { className: "levels" }, ...options);
  // A phone has no room for many words side by side.
  levels.classList.toggle("wordy", labels.length * Math.max(...labels.map(longestWord)) > ROW_LETTERS);
  group.append(element("span", { className: "question" }, title), levels);
  return group;
}

const chosen = (group) => Number(group.querySelector(":checked")?.value ?? 0);

function familiarity(stage, _step, cues) {
  const labels = [`1\n${say("familiarity_low")}`, "2", "3", "4", `5\n${say("familiarity_high")}`];
  const group = choices("familiarity", say("familiarity"), labels);
  group.classList.add("single");
  const read = () => chosen(group) && { familiarity: chosen(group) };
  group.onchange = form(stage, cues, say("familiarity"), read, group);
}

function question(stage, { question }, cues) {
  const { name, text, scale, labels } = question;
  const [low, high] = scale ?? [1, question.choices.length];
  if (scale && high - low >= MOST_LEVELS) {
    const { node, value } = scaleSlider(question, () => changed());
    const changed = form(stage, cues, text, () => value() !== null && { [name]: value() }, node);
    return;
  }
  const points = Array.from({ length: high - low + 1 }, (_, index) => String(low + index));
  const group = choices(name, text, scale ? points : question.choices);
  group.classList.add("single", scale ? "points" : "list");
  group.querySelectorAll("input").forEach((input, index) => (input.value = points[index]));
  if (scale) group.append(element("div", { className: "anchors" }, ...labels.map((end) => element("span", {}, end))));
  const read = () => group.querySelector(":checked") && { [name]: chosen(group) };
  group.onchange = form(stage, cues, text, read, group);
}

const page = (stage, step, cues) => notice(stage, cues, say(step.kind), paragraphs(step.text));

/** Both buttons look alike, so that neither answer is suggested. */
function consent(stage, step, cues) {
  const answer = (key, consent) =>
    element("button", { type: "button", id: key, onclick: () => cues.done(performance.now(), { consent }) }, say(key));
  const answers = element("div", { className: "pair" }, answer("agree", true), answer("disagree", false));
  stage.append(panel(say("consent"), paragraphs(step.text), answers));
}

function questionnaire(stage, { form: { instruction, levels, items } }, cues) {
  const groups = items.map((item, index) => choices(`item-${index}`, item, levels));
  const list = element("div", { className: "items" }, ...groups);
  const left = element("p", { className: "muted left", role: "status" });
  const read = () => groups.every(chosen) && { items: groups.map(chosen) };
  const changed = form(stage, cues, say("questionnaire"), read, lead(instruction), list, left);
  list.onchange = () => {
    const count = groups.filter((group) => !chosen(group)).length;
    setText(left, count ? say("questionnaire_left", { count }) : "");
    changed();
  };
  list.onchange();
}

function check(stage, step, cues, setup) {
  const states = element("div");
  const advice = element("p", { className: "muted advice" });
  const begin = button(say("begin"), () => cues.done(performance.now()));
  const text = lead("");
  const own = setup.own_media ? [ownPicker(cues.ownMedia)] : [];
  const card = element("div", { className: "card" }, states);
  const caveat = lead(setup.cued ? say("cued_caveat") : "");
  stage.append(panel(say("check"), text, caveat, card, advice, ...own, begin, ...wayBack(setup, "quiet")));
  const update = ({ check, renewing }) => {
    const ofTasks = renewing ? "check_renewal" : setup.minutes ? "check_proof" : "check_calibration";
    const opening = setup.cued ? "check_cued" : setup.calibration ? ofTasks : "check_text";
    setText(text, say(opening, { ...setup, states: step.states?.map((state) => `“${state}”`).join(", ") }));
    card.hidden = !Object.keys(check.states).length;
    const rows = Object.entries(check.states).map(([name, state]) => [say(`check_${name}`), state, say(`is_${state}`)]);
    states.replaceChildren(checkList(rows), electrodeList(check, (grade) => say(`is_${grade}`)));
    const unheard = setup.calibration && !setup.back && check.states.headset === "waiting";
    setText(advice, unheard ? say("check_bridge") : check.advice.join("\n"));
    const anyway = setup.calibration && check.only_poor;
    setText(begin, say(anyway ? "begin_anyway" : "begin"));
    begin.disabled = !check.passed && !anyway;
  };
  update(step);
  return { update };
}

function briefing(stage, step, cues, setup) {
  const presses = setup.minutes && !(step.task in GAMES) && step.task !== "text" ? `\n${say("press_dot")}` : "";
  notice(stage, cues, say(step.task), lead(say(`${step.task}_briefing`) + presses), "start");
  const sheet = stage.firstChild;
  if (step.place) sheet.prepend(element("p", { className: "muted" }, sayPlace(step)));
  if (setup.calibration) sheet.append(quiet("decline", cues.decline));
  if (!step.proof) return;

  // The hand can stay where the tasks need it.
  sheet.onkeydown = (event) => {
    if (event.key !== " " || event.repeat || event.target.closest("button")) return;
    event.preventDefault();
    cues.done(performance.now());
  };
  const { node, update } = proofCard(step, setup);
  sheet.append(node, quiet("finish", cues.finish));
  if (setup.own_media && step.proof.rated && hadOwn() && !ownCount()) sheet.append(ownPicker(cues.ownMedia));
  return { update };
}

function result({ results, model }, setup) {
  const card = element("div", { className: "card" }, proofList(results, say("evidence")));
  const command = (text, name) => [lead(say(text)), element("code", {}, `affectlsl ${name} --model "${model}"`)];
  const again = setup.cued ? [] : command("result_again", "experiment");
  const use = model ? [...command("result_use", "process"), ...again] : [];
  const sayOwn = (key) => say(setup.cued ? `cued_${key}` : key);
  const meaning = lead(Object.values(results).some(({ proven }) => proven) ? sayOwn("result_text") : "");
  const back = wayBack(setup, "primary", setup.cued ? "cued_back" : "back");
  return panel(sayOwn("result"), card, meaning, lead(sayOwn("caveat")), ...use, ...back);
}

function end(stage, step, _cues, setup) {
  const update = (view) => {
    if (view.results) return stage.replaceChildren(result(view, setup));
    const busy = view.outcome?.endsWith("deleted") ? "deleting" : "saving";
    const news = view.closed || view.outcome === "no_consent" ? (view.outcome ?? "end_text") : busy;
    const debriefing = view.text ? [element("h2", {}, say("debriefing")), paragraphs(view.text)] : [];
    stage.replaceChildren(panel(say("end"), lead(say(news)), ...debriefing));
  };
  update(step);
  return { update };
}

export const FORMS = {
  welcome: page,
  consent,
  instructions: page,
  debriefing: page,
  practised: (stage, _step, cues) => notice(stage, cues, say("practised"), lead(say("practised_text"))),
  check,
  question,
  questionnaire,
  briefing,
  mood: sliders,
  rating: sliders,
  familiarity,
  expected: (stage, step, cues) =>
    notice(stage, cues, say("expected"), element("p", { className: "label" }, say(step.expected))),
  break: (stage, _step, cues, setup) =>
    notice(stage, cues, say("break"), lead(say(setup.change_headset ? "break_change" : "break_text"))),
  end,
};
