// Buttons that save a chart. The scripts of a page are joined into one, and share their names.
"use strict";

const PNG_SCALE = 3;

function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function button(text, onclick, label = text) {
  return element("button", { type: "button", onclick, ariaLabel: label }, text);
}

function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name.replaceAll(/[^\p{L}\p{N}._]+/gu, "-") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function svgFile(width, height, parts) {
  const size = `width="${width}" height="${height}"`;
  const opening = `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${width} ${height}">`;
  return new Blob([opening, `<rect ${size} fill="#fff"/>`, ...parts, "</svg>"], { type: "image/svg+xml" });
}

async function asPng(svg) {
  const image = element("img", { src: URL.createObjectURL(svg) });
  await image.decode();
  const canvas = element("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

function saveButtons(name, drawSvg) {
  return [
    button("SVG", () => download(drawSvg(), `${name}.svg`), "Save SVG"),
    button("PNG", async () => download(await asPng(drawSvg()), `${name}.png`), "Save PNG"),
  ].map((made) => Object.assign(made, { className: "save" }));
}

for (const chart of document.querySelectorAll(".chart")) {
  const svg = chart.querySelector("svg");
  const { width, height } = svg.viewBox.baseVal;
  const draw = () => svgFile(width, height, [new XMLSerializer().serializeToString(svg)]);
  chart.append(element("div", { className: "buttons" }, ...saveButtons(svg.ariaLabel, draw)));
}

// Print shows what is folded.
let unfoldedForPrint = [];
addEventListener("beforeprint", () => {
  unfoldedForPrint = [...document.querySelectorAll("details:not([open])")];
  for (const section of unfoldedForPrint) section.open = true;
});
addEventListener("afterprint", () => unfoldedForPrint.forEach((section) => (section.open = false)));
