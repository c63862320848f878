// The step "Finish": stopping, and the earlier sessions.

import { byId, element, setText } from "/shared/dom.js";
import { duration } from "/static/words.js";

const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const reviewOf = (name) => `/sessions/${encodeURIComponent(name)}`;

export class FinishView {
  /** The session whose review opens once it is written. */
  awaited = null;

  constructor(send) {
    this.send = send;
    byId("finish").onclick = () => {
      if (send({ type: "finish" })) this.awaited = this.current;
    };
    byId("again").onclick = () => {
      send({ type: "again" });
      location.hash = "connect";
    };
    byId("trend").onclick = () => (this.awaitsTrend = send({ type: "trend" }));
    byId("confirm").onclose = ({ target }) => target.returnValue === "delete" && send({ type: "delete", session: this.doomed });
  }

  take({ session, sessions, writing, trend }) {
    if (this.awaitsTrend && this.wasWritingTrend && !trend.writing) {
      this.awaitsTrend = false;
      if (!trend.failed) location.assign("/trend");
    }
    this.wasWritingTrend = trend.writing;
    this.current = session?.name;
    const found = sessions.find(({ name }) => name === this.awaited);
    if (!found?.reviewed || writing.includes(found.name)) return;
    this.awaited = null;
    location.assign(reviewOf(found.name));
  }

  render({ session, sessions, writing, failed, finishing, trend }) {
    const busy = finishing || writing.length > 0;
    const lead = session ? `This session is being saved in ${session.folder}` : "Nothing is being recorded. To close affectlsl, press Ctrl-C in its terminal.";
    setText(byId("finish-lead"), busy ? "Writing the review…" : lead);
    byId("finish-lead").classList.toggle("waiting", busy);
    Object.assign(byId("finish"), { hidden: !session, disabled: finishing });
    Object.assign(byId("again"), { hidden: Boolean(session), disabled: busy });
    byId("no-sessions").hidden = sessions.length > 0;
    Object.assign(byId("trend"), { hidden: sessions.length < 2, disabled: trend.writing });
    setText(byId("trend"), trend.writing ? "Comparing…" : "Compare the days");
    setText(Object.assign(byId("trend-failed"), { hidden: !trend.failed }), trend.failed);
    const unsummarised = String(sessions.filter(({ summary }) => !summary).map(({ name }) => name));
    if (unsummarised && unsummarised !== this.unsummarised) this.send({ type: "summarise" });
    this.unsummarised = unsummarised;
    const listed = JSON.stringify([sessions, writing, failed]);
    if (listed !== this.listed) byId("sessions").replaceChildren(...sessions.map((each) => this.row(each, writing.includes(each.name), failed[each.name])));
    this.listed = listed;
  }

  row({ name, started, headset, bytes, reviewed, summary }, disabled, failure) {
    const date = new Date(started);
    const when = Number.isNaN(date.getTime()) ? name : WHEN.format(date);
    const about = `${headset.replace(/-(?!\d)/g, " ")}, ${Math.max(bytes / 1e6, 0.1).toFixed(1)} MB`;
    const open = async () => {
      // The list may be a few seconds behind the disk.
      const isThere = await fetch(reviewOf(name), { method: "HEAD" }).then(({ ok }) => ok, () => false);
      if (isThere) location.assign(reviewOf(name));
      else if (this.send({ type: "review", session: name })) this.awaited = name;
    };
    const confirm = () => {
      this.doomed = name;
      setText(byId("confirm-what"), `${when}, ${about}`);
      Object.assign(byId("confirm"), { returnValue: "" }).showModal();
    };
    return element(
      "li",
      {},
      element("div", {}, element("b", {}, when), ...[about, ...summarised(summary)].map((text) => element("p", { className: "muted" }, text))),
      element("button", { disabled, onclick: open }, "Open"),
      element("button", { disabled, onclick: confirm }, "Delete"),
      failure && !reviewed ? element("p", { className: "notice" }, failure) : "",
    );
  }
}

/** The review's own figures and verdicts. */
function summarised(summary) {
  if (!summary) return [];
  const { seconds, missing_seconds: missing, usable, calm, verdicts } = summary;
  const figures = [duration(seconds + missing), usable !== null && `${Math.round(100 * usable)}% usable`, calm !== null && `mean calm ${calm.toFixed(2)}`];
  const taught = Object.entries(verdicts).filter(([, { level }]) => level !== "untaught");
  const proofs = taught.map(([name, { level }]) => `${name} ${level === "skilled" ? "proven" : "not proven"}`);
  return [`${figures.filter(Boolean).join(", ")}; ${proofs.join(", ") || "nothing taught"}`];
}
