// The steps "Fit", "Watch", "Teach it" and "Calibrate", for one session.

import { byId, setText } from "/shared/dom.js";
import { drawPlane, withNews } from "/static/charts.js";
import { KnowledgeView } from "/static/knowledge.js";
import { MeasureHistory, MeasureTiles, drawShares } from "/static/measures.js";
import { SignalView } from "/static/signal.js";
import { DIMENSIONS, isFresh, linkTo, reading } from "/static/words.js";
import { Checks } from "./checks.js";
import { FeedbackView } from "./feedback.js";
import { TeachView } from "./teach.js";

const SHOWN_SECONDS = 120;
const tiles = new MeasureTiles(byId("measures"), ["engagement", "heart_rate", "blink_rate", "muscle", "motion"]);
const knowledge = new KnowledgeView(byId("knowledge"));

export class WearerView {
  rows = [];
  measures = new MeasureHistory();
  signal = new SignalView();
  frame = 0;

  constructor(session, send) {
    this.checks = new Checks(this.measures, session.simulated);
    this.feedback = new FeedbackView(this.measures, send);
    this.teach = new TeachView(send);
    byId("dashboard").href = `/dashboard${linkTo(session)}`;
  }

  close() {
    this.feedback.close();
  }

  takeState(state) {
    this.feedback.takeThreshold(state.session.threshold);
    this.teach.takeState(state);
  }

  take(message) {
    this.rows = withNews(this.rows, message);
    this.measures.take(message);
    this.signal.take(message);
    this.feedback.take(message);
    this.teach.take(message);
    if (message.type === "measures" && this.step === "fit") this.checks.take(message);
    if (message.type === "eeg" && this.step === "fit") {
      this.frame ||= requestAnimationFrame(() => {
        this.frame = 0;
        this.signal.drawTraces();
      });
    }
  }

  /** `person` is absent until the hub has heard of the headset. */
  render(step, person, now) {
    this.step = step;
    const live = Boolean(person) && isFresh(person);
    this.feedback.play(step === "watch" && live);
    if (document.hidden) return;
    const end = Math.max(now, this.measures.latest?.time ?? now);
    if (step === "fit") {
      this.signal.render(person?.link_advice);
      this.checks.render(live, end);
    } else if (step === "watch") this.renderWatch(person, live, end);
    else if (step === "teach") this.teach.render(person);
    else if (step === "calibrate" && person) this.renderCalibrate(person);
  }

  renderWatch(person, live, end) {
    // A young session fills the charts sooner.
    const seconds = Math.max(30, Math.min(end - (this.measures.rows[0]?.time ?? end), SHOWN_SECONDS));
    this.feedback.render(person, live, end, seconds);
    const why = live && this.measures.latest?.alpha === null ? person.why.join(" ") : "";
    setText(Object.assign(byId("withheld"), { hidden: !why }), why);
    drawShares(byId("shares"), this.measures, end, seconds);
    tiles.render(this.measures, live, end, seconds, person?.measures);
  }

  renderCalibrate(person) {
    const levels = DIMENSIONS.map((dimension) => person.knowledge[dimension].level);
    const [about, action] = invitation(person.ratings_learned > 0, levels);
    setText(byId("calibrate-about"), about);
    setText(byId("calibrate"), action);
    setText(byId("reading"), reading(person).text);
    knowledge.render(person);
    drawPlane(byId("plane"), person, this.rows);
  }
}

function invitation(taught, levels) {
  if (levels.every((level) => level === "skilled")) return ["Both are proven for as long as you keep the headset on.", "Calibrate further"];
  if (taught && !levels.includes("untaught")) return ["Your model has learned before. It must prove itself each time that you put the headset on.", "Check my model"];
  return ["You do a task, rate how you felt, and see the evidence grow. You can skip any task, or stop.", "Start the calibration"];
}
