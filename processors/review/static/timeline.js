// One time axis for all rows: each row is a uPlot, and this file keeps their view and their cursor the same.

const INDEX = JSON.parse(document.getElementById("index").textContent);
const TIME_STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400, 864000];
const NARROWEST_SECONDS = 1;
const PIXELS_FOR_A_POINT = 3;
const PRINT_WIDTH = 660;
const SCROLL_PAUSE_MS = 400;
let scrolledAt = -Infinity;
addEventListener("scroll", () => (scrolledAt = performance.now()), { passive: true });

class Timeline {
  #rows = [];
  #pointers = new Map();
  #selectedFrom = null;
  #frame = 0;

  constructor(home, recording) {
    this.recording = recording;
    this.view = { min: 0, max: recording.end };
    this.range = element("output");
    const middle = () => (this.view.min + this.view.max) / 2;
    const buttons = element(
      "div",
      { className: "buttons" },
      this.range,
      button("+", () => this.zoom(0.25, middle()), "Zoom in"),
      button("−", () => this.zoom(4, middle()), "Zoom out"),
      button("Whole", () => this.show(0, recording.end)),
      button("µV", () => this.#nextSpacing(), "Change the EEG’s scale"),
      ...saveButtons("over time", () =>
        timelinePicture(this.#rows, this.width, this.view, `${recording.name}, ${this.range.textContent} (min:s)`),
      ),
    );
    const ruler = element("div", { className: "ruler" }, buttons);
    this.sheet = element("div", { className: "sheet", tabIndex: 0, role: "group", ariaLabel: "Time axis" }, ruler);
    this.sheet.onkeydown = (event) => this.#onKey(event, middle());
    home.replaceChildren(this.sheet, element("p", { className: "note" }, this.#notes()));
    this.width = this.sheet.clientWidth;
    this.#addRow({ height: 24, ruler: true }, ruler);
    this.#fitPrint();
    for (const row of rowsOf(recording, INDEX.measures)) this.#addRow(row, this.sheet);
    this.#fixTitles();
    this.#draw();
    this.resizing = new ResizeObserver(() => this.#resize());
    this.resizing.observe(this.sheet);
  }

  close() {
    this.resizing.disconnect();
    cancelAnimationFrame(this.#frame);
    for (const { plot } of this.#rows) plot.destroy();
  }

  show(min, max) {
    const { end } = this.recording;
    const span = Math.min(Math.max(max - min, NARROWEST_SECONDS), end);
    min = Math.max(0, Math.min(min, end - span));
    this.view = { min, max: min + span };
    this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  zoom(factor, around) {
    const { min, max } = this.view;
    factor = Math.max(factor, NARROWEST_SECONDS / (max - min));
    this.show(around - (around - min) * factor, around + (max - around) * factor);
  }

  get #whole() {
    return this.view.max - this.view.min > this.recording.end - 1e-6;
  }

  #notes() {
    const { eeg, series, markersLeftOut, windowsInPoint, jumpsBack, live, targets } = this.recording;
    const absent = Object.entries(INDEX.measures).filter(([name]) => !(name in series));
    return [
      "Drag across a stretch, turn the wheel or pinch to zoom in. Then drag to move, and double-click to see the whole.",
      "The EEG is filtered, thinned and rounded for display only, and large swings are cut off.",
      live && targets.length && "The predictions are those that were shown live.",
      INDEX.names.length > 1 && "Print shows the recording that is chosen here.",
      eeg.share < 1 &&
        `To stay small, this page holds ${+(100 * eeg.share).toPrecision(2)}% of the EEG, in evenly spread excerpts.`,
      windowsInPoint > 1 &&
        `The other rows cover all of it, as means of up to ${windowsInPoint} windows; --table gives each one.`,
      markersLeftOut && `${markersLeftOut} of the commonest markers and triggers are left out.`,
      jumpsBack &&
        "The recording’s clock jumps back. Here the time goes on after a gap of a second; the table keeps the clock’s.",
      absent.length && `Not measurable here: ${absent.map(([, [title]]) => title.toLowerCase()).join(", ")}.`,
    ]
      .filter(Boolean)
      .join(" ");
  }

  #addRow(row, home) {
    row.lines ??= {};
    const lines = Object.entries(row.lines);
    if (row.title) {
      row.reading = element("span", {}, row.note ?? "");
      row.values = lines.map(([name]) => element("span", {}, lines.length > 1 ? shortName(name) : ""));
      row.values.forEach((span, index) => (span.style.color = lines[index][1]));
      home.append(
        element("p", { className: "row-title" }, element("strong", {}, row.title), ...row.values, row.reading),
      );
    }
    const shown = (ticks, labels) => {
      row.ticksShown = ticks.map((tick, index) => [tick, labels[index]]);
      return labels;
    };
    const axis = { font: FONT, stroke: FAINT, ticks: { show: false }, gap: 3 };
    const grid = { show: lines.length > 0 || (!!row.ticks && !row.labels), stroke: RULE, width: 1 };
    const times = (_plot, ticks, _axis, _space, step) =>
      row.ruler
        ? shown(
            ticks,
            ticks.map((tick) => clock(tick, step < 1 ? 1 : 0)),
          )
        : [];
    const values = (_plot, ticks) =>
      row.ruler ? [] : shown(ticks, row.labels ?? ticks.map((tick) => String(+tick.toPrecision(4))));
    const ticks = row.ticks ?? (lines.length ? undefined : []);
    row.plot = new uPlot(
      {
        width: this.width,
        height: row.height,
        padding: [row.ruler ? 0 : 4, 14, row.ruler ? 0 : 4, 0],
        legend: { show: false },
        cursor: {
          y: false,
          points: { show: false },
          drag: { x: false, y: false },
          sync: { key: "time" },
          bind: { dblclick: () => null },
        },
        scales: {
          x: { time: false, range: () => [this.view.min, this.view.max] },
          y:
            row.range || !lines.length
              ? {
                  range: () => (row.range ?? [0, 1]).toSorted((a, b) => a - b),
                  dir: row.range?.[0] > row.range?.[1] ? -1 : 1,
                }
              : {},
        },
        axes: [
          { ...axis, side: 0, size: row.ruler ? 20 : 0, space: 70, incrs: TIME_STEPS, values: times, grid },
          { ...axis, size: 44, space: 17, values, grid, ...(ticks && { splits: () => ticks }) },
        ],
        series: [
          {},
          ...(lines.length
            ? lines.map(([, stroke]) => ({ stroke, width: 1.4, points: { size: 3, fill: stroke, filter: lonePoints } }))
            : [{}]),
        ],
        hooks: { drawAxes: [(plot) => this.#paint(row, plot)], setCursor: [(plot) => this.#read(row, plot)] },
      },
      [[0, this.recording.end], ...(lines.length ? lines : [0]).map(() => [null, null])],
      home,
    );
    this.#listen(row.plot.over);
    this.#rows.push(row);
  }

  #paint(row, plot) {
    if (!row.paint) return;
    const [{ ctx: context, bbox }, ratio] = [plot, uPlot.pxRatio];
    const [width, height] = [bbox.width / ratio, bbox.height / ratio];
    context.save();
    context.setTransform(ratio, 0, 0, ratio, bbox.left, bbox.top);
    context.beginPath();
    context.rect(0, 0, width, height);
    context.clip();
    paintRow({ ...row, plot }, context, width, height, this.view);
    context.restore();
  }

  #read(row, plot) {
    if (!row.title) return;
    const { left, idx } = plot.cursor;
    const time = plot.posToVal(left, "x");
    row.reading.textContent = (left >= 0 && row.read?.(time, plot.posToVal(left + 4, "x") - time)) || row.note || "";
    Object.keys(row.lines).forEach((name, index, names) => {
      const value = left >= 0 ? plot.data[index + 1][idx] : null;
      row.values[index].textContent = [
        names.length > 1 && shortName(name),
        value != null && String(+value.toPrecision(names.length > 1 ? 2 : 3)),
      ]
        .filter(Boolean)
        .join(" ");
    });
  }

  #draw() {
    this.#frame = 0;
    const { recording, view } = this;
    const points = (view.max - view.min) / recording.pointSeconds;
    const size = 2 ** Math.max(0, Math.ceil(Math.log2((points * PIXELS_FOR_A_POINT) / Math.max(this.width, 100))));
    const level = recording.level(size);
    for (const { plot, lines } of this.#rows) {
      const series = Object.keys(lines).map((name) => level[name]);
      plot.batch(() => {
        if (series.length && plot.data[0] !== level.times) plot.setData([level.times, ...series], false);
        plot.setScale("x", { ...view });
      });
    }
    const decimals = view.max - view.min < 20 ? 1 : 0;
    const means =
      size * recording.windowsInPoint > 1
        ? `, lines are means of ${+(size * recording.pointSeconds).toPrecision(2)} s`
        : "";
    this.range.textContent = `${clock(view.min, decimals)} to ${clock(view.max, decimals)}${means}`;
  }

  /** A title wraps to hold its key, and then keeps its height while readings come and go. */
  #fixTitles() {
    const titles = [...this.sheet.querySelectorAll(".row-title")];
    for (const title of titles) title.style.height = "";
    const heights = titles.map((title) => title.offsetHeight);
    titles.forEach((title, index) => (title.style.height = `${heights[index]}px`));
  }

  /** A canvas cannot reflow while it is printed, so the whole sheet is scaled to the paper. */
  #fitPrint() {
    this.sheet.style.setProperty("--width", `${this.width}px`);
    this.sheet.style.setProperty("--print-zoom", Math.min(1, PRINT_WIDTH / this.width));
  }

  #resize() {
    if (this.width === this.sheet.clientWidth || matchMedia("print").matches) return;
    this.width = this.sheet.clientWidth;
    this.#fitPrint();
    for (const { plot, height } of this.#rows) plot.setSize({ width: this.width, height });
    this.#fixTitles();
    this.show(this.view.min, this.view.max);
  }

  #listen(over) {
    const timeAt = (clientX) => {
      const { left, width } = over.getBoundingClientRect();
      return this.view.min + ((clientX - left) / width) * (this.view.max - this.view.min);
    };
    const select = (from, to) => {
      const left = Math.min(from, to) - over.getBoundingClientRect().left;
      for (const { plot } of this.#rows)
        plot.setSelect({ left, width: Math.abs(to - from), top: 0, height: plot.over.clientHeight }, false);
    };
    over.ondblclick = () => this.show(0, this.recording.end);
    over.addEventListener(
      "wheel",
      (event) => {
        // A wheel that is scrolling the page goes on doing so.
        if (!event.ctrlKey && (performance.now() - scrolledAt < SCROLL_PAUSE_MS || (this.#whole && event.deltaY > 0)))
          return;
        event.preventDefault();
        const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
        if (Math.abs(event.deltaX) > Math.abs(pixels)) this.#move(timeAt(event.deltaX) - timeAt(0));
        else this.zoom(Math.exp(pixels / 250), timeAt(event.clientX));
      },
      { passive: false },
    );
    over.onpointerdown = (event) => {
      if (event.button) return;
      over.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, event.clientX);
      this.#selectedFrom = this.#pointers.size === 1 && (this.#whole || event.shiftKey) ? event.clientX : null;
    };
    over.onpointermove = ({ pointerId, clientX }) => {
      const before = this.#pointers.get(pointerId);
      if (before === undefined) return;
      this.#pointers.set(pointerId, clientX);
      const other = [...this.#pointers].find(([id]) => id !== pointerId)?.[1];
      if (other !== undefined)
        this.zoom((Math.abs(before - other) + 20) / (Math.abs(clientX - other) + 20), timeAt(other));
      else if (this.#selectedFrom === null) this.#move(timeAt(before) - timeAt(clientX));
      else select(this.#selectedFrom, clientX);
    };
    over.onpointerup = over.onpointercancel = ({ pointerId, clientX, type }) => {
      const edges = [this.#selectedFrom ?? clientX, clientX].sort((a, b) => a - b);
      if (type === "pointerup" && edges[1] - edges[0] > 4) this.show(...edges.map(timeAt));
      this.#pointers.delete(pointerId);
      this.#selectedFrom = null;
      select(0, 0);
    };
  }

  #nextSpacing() {
    const row = this.#rows.find(({ spacing }) => spacing);
    row.spacing = EEG_SPACINGS[(EEG_SPACINGS.indexOf(row.spacing) + 1) % EEG_SPACINGS.length];
    row.reading.textContent = row.note;
    row.plot.redraw();
  }

  #move(seconds) {
    this.show(this.view.min + seconds, this.view.max + seconds);
  }

  #onKey(event, middle) {
    const step = (this.view.max - this.view.min) / 4;
    const keys = {
      ArrowLeft: () => this.#move(-step),
      ArrowRight: () => this.#move(step),
      "+": () => this.zoom(0.5, middle),
      "-": () => this.zoom(2, middle),
    };
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  }
}

/** A value between two gaps has no line, so it gets a dot. */
function lonePoints(plot, series) {
  const [values, [first, last]] = [plot.data[series], plot.series[0].idxs];
  const lone = [];
  for (let at = first; at <= last; at++)
    if (values[at] != null && values[at - 1] == null && values[at + 1] == null) lone.push(at);
  return lone;
}

{
  const home = element("div");
  let timeline = new Timeline(document.getElementById("timeline").appendChild(home), new Recording(0));
  if (INDEX.names.length > 1) {
    const choice = element("select", { ariaLabel: "Recording" }, ...INDEX.names.map((name) => new Option(name)));
    choice.onchange = () => {
      timeline.close();
      timeline = new Timeline(home, new Recording(choice.selectedIndex));
    };
    home.before(choice);
  }
}
