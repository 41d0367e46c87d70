const CHART = { width: 360, height: 220, left: 52, right: 14, top: 22, bottom: 38 };

function roundTicks(low, high) {
  const rough = (high - low) / 4 || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

// Clears an SVG and draws its axes. Returns functions to add a shape and to place a point.
function chart(svg, { title, across, xs, ys, xTicks, stretch = (x) => x }) {
  const { width, height, left, right, top, bottom } = CHART;
  const add = (tag, attributes, text = "") => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  };
  const range = (values) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.04 * (high - low || 1);
    return [low - margin, high + margin];
  };
  const [[x0, x1], [y0, y1]] = [range(xs.map(stretch)), range(ys)];
  const x = (value) => left + ((stretch(value) - x0) / (x1 - x0)) * (width - left - right);
  const y = (value) => top + ((y1 - value) / (y1 - y0)) * (height - top - bottom);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", title);
  add("text", { x: width / 2, y: 12, class: "title" }, title);
  add("text", { x: (left + width - right) / 2, y: height - 4 }, across);
  for (const tick of roundTicks(y0, y1)) {
    add("path", { d: `M${left},${y(tick)}H${width - right}`, class: "grid" });
    add("text", { x: left - 4, y: y(tick) + 4, class: "end" }, tick.toLocaleString("en", { maximumSignificantDigits: 5 }));
  }
  for (const tick of xTicks ?? roundTicks(x0, x1)) add("text", { x: x(tick), y: height - bottom + 15 }, tick);
  return { add, x, y };
}

const withUnit = (title, data) => (data.unit ? `${title} (${data.unit})` : title);
const seenAt = (data, site) => data.records[site].flatMap((value, t) => (value === null ? [] : [[data.years[t], value]]));

function drawRecord(svg, data, site) {
  const seen = seenAt(data, site);
  const title = withUnit(data.is_upper ? "Yearly maxima" : "Yearly minima", data);
  const { add, x, y } = chart(svg, { title, across: "Year", xs: data.years, ys: seen.map((point) => point[1]) });
  for (const [year, value] of seen) {
    const tip = add("title", {}, `${year}: ${value}`);
    add("circle", { cx: x(year), cy: y(value), r: 2.5 }).append(tip);
  }
}

function drawCurve(svg, data, site) {
  const { year, periods, levels } = data.curves;
  // Each value stands at the return period of its rank, by Gringorten's rule.
  const ranked = seenAt(data, site).map((point) => point[1]).sort((a, b) => (data.is_upper ? b - a : a - b));
  const dots = ranked.map((value, rank) => [(ranked.length + 0.12) / (rank + 0.56), value]).filter(([years]) => years >= periods[0]);
  const ys = [...levels[site].flat().filter((value) => value !== null), ...dots.map((dot) => dot[1])];
  const title = withUnit(`Return level in ${year}`, data);
  const { add, x, y } = chart(svg, { title, across: "Return period (years)", xs: periods, ys, xTicks: periods, stretch: Math.log });
  const line = (column) => periods.flatMap((years, k) => (levels[site][k][column] === null ? [] : [`${x(years)},${y(levels[site][k][column])}`]));
  add("polygon", { points: [...line(1), ...line(2).reverse()].join(" "), class: "band" });
  add("polyline", { points: line(0).join(" "), class: "level" });
  for (const [years, value] of dots) add("circle", { cx: x(years), cy: y(value), r: 2.5 });
}
