// The step "Connect": the ways in, and the choice between headsets.

import { byId, element, setText } from "/shared/dom.js";
import { Surface } from "/static/canvas.js";
import { counted } from "/static/words.js";

const TRACES_MS = 1000;

export class ConnectView {
  canvases = new Map();
  askedAt = -Infinity;

  constructor(send, switchTo) {
    Object.assign(this, { send, switchTo });
    byId("bluetooth").onsubmit = (event) => {
      event.preventDefault();
      send({ type: "bluetooth", device: this.looking ? null : byId("device").value });
    };
  }

  render(state) {
    const { session, headsets, addresses, ports, bluetooth } = state;
    const [title, lead, waiting] = words(state);
    setText(byId("connect-title"), title);
    setText(byId("connect-lead"), lead);
    byId("connect-lead").classList.toggle("waiting", Boolean(waiting));
    byId("connect-next").hidden = !session;
    byId("ways").hidden = state.simulating;
    setText(byId("address"), addresses[0] ?? "");
    setText(byId("other-addresses"), addresses.length > 1 ? `This computer also has ${addresses.slice(1).join(", ")}. Use the one that begins like the phone’s own.` : "");
    for (const name of ["muse", "crown"]) setText(byId(`${name}-port`), String(ports[`${name}-osc`] ?? ""));

    this.looking = bluetooth.looking;
    byId("bluetooth").hidden = !bluetooth.installed;
    byId("device").disabled = this.looking;
    setText(byId("look"), this.looking ? "Stop" : "Look for it");
    setText(byId("bluetooth-trouble"), bluetooth.trouble || (this.looking ? "Looking…" : ""));

    if (performance.now() - this.askedAt > TRACES_MS && !document.hidden && this.send({ type: "traces" })) this.askedAt = performance.now();
    const listed = JSON.stringify([headsets.map((headset) => ({ ...headset, trace: null })), session?.id, state.awaited]);
    if (listed !== this.listed) {
      this.canvases.clear();
      byId("headsets").replaceChildren(...headsets.map((headset) => this.row(headset, state)));
    }
    this.listed = listed;
    for (const { id, trace } of headsets) drawTrace(this.canvases.get(id), trace);
  }

  row({ id, label, channels, rate, address, sending, taken }, { session, awaited }) {
    const facts = [counted(channels, "channel") + (rate ? ` at ${rate} Hz` : ""), address && `from ${address}`, !sending && "no EEG is arriving"];
    const about = element("p", { className: "muted" }, facts.filter(Boolean).join(", "));
    const canvas = element("canvas", { role: "img", ariaLabel: `The EEG of ${label}` });
    this.canvases.set(id, canvas);
    const standing = id === session?.id ? "In use" : taken ? "In use by another program" : id === awaited ? "Waiting for its EEG" : "";
    const onclick = () => this.switchTo({ type: "choose", id }, `Switch to ${label}?`);
    const button = element("button", { className: session ? "" : "primary", onclick }, session ? "Switch to this one" : "Use this one");
    const choice = element("p", { className: "standing" }, standing ? element("span", { className: "badge" }, standing) : button);
    return element("li", {}, element("div", {}, element("b", {}, label), about), canvas, choice);
  }
}

function drawTrace(canvas, trace) {
  const surface = new Surface(canvas);
  surface.box(0, 0, surface.width, surface.height, "faint");
  surface.line(trace.map((value, index) => [(surface.width * index) / (trace.length - 1), (surface.height / 2) * (1 - 0.95 * value)]), "ink");
}

function words({ session, headsets, waiting, awaited, simulating }) {
  const blink = headsets.length > 1 ? " Blink hard a few times: your headset is the one whose line jumps." : "";
  if (session?.silence) return [`Waiting for ${session.label}`, `The session goes on when its EEG returns.${blink}`];
  if (session) return [`Connected to ${session.label}`, `The session has begun. It goes on even if you close this page.${blink}`];
  if (awaited) return ["Waiting for your headset", "Recording begins when its EEG arrives.", true];
  if (headsets.length > 1) return ["Which headset is yours?", `Nothing is recorded until you choose.${blink}`];
  if (headsets.length && !(waiting && headsets[0].may_be_ours)) return ["Connect a headset", `Nothing is recorded until you choose${waiting ? ", or your own arrives" : ""}.`];
  if (simulating) return ["A simulated participant", "Starting the simulation…", true];
  return ["Connect a headset", waiting ? "Listening. Recording begins by itself when a headset arrives." : "Listening for a headset.", true];
}
