// The rows of the time axis. Each has a title and a height, and lines for uPlot or a `paint` of its own.

const [INK, FAINT, RULE, ACCENT] = ["#1c2128", "#59636e", "#e6e9ed", "#0b63b6"];
const BAND_COLOURS = { delta: "#7a8591", theta: "#00875f", alpha: ACCENT, beta: "#c77700", gamma: "#b5478f" };
const DIMENSION_COLOURS = { valence: "#7b4ab8", arousal: "#c2410c" };
const CLASS_COLOURS = [ACCENT, "#b8480a", "#00875f", "#7b4ab8", "#b5478f", "#8a6d00", "#008b9e", FAINT];
const SPECTRUM_COLOURS = palette([
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
]);
const QUALITY_COLOURS = palette([
  [165, 42, 20],
  [205, 85, 35],
  [240, 175, 80],
  [215, 225, 190],
  [160, 205, 215],
]);
const FONT = "11px system-ui, sans-serif";
const MOST_LABELLED = 24;
const EEG_SPACINGS = [150, 60, 1200, 400];

/** Hands a row its area, in CSS pixels from the top left. */
function paintRow(row, context, width, height, view) {
  Object.assign(context, { font: FONT, textAlign: "left", textBaseline: "alphabetic" });
  const x = (time) => ((time - view.min) / (view.max - view.min)) * width;
  row.paint({ context, width, height, view, x, y: (value) => row.plot.valToPos(value, "y") });
}

function palette(stops) {
  return Array.from({ length: 256 }, (_, index) => {
    const place = (index / 256) * (stops.length - 1);
    const [below, above] = [stops[Math.floor(place)], stops[Math.floor(place) + 1]];
    return [...below.map((part, colour) => part + (place % 1) * (above[colour] - part)), 255];
  });
}

/** Each pixel's column is the mean of the grid's columns that it covers. */
function paintGrid({ context, width, height, view }, grid, colours, upwards) {
  const image = new ImageData(Math.ceil(width), grid.rows);
  const seconds = (view.max - view.min) / image.width;
  for (let pixel = 0; pixel < image.width; pixel++) {
    const first = indexAfter(grid.ends, view.min + pixel * seconds);
    const stop = indexAfter(grid.starts, view.min + (pixel + 1) * seconds);
    for (let row = 0; row < grid.rows && first < stop; row++) {
      let sum = 0;
      for (let column = first; column < stop; column++) sum += grid.values[column * grid.rows + row];
      const line = upwards ? grid.rows - 1 - row : row;
      image.data.set(colours[Math.round(sum / (stop - first))], 4 * (line * image.width + pixel));
    }
  }
  grid.canvas = Object.assign(grid.canvas ?? element("canvas"), { width: image.width, height: image.height });
  grid.canvas.getContext("2d").putImageData(image, 0, 0);
  context.imageSmoothingEnabled = false;
  context.drawImage(grid.canvas, 0, 0, width, height);
}

function paintSpans({ context, x, width }, spans, top, height, colour) {
  for (const { start, end, label } of spans) {
    const [left, right] = [Math.max(x(start), 0), Math.min(x(end), width)];
    if (right < left) continue;
    context.fillStyle = colour;
    context.fillRect(left, top, Math.max(right - left - 1, 1), height);
    if (!label || right - left < 16) continue;
    const fits = (text) => context.measureText(text).width < right - left - 6;
    context.fillStyle = INK;
    context.fillText([label, label.split(":")[0]].find(fits) ?? "", left + 3, top + height - 5);
  }
}

/** A class without its target: `state=bored` is `bored`. */
const shortName = (label) => label.slice(label.indexOf("=") + 1);
const holding = (spans, time) => spans.filter(({ start, end }) => start <= time && time <= end);

function trialsRow({ trials, baselines, targets }) {
  const dropped = trials.filter((trial) => trial.dropped);
  return {
    title: "Trials",
    note: [baselines.length && "baselines in grey", dropped.length && "too little clean EEG in pink"]
      .filter(Boolean)
      .join("; "),
    height: 26,
    paint(area) {
      paintSpans(area, baselines, 0, area.height, "#e3e6ea");
      paintSpans(area, trials, 0, area.height, "#cfe2f5");
      paintSpans(area, dropped, 0, area.height, "#f5d5cf");
    },
    read: (time) =>
      [
        ...holding([...baselines, ...trials], time).map(({ label }) => label),
        ...targets.flatMap(({ name, ratings }) => holding(ratings, time).map(({ text }) => `rated ${name} ${text}`)),
      ].join(", "),
  };
}

function triggersRow({ triggers }) {
  const names = Object.keys(triggers);
  return {
    title: "Triggers",
    note: names.map((name) => `${name} (${triggers[name].length})`).join(", "),
    height: 8 + 16 * names.length,
    paint({ context, x, height }) {
      const lane = height / names.length;
      names.forEach((name, row) => {
        context.fillStyle = CLASS_COLOURS[row % CLASS_COLOURS.length];
        for (const time of triggers[name]) context.fillRect(x(time) - 1, row * lane + 1, 2, lane - 2);
        context.fillText(name, 4, (row + 1) * lane - 4);
      });
    },
    read: (time, reach) => names.filter((name) => triggers[name].some((at) => Math.abs(at - time) <= reach)).join(", "),
  };
}

function markersRow({ markers }) {
  return {
    title: "Markers",
    height: 26,
    paint({ context, x, width, height }) {
      const inside = markers.map(([time, text]) => [x(time), text]).filter(([left]) => left >= 0 && left <= width);
      context.fillStyle = FAINT;
      inside.forEach(([left, text], index) => {
        context.fillRect(left, 0, 1, height);
        const room = (inside[index + 1]?.[0] ?? width) - left - 6;
        if (room > 5 && context.measureText(text).width < room) context.fillText(text, left + 4, height - 5);
      });
    },
    read(time, reach) {
      const near = markers.filter(([at]) => Math.abs(at - time) <= reach);
      return [...new Set(near.map(([, text]) => text))].join(", ");
    },
  };
}

function electrodeAxis(channels) {
  const every = Math.ceil(channels.length / MOST_LABELLED);
  const labels = channels.filter((_, index) => index % every === 0);
  return { range: [channels.length, 0], ticks: labels.map((_, index) => index * every + 0.5), labels };
}

function qualityRow({ channels, quality }) {
  return {
    title: "Quality",
    note: "blue is good, red is unusable, white is a gap",
    height: 8 + 13 * Math.min(channels.length, MOST_LABELLED),
    ...electrodeAxis(channels),
    paint(area) {
      paintGrid(area, quality, QUALITY_COLOURS, false);
      area.context.fillStyle = "#fff";
      channels.forEach((_, row) => area.context.fillRect(0, (row * area.height) / channels.length, area.width, 1));
    },
  };
}

/** Where samples are denser than pixels, each pixel's column runs from its lowest sample to its highest. */
function traceExcerpt({ context, x, view }, excerpt, trace, y) {
  const perPixel = 1 / (x(excerpt.step) - x(0));
  const coarse = perPixel > ENVELOPE_BLOCK;
  const [lows, highs] = coarse ? [trace.lows, trace.highs] : [trace.fine, trace.fine];
  const step = excerpt.step * (coarse ? ENVELOPE_BLOCK : 1);
  const group = perPixel < 2 ? 1 : Math.round(perPixel / (coarse ? ENVELOPE_BLOCK : 1));
  const first = Math.max(0, Math.floor((view.min - excerpt.start) / step / group) * group);
  const stop = Math.min(lows.length, Math.ceil((view.max - excerpt.start) / step) + 1);
  const barWidth = x(group * step) - x(0) + 0.3;
  let drawing = false;
  for (let index = first; index < stop; index += group) {
    let [low, high] = [127, MISSING];
    for (let at = index; at < Math.min(index + group, stop); at++) {
      if (lows[at] !== MISSING) low = Math.min(low, lows[at]);
      high = Math.max(high, highs[at]);
    }
    const left = x(excerpt.start + index * step);
    if (high !== MISSING && perPixel >= 2) context.fillRect(left, y(high), barWidth, y(low) - y(high) + 0.7);
    else if (high !== MISSING) context[drawing ? "lineTo" : "moveTo"](left, y(high));
    drawing = high !== MISSING;
  }
}

function eegRow(recording) {
  const { channels, excerpts, microvolts, eeg } = recording;
  return {
    title: "EEG",
    spacing: EEG_SPACINGS[0],
    get note() {
      const band = `${eeg.band[0]}–${Math.round(eeg.band[1])} Hz`;
      return `${band}, lines ${this.spacing} µV apart${eeg.share < 1 ? "; grey: recorded, but left out to keep this page small" : ""}`;
    },
    height: Math.max(90, Math.min(42 * channels.length, 480)),
    ...electrodeAxis(channels),
    paint(area) {
      const [{ context, view }, lane] = [area, area.height / channels.length];
      const inView = excerpts.filter(({ start, end }) => end >= view.min && start <= view.max);
      // Dense traces keep to their own lanes, or one bad electrode would hide its neighbours.
      const reach = view.max - view.min > 30 ? 0.46 : 1;
      const held = eeg.held.map(([start, end]) => ({ start, end }));
      paintSpans(area, held, 0, area.height, "#e3e6ea");
      if (held.length) paintSpans(area, inView, 0, area.height, "#fff");
      context.strokeStyle = INK;
      context.fillStyle = "#47525e";
      context.lineWidth = 0.8;
      channels.forEach((_, row) => {
        const y = (code) => lane * (row + 0.5 - Math.max(-reach, Math.min(microvolts[code - MISSING] / this.spacing, reach)));
        context.beginPath();
        for (const excerpt of inView) traceExcerpt(area, excerpt, excerpt.traces[row], y);
        context.stroke();
      });
      const recorded = held.some(({ start, end }) => end >= view.min && start <= view.max);
      const why = recorded ? "Recorded, but left out to keep this page small." : "No EEG was recorded here.";
      if (!inView.length) context.fillText(why, 8, area.height / 2);
    },
  };
}

function spectrogramRow({ spectrogram }) {
  return {
    title: "Spectrogram",
    note: `Hz; purple ${spectrogram.low} to yellow ${spectrogram.high} dB of µV²/Hz`,
    height: 130,
    range: [0.5, spectrogram.rows + 0.5],
    ticks: [10, 20, 30, 40].filter((hertz) => hertz <= spectrogram.rows),
    paint: (area) => paintGrid(area, spectrogram, SPECTRUM_COLOURS, true),
  };
}

function predictionRow({ name, kind, range, scale, lines, ratings, proven, endedProven }) {
  const spans = proven.map(([start, end]) => ({ start, end }));
  const classes = kind === "classes";
  const colour = (index) => DIMENSION_COLOURS[name] ?? CLASS_COLOURS[index % CLASS_COLOURS.length];
  const meaning = { "high-or-low": "line: chance of a high rating", classes: "chances", number: "line: prediction" };
  const proof = spans.length ? "green: proven" : endedProven ? "proven at the end" : "not proven";
  const parts = [
    lines.length ? proof : "not predicted",
    lines.length && meaning[kind],
    ratings.length && `bars: ratings${scale ? `, from ${scale[0]} at the foot to ${scale[1]} at the top` : ""}`,
  ];
  const [low, high] = range;
  return {
    title: name[0].toUpperCase() + name.slice(1),
    note: parts.filter(Boolean).join("; "),
    height: lines.length ? 90 : 56,
    lines: Object.fromEntries(lines.map((label, index) => [label, colour(index)])),
    range: [low - 0.06 * (high - low), high + (classes ? 0.16 : 0.06) * (high - low)],
    ticks: [low, (low + high) / 2, high],
    paint(area) {
      paintSpans(area, spans, 0, area.height, "#2da44e2b");
      for (const { start, end, value } of ratings)
        paintSpans(area, [{ start, end }], area.y(classes ? 1.1 : value) - 2, 4, classes ? colour(value) : "#1c2128aa");
    },
  };
}

function rowsOf(recording, measures) {
  const { series, targets, triggers, trials, baselines, markers, spectrogram } = recording;
  const bands = Object.fromEntries(Object.entries(BAND_COLOURS).filter(([name]) => name in series));
  const others = Object.keys(measures).filter((name) => name in series && !(name in bands));
  return [
    trials.length + baselines.length && trialsRow(recording),
    markers.length && markersRow(recording),
    Object.keys(triggers).length && triggersRow(recording),
    ...targets.map(predictionRow),
    qualityRow(recording),
    eegRow(recording),
    spectrogram && spectrogramRow(recording),
    Object.keys(bands).length && { title: "Bands", note: "shares", height: 110, lines: bands },
    ...others.map((name) => ({
      title: measures[name][0],
      note: measures[name][1],
      height: 56,
      lines: { [name]: ACCENT },
      ...((name === "calm" || !series[name].some(Boolean)) && { range: [-0.06, 1.06], ticks: [0, 0.5, 1] }),
    })),
  ].filter(Boolean);
}
