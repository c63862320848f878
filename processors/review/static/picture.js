// The time axis as an SVG file. Lines and words are vectors; what a row paints itself is an image within it.

const [TITLE_HEIGHT, NARROWEST_PICTURE] = [36, 560];

function escaped(text) {
  return new XMLSerializer().serializeToString(new Text(text));
}

function paintedImage(row, width, height, view) {
  const canvas = element("canvas", { width: PNG_SCALE * width, height: PNG_SCALE * height });
  canvas.getContext("2d").scale(PNG_SCALE, PNG_SCALE);
  paintRow(row, canvas.getContext("2d"), width, height, view);
  return `<image width="${width}" height="${height}" preserveAspectRatio="none" href="${canvas.toDataURL()}"/>`;
}

function linePath(plot, series, colour) {
  const [times, values, [first, last]] = [plot.data[0], plot.data[series], plot.series[0].idxs];
  let path = "";
  for (let at = first; at <= last; at++) {
    if (values[at] == null) continue;
    const point = `${plot.valToPos(times[at], "x").toFixed(1)} ${plot.valToPos(values[at], "y").toFixed(1)}`;
    path += at === first || values[at - 1] == null ? `M${point}h0` : `L${point}`;
  }
  return `<path d="${path}" fill="none" stroke="${colour}" stroke-width="1.4" stroke-linecap="round"/>`;
}

function rowPicture(row, view) {
  const { plot, lines, ticksShown } = row;
  const [left, top, width, height] = ["left", "top", "width", "height"].map((side) => plot.bbox[side] / uPlot.pxRatio);
  const labels = ticksShown.map(([value, label]) =>
    row.ruler
      ? `<text x="${left + plot.valToPos(value, "x")}" y="12" text-anchor="middle">${label}</text>`
      : `<text x="${left - 3}" y="${top + plot.valToPos(value, "y") + 4}" text-anchor="end">${escaped(label)}</text>`,
  );
  if (row.ruler) return labels.join("");
  const names = Object.keys(lines).length > 1 ? Object.entries(lines).map(([name, ink]) => [shortName(name), ink]) : [];
  const words = [...names, [row.note ?? "", FAINT]].map(
    ([text, ink]) => `<tspan dx="8" fill="${ink}">${escaped(text)}</tspan>`,
  );
  return [
    `<text x="6" y="-17" font-size="13" fill="${INK}" font-weight="600">${escaped(row.title)}</text><text x="-2" y="-3">`,
    ...words,
    `</text><svg x="${left}" y="${top}" width="${width}" height="${height}">`,
    `<rect width="${width}" height="${height}" fill="none" stroke="${RULE}"/>`,
    row.paint ? paintedImage(row, width, height, view) : "",
    ...Object.values(lines).map((colour, index) => linePath(plot, index + 1, colour)),
    "</svg>",
    ...labels,
  ].join("");
}

function timelinePicture([ruler, ...rows], width, view, heading) {
  let bottom = 18;
  const parts = [...rows, ruler].map((row) => {
    const top = bottom + (row.ruler ? 0 : TITLE_HEIGHT);
    bottom = top + row.height;
    return `<g transform="translate(0 ${top})">${rowPicture(row, view)}</g>`;
  });
  const look = `font-family="system-ui, Arial, sans-serif" font-size="11" fill="${FAINT}"`;
  const title = `<text x="6" y="14">${escaped(heading)}</text>`;
  return svgFile(Math.max(width, NARROWEST_PICTURE), bottom, [`<g ${look}>`, title, ...parts, "</g>"]);
}
