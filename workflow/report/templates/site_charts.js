// The columns of a site's row of numbers, as `ROW` in layers.py has them.
const [DECIMALS, MEAN, LOWER, UPPER, DESIGN, AT_SITE, GUMBEL, LOGISTIC, LOG_PEARSON] = Array(9).keys();
const CHART = { width: 360, height: 220, left: 52, right: 14, top: 22, bottom: 38 };
const CURVE_COLOURS = ["#56b4e9", "#e69f00", "#cc79a7", "#009e73", "#0072b2", "#d55e00", "#000"];

// Appends an HTML or SVG element of its parent's kind, and returns it.
function addTo(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function roundTicks(low, high) {
  const rough = (high - low) / 6 || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

function logTicks(low, high) {
  const factors = high < 100 * low ? [1, 2, 5] : [1];
  const powers = Array.from({ length: Math.log10(high / low) + 2 }, (_, k) => 10 ** (Math.floor(Math.log10(low)) + k));
  return powers.flatMap((power) => factors.map((factor) => factor * power)).filter((tick) => low <= tick && tick <= high);
}

// Clears an SVG and draws its axes. Returns functions to add a shape and to place a point.
function chart(svg, { title, across, xs, ys, xTicks, stretch = (x) => x, isLog = false }) {
  const { width, height, left, right, top, bottom } = CHART;
  const add = (...details) => addTo(svg, ...details);
  const range = (values) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.04 * (high - low || 1);
    return [low - margin, high + margin];
  };
  const up = isLog ? Math.log : (value) => value;
  const [[x0, x1], [y0, y1]] = [range(xs.map(stretch)), range(ys.map(up))];
  const x = (value) => left + ((stretch(value) - x0) / (x1 - x0)) * (width - left - right);
  const y = (value) => top + ((y1 - up(value)) / (y1 - y0)) * (height - top - bottom);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", title);
  add("text", { x: width / 2, y: 12, class: "title" }, title);
  add("text", { x: (left + width - right) / 2, y: height - 4 }, across);
  for (const tick of isLog ? logTicks(Math.exp(y0), Math.exp(y1)) : roundTicks(y0, y1)) {
    add("path", { d: `M${left},${y(tick)}H${width - right}`, class: "grid" });
    add("text", { x: left - 4, y: y(tick) + 4, class: "end" }, tick.toLocaleString("en", { maximumSignificantDigits: 5 }));
  }
  for (const tick of xTicks ?? roundTicks(x0, x1)) add("text", { x: x(tick), y: height - bottom + 15 }, tick);
  return { add, x, y };
}

const withUnit = (title, data) => (data.unit ? `${title} (${data.unit})` : title);
const seenAt = (data, site) => (data.records[site] ?? []).flatMap((value, t) => (value === null ? [] : [[data.years[t], value]]));

function drawRecord(svg, data, site) {
  const seen = seenAt(data, site);
  const title = withUnit(`Yearly ${data.is_upper ? "maxima" : "minima"}${data.over}`, data);
  const historic = data.historic[data.sites[site]] ?? [];
  const xs = [...data.years, ...historic.map((point) => point[0])];
  const ys = [...seen, ...historic].map((point) => point[1]).sort((a, b) => a - b);
  const suspect = data.suspect[data.sites[site]] ?? [];
  // On a linear axis, a value that is a tenth of the rest looks much like a low one.
  const isLog = ys[0] > 0 && ys[0] < ys[ys.length >> 1] / 5;
  const { add, x, y } = chart(svg, { title, across: isLog ? "Year; values on a log scale" : "Year", xs, ys, isLog });
  for (const [year, value] of historic) {
    const tip = add("title", {}, `${year}: ${value}, historic and not fitted`);
    add("circle", { cx: x(year), cy: y(value), r: 3.5, class: "historic" }).append(tip);
  }
  if (historic.length) add("text", { x: CHART.width - CHART.right, y: CHART.height - 4, class: "end" }, "○ Historic");
  for (const [year, value] of seen) {
    const isSuspect = suspect.includes(year);
    const tip = add("title", {}, `${year}: ${value}${isSuspect ? ", a likely mistake" : ""}`);
    add("circle", { cx: x(year), cy: y(value), ...(isSuspect ? { r: 4, class: "of-design" } : { r: 2.5 }) }).append(tip);
  }
}

// Draws a site's `levelsOf`, and its record if they are the ones that were fitted to that.
function drawCurve(svg, data, site, { periods, rows, title: subject, isMain }) {
  // Each value stands at the return period of its rank, by Gringorten's rule.
  const ranked = (isMain ? seenAt(data, site) : []).map((point) => point[1]).sort((a, b) => (data.is_upper ? b - a : a - b));
  const dots = ranked.map((value, rank) => [(ranked.length + 0.12) / (rank + 0.56), value]).filter(([years]) => years >= periods[0]);
  const ys = [...rows.flatMap((row) => row.slice(MEAN, AT_SITE)).filter((value) => value !== null), ...dots.map((dot) => dot[1])];
  const xs = [...periods, ...dots.map((dot) => dot[0])];
  const xTicks = periods.length < 5 ? periods : [2, 10, 100, 1e3, 1e4, 1e5].filter((years) => periods[0] <= years && years <= periods.at(-1));
  const title = withUnit(`Return level${subject}`, data);
  const { add, x, y } = chart(svg, { title, across: "Return period (years)", xs, ys, xTicks, stretch: Math.log });
  const line = (column) => periods.flatMap((years, k) => (rows[k][column] === null ? [] : [`${x(years)},${y(rows[k][column])}`]));
  add("polygon", { points: [...line(LOWER), ...line(UPPER).reverse()].join(" "), class: "band" });
  add("polyline", { points: line(MEAN).join(" "), class: "level" });
  add("polyline", { points: line(DESIGN).join(" "), class: "design" });
  for (const [years, value] of dots) add("circle", { cx: x(years), cy: y(value), r: 2.5 });
  const top = data.is_upper ? CHART.top + 14 : CHART.height - CHART.bottom - 22;
  add("text", { x: CHART.left + 6, y: top, class: "start of-design" }, "Design level");
  add("text", { x: CHART.left + 6, y: top + 14, class: "start of-level" }, "Estimate, 95% interval");
}

// Draws each return period's design levels against the duration, with the interval of the longest.
function drawDurationCurves(svg, data, title, rowsByPeriod) {
  const { names, keys: hours, periods } = data.duration;
  const last = rowsByPeriod.at(-1);
  const ys = [...rowsByPeriod.flat().map((row) => row[DESIGN]), ...last.flatMap((row) => [row[LOWER], row[UPPER]])];
  const { add, x, y } = chart(svg, { title, across: "Duration", xs: hours, ys, xTicks: [], stretch: Math.log });
  const line = (rows, column) => hours.map((length, k) => `${x(length)},${y(rows[k][column])}`);
  let taken = -Infinity;
  hours.forEach((length, k) => {
    if (x(length) - taken < 36) return;
    taken = x(length);
    add("text", { x: taken, y: CHART.height - CHART.bottom + 15 }, names[k]);
  });
  add("polygon", { points: [...line(last, LOWER), ...line(last, UPPER).reverse()].join(" "), class: "band" });
  const isRising = last.at(-1)[DESIGN] > last[0][DESIGN];
  rowsByPeriod.forEach((rows, k) => {
    const colour = CURVE_COLOURS.at((k - periods.length - 1) % CURVE_COLOURS.length);
    add("polyline", { points: line(rows, DESIGN).join(" "), fill: "none", stroke: colour, "stroke-width": 2 });
    const [across, side] = isRising ? [CHART.left + 6, "start"] : [CHART.width - CHART.right, "end"];
    add("text", { x: across, y: CHART.top + 12 * (periods.length - k), class: side, fill: colour }, `${periods[k]} years`);
  });
}
