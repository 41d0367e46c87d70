function fittedCoefficient(data, i, j) {
  return data.basis[i].reduce((sum, own, k) => {
    const high = Math.max(own, data.basis[j][k]);
    const low = Math.min(own, data.basis[j][k]);
    return sum + (high && high * (1 + (low / high) ** (1 / data.alpha)) ** data.alpha);
  }, 0);
}

// The F-madogram, over the years that both sites have. A rank of zero is a missing value.
function rawCoefficient(data, i, j) {
  const gaps = data.ranks[i].flatMap((own, t) => (own && data.ranks[j][t] ? [Math.abs(own - data.ranks[j][t])] : []));
  const mean = gaps.reduce((a, b) => a + b, 0) / gaps.length;
  return Math.min(2, (1 + mean) / (1 - mean));
}

const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

function setUp(explorer) {
  const data = JSON.parse(explorer.querySelector("script").textContent);
  const part = (name) => explorer.querySelector(`.${name}`);
  const [search, choice, readout] = ["search", "layer", "readout"].map(part);
  const label = (i) => (data.names[i] ? `${data.names[i]} (${data.sites[i]})` : data.sites[i]);
  const withChosen = (title, coefficient) => ({ title, coefficient, kind: "dependence", ends: [1, 2] });
  const layers = [
    ...data.layers,
    withChosen("Dependence with the chosen site", fittedCoefficient),
    withChosen("Dependence, from the two records alone", rawCoefficient),
  ];
  layers.forEach((layer, index) => choice.add(new Option(layer.title, index)));
  data.sites.forEach((_, index) => explorer.querySelector("datalist").append(new Option(label(index))));
  let chosen = data.first;
  let values;

  const bounds = [[0, 0], data.size];
  const map = L.map(part("map"), {
    crs: L.CRS.Simple, minZoom: -5, maxZoom: 6, zoomSnap: 0, attributionControl: false, scrollWheelZoom: false,
    zoomAnimation: false,
    // On a phone, one finger must still scroll the page.
    dragging: !L.Browser.mobile,
  }).fitBounds(bounds, { animate: false });
  const radius = Math.max(2.5, data.radius * 2 ** map.getZoom());
  const marks = data.points.map((point, index) => {
    const style = { fillOpacity: 1, color: "#555", weight: data.areas ? 0.2 : 0.7 };
    const mark = data.areas ? L.polygon(data.areas[index], style) : L.circleMarker(point, { ...style, radius });
    mark.on({ click: () => choose(index), mouseover: () => describe(index) }).addTo(map);
    mark.getElement().dataset.index = index;
    return mark;
  });
  L.polyline(data.outlines, { color: "#444", weight: 0.8, interactive: false }).addTo(map);
  const ring = L.circleMarker([0, 0], { radius: radius + 4, color: "#d7191c", weight: 3, fill: false, interactive: false }).addTo(map);
  // The wheel zooms only a map that has the focus.
  map.on({ focus: () => map.scrollWheelZoom.enable(), blur: () => map.scrollWheelZoom.disable() });

  function describe(other) {
    const layer = layers[choice.value];
    const [value, lower, upper] = values[other];
    if (!layer.coefficient) {
      const interval = lower == null ? "" : ` (95% interval ${number(lower)} to ${number(upper)})`;
      readout.textContent = `${label(other)}: ${value == null ? "no value" : number(value) + layer.suffix}${interval}.`;
    } else if (other === chosen) {
      readout.textContent = `${label(chosen)} is circled. Point at another site for its value.`;
    } else if (Number.isNaN(value)) {
      readout.textContent = `${label(chosen)} and ${label(other)} have no year in common.`;
    } else {
      const chance = Math.round(100 * Math.max(0, 2 - value));
      readout.textContent = `${label(chosen)} and ${label(other)}: ${value.toFixed(2)}, a ${chance}% chance of sharing a rare extreme.`;
    }
  }

  function paint() {
    const layer = layers[choice.value];
    const ramp = RAMPS[layer.kind];
    const along = layer.is_log ? (value) => Math.log(Math.max(value, layer.ends[0])) : (value) => value;
    const [low, high] = layer.ends.map(along);
    values = layer.values ?? marks.map((_, other) => [other === chosen ? 1 : layer.coefficient(data, chosen, other)]);
    marks.forEach((mark, index) => {
      const share = Math.min(1, Math.max(0, (along(values[index][0] ?? NaN) - low) / (high - low || 1)));
      mark.setStyle({ fillColor: ramp[Math.round(share * (ramp.length - 1))] ?? "#ccc" });
    });
    const middle = layer.is_log ? Math.exp((low + high) / 2) : (low + high) / 2;
    const ticks = layer.coefficient
      ? ["1: always together", "1.5", "2: independent"]
      : [layer.ends[0], middle, layer.ends[1]].map((value) => number(value) + layer.suffix);
    if (layer.values?.some(([value]) => value < layer.ends[0] - 1e-3 * Math.abs(layer.ends[0]))) ticks[0] = `≤ ${ticks[0]}`;
    if (layer.values?.some(([value]) => value > layer.ends[1] + 1e-3 * Math.abs(layer.ends[1]))) ticks[2] = `≥ ${ticks[2]}`;
    part("scale").style.background = `linear-gradient(to right, ${ramp})`;
    ticks.forEach((text, index) => (part("ticks").children[index].textContent = text));
    describe(chosen);
  }

  function choose(index) {
    chosen = index;
    ring.setLatLng(data.points[index]);
    part("site").textContent = data.names[index] ? label(index) : `Site ${label(index)}`;
    drawRecord(part("record"), data, index);
    if (data.curves) drawCurve(part("curve"), data, index);
    paint();
  }

  search.addEventListener("change", () => {
    const wanted = search.value.trim().toLowerCase();
    const texts = data.sites.map((_, index) => label(index).toLowerCase());
    const found = [
      data.sites.findIndex((site) => site.toLowerCase() === wanted),
      texts.indexOf(wanted),
      texts.findIndex((text) => text.includes(wanted)),
    ].find((index) => index >= 0);
    if (!wanted) return;
    if (found === undefined) {
      readout.textContent = `No site matches "${search.value}".`;
    } else {
      choose(found);
      map.panInside(data.points[found], { padding: [30, 30], animate: false });
    }
  });
  choice.addEventListener("change", paint);
  choose(chosen);
}

document.querySelectorAll(".explorer").forEach(setUp);
