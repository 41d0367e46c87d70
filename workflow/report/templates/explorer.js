// Text without its case, accents, spaces and punctuation.
const plainly = (text) => text.normalize("NFD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

// Has a search field call `take` with a site. Each Enter goes on to the next match, and `status` says how many there are.
function searchWith(field, status, data, labels, take) {
  const plain = data.sites.map((id, site) => [id, data.names[site] ?? "", labels[site]].map(plainly));
  let query = "";
  let position = 0;
  function search(isNext) {
    const typed = field.value.trim();
    if (typed === query && !isNext) return;
    position = typed === query ? position + 1 : 0;
    query = typed;
    const words = typed.split(/\s+/).map(plainly).filter(Boolean);
    const hasWords = (site) => words.length && words.every((word) => plain[site].slice(0, 2).some((text) => text.includes(word)));
    const fit = (site) => 4 * (labels[site] === typed || data.sites[site] === typed) + 2 * plain[site].includes(plainly(typed) || null) + plain[site][1].startsWith(plainly(typed));
    const matches = [...labels.keys()].filter((site) => fit(site) > 1 || hasWords(site)).sort((a, b) => fit(b) - fit(a));
    const which = position % matches.length;
    if (matches.length) take(matches[which]);
    if (!matches.length) status.textContent = typed && `No site matches "${typed}".`;
    else if (matches.length > 1) status.textContent = `Match ${which + 1} of ${matches.length}: ${labels[matches[which]]}. Press Enter for the next.`;
  }
  field.addEventListener("input", () => ([query, status.textContent] = ["", ""]));
  field.addEventListener("change", () => search(false));
  field.addEventListener("keydown", (event) => event.key === "Enter" && search(true));
}

// Has a click on `control` copy some text, and say so for a moment.
function copyOnClick(control, text) {
  const label = control?.textContent;
  control?.addEventListener("click", async (event) => {
    event.preventDefault();
    const isCopied = await navigator.clipboard?.writeText(text()).then(() => true, () => false);
    control.textContent = isCopied ? "Copied" : "This browser does not allow copying";
    setTimeout(() => (control.textContent = label), 3000);
  });
}

function setUp(explorer) {
  const data = JSON.parse(explorer.querySelector("script").textContent);
  const { period, interval } = explorer.dataset;
  const part = (name) => explorer.querySelector(`.${name}`);
  const isGauged = (site) => site < data.n_gauged;
  const labels = data.sites.map((id, site) => (!isGauged(site) ? `${id} (ungauged)` : data.names[site] ? `${data.names[site]} (${id})` : id));
  const layers = [...data.layers, ...pairLayers(data)];
  if (!layers.length) return explorer.remove();
  let layer = layers[0];
  let chosen = data.first;
  let partner = null;
  let isSheet = false;
  let levels = null;

  function rowAt(site) {
    if (typeof layer.rows === "number") {
      const { rows, periods } = levelsOf(data, site, layer.within);
      return rows[periods.indexOf(layer.rows)];
    }
    if (!layer.hasPlaces && (!isGauged(site) || (layer.ofPair && !isGauged(chosen)))) return [];
    return layer.rows?.[site] ?? layer.ofPair(chosen, site);
  }

  // Describes the site under the pointer or, if that is null, the chosen one.
  function describe(hovered) {
    const site = hovered ?? (layer.ofPair ? partner : null) ?? chosen;
    const row = rowAt(site);
    const where = layer.ofPair && site !== chosen ? `${labels[chosen]} and ${labels[site]}` : labels[site];
    let value = row[MEAN] == null ? (row.length && layer.lacking) || "no value" : shown(row, MEAN) + (layer.suffix ?? "");
    if (layer.told && row[MEAN] != null) value = data.event[data.sites[site]][layer.told];
    if (row[LOWER] != null) value += ` (${interval} ${limits(row)})`;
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

  // Everything on show follows from the state above, so no two parts can disagree.
  function render() {
    part("layer").value = layers.indexOf(layer);
    explorer.querySelectorAll(".pairing").forEach((element) => (element.hidden = !layer.ofPair));
    if (document.activeElement !== part("partner")) part("partner").value = labels[partner] ?? "";
    part("matches").textContent = "";
    const address = { period, [isGauged(chosen) ? "site" : "place"]: data.sites[chosen], layer: layer.title, ...(isSheet && { view: "sheet" }) };
    part("link").href = `#${new URLSearchParams(address)}`;
    if (isSheet !== explorer.classList.contains("is-sheet")) explorer.querySelectorAll(".part").forEach((one) => (one.open = isSheet));
    explorer.classList.toggle("is-sheet", isSheet);
    paint();
    map.circle(chosen);
    levels = drawSheet(explorer, data, chosen, labels[chosen], isSheet ? null : layer.within);
    describe(null);
    window.stackWideTables?.();
  }

  // The address holds the choice, which so survives a reload or Back.
  function change(action, record = "replaceState") {
    action();
    render();
    history[record](null, "", part("link").hash);
  }

  function followAddress(mayScroll) {
    const asked = new URLSearchParams(location.hash.slice(1));
    const id = asked.get("site") ?? asked.get("place");
    const isHere = id !== null && (asked.get("period") ?? period) === period;
    const site = isHere ? data.sites.indexOf(id, asked.has("place") ? data.n_gauged : 0) : -1;
    if (site >= 0) {
      chosen = site;
      layer = layers.find(({ title }) => title === asked.get("layer")) ?? layer;
    }
    isSheet = site >= 0 && asked.get("view") === "sheet";
    render();
    if (isHere && site < 0) part("matches").textContent = `The link's site, ${id}, is not on this map.`;
    if (mayScroll && isHere) part(site >= 0 ? "readout" : "matches").scrollIntoView();
  }

  // Without a pointer to hover, two taps make a pair.
  const tap = (site) => change(() => ([partner, chosen] = [site === chosen ? partner : chosen, site]));
  const map = siteMap(part, data, { choose: tap, hover: describe });
  const onClick = (name, action) => part(name)?.addEventListener("click", action);
  layers.forEach(({ title }, index) => part("layer").add(new Option(title, index)));
  labels.forEach((label) => explorer.querySelector("datalist").append(new Option(label)));
  searchWith(part("search"), part("matches"), data, labels, (site) => (change(() => (chosen = site)), map.reveal(site)));
  searchWith(part("partner"), part("matches"), data, labels, (site) => change(() => (partner = site)));
  part("partner").addEventListener("blur", ({ target }) => (target.value = labels[partner] ?? ""));
  part("layer").addEventListener("change", ({ target }) => change(() => (layer = layers[target.value])));
  onClick("zoom-in", () => map.zoom(1, chosen));
  onClick("zoom-out", () => map.zoom(-1, chosen));
  onClick("zoom-whole", map.showAll);
  onClick("open-sheet", () => (change(() => (isSheet = true), "pushState"), scrollTo(0, 0)));
  onClick("back", () => (change(() => (isSheet = false)), part("readout").scrollIntoView()));
  onClick("print", () => print());
  copyOnClick(part("copy"), () => asText(data, chosen, period, [levels], "\t"));
  copyOnClick(part("link"), () => part("link").href);
  addEventListener("hashchange", () => followAddress(true));
  addEventListener("pageshow", () => followAddress(performance.getEntriesByType("navigation")[0]?.type === "navigate"));
  followAddress(false);
}

document.querySelectorAll(".explorer").forEach(setUp);
