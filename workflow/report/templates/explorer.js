// Two, less what each function has in common at the two sites. So their independent shares count in full.
function fittedCoefficient(data, i, j) {
  if (data.basis[i][0] === null || data.basis[j][0] === null) return null;
  return data.basis[i].reduce((sum, value, k) => {
    const high = Math.max(value, data.basis[j][k]);
    const low = Math.min(value, data.basis[j][k]);
    return sum - high - low + (high && high * (1 + (low / high) ** (1 / data.alpha)) ** data.alpha);
  }, 2);
}

// The probability that site j exceeds a level when site i does, as in `conditional_chances`.
function conditionalChance(model, level, i, j) {
  const nGauged = model.basis.length;
  if (Math.max(i, j) >= nGauged) return level.places[i - nGauged]?.[j] ?? level.places[j - nGauged]?.[i] ?? null;
  const coefficient = fittedCoefficient(model, i, j);
  if (coefficient === null) return null;
  const distance = Math.hypot(...model.points[i].map((x, k) => x - model.points[j][k]));
  const shared = model.loadings[i].reduce((sum, loading, k) => sum + (loading * model.loadings[j][k]) / 1e6, 0);
  const correlation = Math.min(1, shared + model.sill * Math.exp(-(distance ** model.power)));
  const position = Math.min(0.9999, Math.sqrt((1 - correlation) / 2)) * (level.gaussian.length - 1);
  const [low, high] = level.gaussian.slice(Math.floor(position));
  const exponent = level.stable * coefficient + low + (position % 1) * (high - low);
  return Math.max(0, 2 + Math.expm1(-exponent) / level.chance);
}

// The annual probability that two sites both exceed a level, from their conditional `chance`, as in `chances_of_both`.
function chanceOfBoth(model, level, chance) {
  if (!model.storms) return chance * level.chance;
  const [perYear, variance] = model.storms;
  return -Math.expm1(-Math.log1p(variance * perYear * level.chance * chance) / variance);
}

// The F-madogram, over the years that both sites have. A rank of zero is a missing value.
function rawCoefficient(data, i, j) {
  const gaps = data.ranks[i].flatMap((rank, t) => (rank && data.ranks[j][t] ? [Math.abs(rank - data.ranks[j][t])] : []));
  const mean = gaps.reduce((a, b) => a + b, 0) / gaps.length;
  return gaps.length ? Math.min(2, (1 + mean) / (1 - mean)) : null;
}

// Has a search field call `take` with a site. Each Enter goes on to the next match, and `status` says how many there are.
function searchWith(field, status, ids, labels, take) {
  let query = "";
  let matches = [];
  let position = 0;
  function search(isNext) {
    const wanted = field.value.trim().toLowerCase();
    if (wanted === query && !isNext) return;
    position = wanted === query ? position + 1 : 0;
    query = wanted;
    const isExact = (site) => [ids[site], labels[site]].some((text) => text.toLowerCase() === wanted);
    matches = [...labels.keys()].filter((site) => wanted && labels[site].toLowerCase().includes(wanted));
    matches.sort((a, b) => isExact(b) - isExact(a));
    const which = position % matches.length;
    if (!matches.length) status.textContent = wanted && `No site matches "${field.value}".`;
    else status.textContent = matches.length > 1 ? `Match ${which + 1} of ${matches.length}: ${labels[matches[which]]}. Press Enter for the next.` : "";
    if (matches.length) take(matches[which]);
  }
  field.addEventListener("change", () => search(false));
  field.addEventListener("keydown", (event) => event.key === "Enter" && search(true));
}

function setUp(explorer) {
  const data = JSON.parse(explorer.querySelector("script").textContent);
  const { period, interval } = explorer.dataset;
  const part = (name) => explorer.querySelector(`.${name}`);
  const isGauged = (site) => site < data.n_gauged;
  const labels = data.sites.map((id, site) => (!isGauged(site) ? `${id} (ungauged)` : data.names[site] ? `${data.names[site]} (${id})` : id));
  // These layers compare each site with the chosen one. `ofPair` gives the decimals and the value.
  const pairLayer = (title, quantity, coefficient) => ({
    title, quantity, colours: "dependence", ends: [1, 2], column: MEAN, ticks: ["1: always together", "1.5", "2: independent"],
    ofPair: (i, j) => [2, i === j ? 1 : coefficient(data, i, j)],
  });
  const chanceLayer = (level) => ({
    title: `Who else? In the same ${data.conditional.when}, at the ${level.years}-year level`,
    quantity: `Chance of exceeding the ${level.years}-year level if the other site does, in the same ${data.conditional.when}`,
    colours: "chance", ends: [1, 100], is_log: true, column: MEAN, suffix: "%", ticks: ["1%", "10%", "100%"], hasPlaces: true,
    remark: (percent) => {
      const years = 1 / chanceOfBoth(data.conditional, level, percent / 100);
      const often = years < 1e6 ? `once in ${Number(years.toPrecision(2)).toLocaleString("en")} years` : "almost never";
      return ` Both exceed it in the same ${data.conditional.when} ${often}.`;
    },
    ofPair: (i, j) => {
      const chance = i === j ? 1 : conditionalChance(data.conditional, level, i, j);
      return [chance < 0.01 ? 1 : 0, chance === null ? null : 100 * chance];
    },
  });
  const layers = [
    ...data.layers,
    ...(data.conditional?.levels ?? []).map(chanceLayer),
    ...(data.basis ? [
      pairLayer("Dependence with the chosen site", "Extremal coefficient", fittedCoefficient),
      pairLayer("Dependence, from the two records alone", "Extremal coefficient from the two records", rawCoefficient),
    ] : []),
  ];
  // With attribution but no levels, a report of the levels has nothing to map.
  if (!layers.length) return explorer.remove();
  let layer = layers[0];
  let chosen = data.first;
  let partner = null;

  function rowAt(site) {
    if (layer.duration != null) return data.durations.rows[site][data.durations.periods.indexOf(layer.rows)][layer.duration];
    if (typeof layer.rows === "number") return data.levels.rows[site][data.levels.periods.indexOf(layer.rows)];
    if (!layer.hasPlaces && (!isGauged(site) || (layer.ofPair && !isGauged(chosen)))) return [];
    return layer.rows?.[site] ?? layer.ofPair(chosen, site);
  }

  // Describes the site under the pointer or, if that is null, the chosen one.
  function describe(hovered) {
    const site = hovered ?? (layer.ofPair ? partner : null) ?? chosen;
    const row = rowAt(site);
    const where = layer.ofPair && site !== chosen ? `${labels[chosen]} and ${labels[site]}` : labels[site];
    let value = row[MEAN] == null ? "no value" : shown(row, MEAN) + (layer.suffix ?? "");
    if (row[LOWER] != null) value += ` (${interval} ${shown(row, LOWER)} to ${shown(row, UPPER)})`;
    if (row[DESIGN] != null) value = `design for ${shown(row, DESIGN)}${layer.suffix}. The estimate is ${value}`;
    if (layer.ofPair && site === chosen && row.length) value = "point at another site, or name one under Pair with";
    const remark = layer.remark && site !== chosen && row[MEAN] != null ? layer.remark(row[MEAN]) : "";
    part("readout").textContent = `${where}. ${layer.quantity}: ${value}.${remark}`;
  }

  function paint() {
    const ramp = data.ramps[layer.colours];
    const along = layer.is_log ? (value) => Math.log(Math.max(value, layer.ends[0])) : (value) => value;
    const [low, high] = layer.ends.map(along);
    const values = data.sites.map((_, site) => rowAt(site)[layer.column] ?? NaN);
    values.forEach((value, site) => {
      const share = Math.min(1, Math.max(0, (along(value) - low) / (high - low || 1)));
      map.colour(site, ramp[Math.round(share * (ramp.length - 1))] ?? "#ccc");
    });
    const middle = layer.is_log ? Math.exp((low + high) / 2) : (low + high) / 2;
    const slack = (layer.ends[1] - layer.ends[0]) / 1000;
    const tick = (value) => toDecimals(value, Math.min(12, 1 - Math.floor(Math.log10(layer.is_log ? value : 500 * slack || 1)))) + layer.suffix;
    const ticks = layer.ticks ? [...layer.ticks] : [layer.ends[0], middle, layer.ends[1]].map(tick);
    if (values.some((value) => value < layer.ends[0] - slack)) ticks[0] = `≤ ${ticks[0]}`;
    if (values.some((value) => value > layer.ends[1] + slack)) ticks[2] = `≥ ${ticks[2]}`;
    ticks.forEach((text, index) => (part("ticks").children[index].textContent = text));
    part("scale").style.background = `linear-gradient(to right, ${ramp})`;
    part("legend").textContent = layer.ofPair ? `${layer.quantity}, with ${labels[chosen]}` : layer.title;
  }

  function showSite() {
    map.circle(chosen);
    part("site").textContent = data.names[chosen] ? labels[chosen] : `${isGauged(chosen) ? "Site" : "Place"} ${labels[chosen]}`;
    part("doubt").textContent = data.doubts[chosen].replaceAll("`", "");
    part("doubt").hidden = !data.doubts[chosen];
    part("notes").textContent = (data.notes[chosen] ?? "").replaceAll("`", "");
    part("notes").hidden = !data.notes[chosen];
    part("record").toggleAttribute("hidden", !isGauged(chosen));
    if (isGauged(chosen)) drawRecord(part("record"), data, chosen);
    if (!data.levels) return;
    drawCurve(part("curve"), data, chosen);
    drawTable(part("levels"), data, chosen, interval);
    part("copy").textContent = "Copy the table";
    offerDownload(part("download"), tableAsText(data, chosen, ","), `levels_${data.sites[chosen]}_${period}.csv`);
    if (data.durations) drawDurations(part, data, chosen, period);
  }

  // Everything on show follows from `layer` and `chosen`, so no two parts can disagree.
  function render() {
    part("layer").value = layers.indexOf(layer);
    explorer.querySelectorAll(".pairing").forEach((element) => (element.hidden = !layer.ofPair));
    part("link").href = `#${new URLSearchParams({ period, [isGauged(chosen) ? "site" : "place"]: data.sites[chosen], layer: layer.title })}`;
    paint();
    showSite();
    describe(null);
  }

  // The address holds the choice, which so survives a reload or Back.
  function change(action) {
    action();
    render();
    history.replaceState(null, "", part("link").hash);
  }

  function followAddress(mayScroll) {
    const asked = new URLSearchParams(location.hash.slice(1));
    const isHere = (asked.get("period") ?? period) === period;
    const site = asked.has("place") ? data.sites.indexOf(asked.get("place"), data.n_gauged) : data.sites.indexOf(asked.get("site"));
    if (isHere && site >= 0) {
      chosen = site;
      layer = layers.find(({ title }) => title === asked.get("layer")) ?? layer;
    } else if (isHere && (asked.has("site") || asked.has("place"))) {
      part("matches").textContent = `The link's site, ${asked.get("site") ?? asked.get("place")}, is not on this map.`;
    }
    render();
    if (mayScroll && isHere && (asked.has("site") || asked.has("place"))) part(site >= 0 ? "readout" : "matches").scrollIntoView();
  }

  const choose = (site) => change(() => ([partner, chosen] = [site === chosen ? partner : chosen, site]));
  const map = siteMap(part, data, { choose, hover: describe });
  layers.forEach(({ title }, index) => part("layer").add(new Option(title, index)));
  labels.forEach((label) => explorer.querySelector("datalist").append(new Option(label)));
  searchWith(part("search"), part("matches"), data.sites, labels, (site) => (choose(site), map.reveal(site)));
  searchWith(part("partner"), part("matches"), data.sites, labels, (site) => change(() => (partner = site)));
  part("layer").addEventListener("change", ({ target }) => change(() => (layer = layers[target.value])));
  part("zoom-in").addEventListener("click", () => map.zoom(1, chosen));
  part("zoom-out").addEventListener("click", () => map.zoom(-1, chosen));
  part("copy")?.addEventListener("click", async ({ target }) => {
    const isCopied = await navigator.clipboard?.writeText(tableAsText(data, chosen, "\t")).then(() => true, () => false);
    target.textContent = isCopied ? "Copied" : "Cannot copy; download it";
  });
  addEventListener("hashchange", () => followAddress(true));
  addEventListener("pageshow", () => followAddress(performance.getEntriesByType("navigation")[0]?.type === "navigate"));
  followAddress(false);
}

document.querySelectorAll(".explorer").forEach(setUp);
