function offerDownload(link, csv, name) {
  // Without the byte order mark, spreadsheets misread accents and units.
  link.href = `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${csv}`)}`;
  link.download = `${name}.csv`;
}

// Sentences on where a site is, and on its record.
function positionOf(data, site) {
  const where = data.axes.map((axis, k) => `${axis} ${Number(data.coordinates[site][k].toFixed(5))}`).join(", ");
  const years = seenAt(data, site).map(([year]) => year);
  const record = years.length ? `Its record has ${years.length} values, from ${years[0]} to ${years.at(-1)}.` : "It has no gauge.";
  return `At ${where}${data.crs?.length < 30 ? ` (${data.crs})` : ""}. ${record}`;
}

function drawDurations(part, data, site, name, period) {
  const levelSets = data.duration.names.map((_, k) => levelsOf(data, site, ["duration", k]));
  const rows = data.duration.rows[site];
  const quantity = `${data.are_depths ? "Design depth" : "Design level of the mean"} in ${data.year}`;
  drawDurationCurves(part("depths"), data, withUnit(quantity, data), rows);
  part("intensities").toggleAttribute("hidden", !data.are_depths);
  const rates = rows.map((byDuration) => byDuration.map((row, k) => perHour(row, data.duration.keys[k])));
  if (data.are_depths) drawDurationCurves(part("intensities"), data, `Design intensity (${unitOf(data)}/h)`, rates);
  drawTableBy(part("by-duration"), data, `${name}. ${quantity}`, "Duration", data.duration.names, levelSets);
  offerDownload(part("download-duration"), asText(data, site, period, levelSets, ","), `durations_${data.sites[site]}_${period}`);
}

function drawClimates(part, data, site, name, period) {
  const levelSets = data.climate.names.map((_, k) => levelsOf(data, site, ["climate", k]));
  drawTableBy(part("by-climate"), data, `${name}. Design level${data.over}`, "Climate", data.climate.names, levelSets);
  offerDownload(part("download-climate"), asText(data, site, period, levelSets, ","), `climates_${data.sites[site]}_${period}`);
}

// Fills a site's panel. Its main table and curve are the `levelsOf` it `within`, which are returned if there are any.
function drawSheet(explorer, data, site, name, within) {
  const { period, interval } = explorer.dataset;
  const part = (name) => explorer.querySelector(`.${name}`);
  const isGauged = site < data.n_gauged;
  const say = (name, text) => Object.assign(part(name), { textContent: (text || "").replaceAll("`", ""), hidden: !text });
  const event = isGauged && data.event[data.sites[site]];
  say("site", data.names[site] ? name : `${isGauged ? "Site" : "Place"} ${name}`);
  say("position", positionOf(data, site));
  say("doubt", data.doubts[site]);
  say("notes", data.notes[site]);
  say("event", event && `Its value of ${data.event_year} has a return period of ${event.return_period} years, a probability ratio of ${event.probability_ratio}, and an intensity change of ${event.intensity_change}.`);
  explorer.querySelectorAll(".record, .of-gauge").forEach((element) => element.toggleAttribute("hidden", !isGauged));
  explorer.querySelectorAll(".of-place").forEach((element) => (element.hidden = isGauged));
  if (isGauged) drawRecord(part("record"), data, site);
  if (data.duration) drawDurations(part, data, site, name, period);
  if (data.climate) drawClimates(part, data, site, name, period);
  within ??= data.levels ? null : data.climate && ["climate", 0];
  if (within === undefined) return null;

  const levels = levelsOf(data, site, within);
  drawLevelTable(part("levels"), data, name, levels, interval);
  offerDownload(part("download"), asText(data, site, period, [levels], ","), ["levels", data.sites[site], levels.duration, period].filter(Boolean).join("_"));
  if (data.levels) {
    const found = data.doubts[site] || data.notes[site];
    say("screened", !isGauged ? "A place has no record to screen." : found ? "See the findings at the top." : "The record was set against its neighbours', and nothing was found.");
    drawCurve(part("curve"), data, site, levels);
    if (isGauged) drawAtSiteTable(part("at-site"), data, name, levelsOf(data, site));
  }
  return levels;
}
