// A number to so many decimals, which may be negative.
function toDecimals(value, decimals) {
  const places = Math.max(0, decimals);
  const step = 10 ** (places - decimals);
  const kept = step === 1 ? value : Math.round(value / step) * step;
  return kept.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: "negative" });
}

// One of a row's numbers, to the decimals that its uncertainty warrants, and to two digits at least.
function shown(row, column) {
  if (row[column] == null) return "";
  const twoDigits = row[column] ? 1 - Math.floor(Math.log10(Math.abs(row[column]))) : -Infinity;
  return toDecimals(row[column], Math.min(Math.max(row[DECIMALS], twoDigits), Math.max(row[DECIMALS], 0) + 6));
}

// A row of levels over a window, as rates per hour.
const perHour = (row, hours) => row.map((value, k) => (k === DECIMALS ? value + Math.round(Math.log10(hours)) : value && value / hours));
const unitOf = (data) => data.unit || "unit of the data";

// A site's `rows` of levels by return period, with all that names them. By default they are the last year's, for the main
// duration. `within` may be "duration" or "climate", with an index among those.
function levelsOf(data, site, within) {
  const [kind, index] = within ?? [];
  const source = data[kind ?? "levels"];
  const duration = kind === "duration" ? source.names[index] : data.main_duration;
  const position = data.duration?.names.indexOf(duration);
  const when = kind === "climate" ? source.names[index] : `in ${data.year}`;
  const hasRecord = kind !== "duration" || source.has_record[site][index];
  return {
    periods: source.periods,
    rows: kind ? source.rows[site].map((rows) => rows[index]) : source.rows[site],
    isMain: !kind,
    time: kind === "climate" ? when : data.year,
    duration,
    hours: data.are_depths ? data.duration.keys[position] : null,
    record: site >= data.n_gauged ? "ungauged" : hasRecord ? "gauged" : "no record",
    title: `${duration && ` over ${duration}`} ${when}`,
  };
}

// Fills a table. A cell is text, or a function that fills it.
function fillTable(table, caption, heads, rows) {
  table.replaceChildren();
  addTo(table, "caption", {}, caption);
  [heads, ...rows].forEach((cells, k) => {
    const line = addTo(table, "tr");
    for (const cell of cells) typeof cell === "string" ? addTo(line, k ? "td" : "th", {}, cell) : cell(addTo(line, "td"));
  });
}

const strong = (text) => (cell) => addTo(cell, "strong", {}, text);
const limits = (row) => `${shown(row, LOWER)} to ${shown(row, UPPER)}`;

function drawLevelTable(table, data, name, levels, interval) {
  const heads = ["Return period (years)", `Annual ${data.is_upper ? "" : "non-"}exceedance probability`, "Design level", "Estimate", interval];
  const rows = levels.rows.map((row, k) => [
    levels.periods[k].toLocaleString("en"), `${Number((100 / levels.periods[k]).toPrecision(3))}%`, strong(shown(row, DESIGN)), shown(row, MEAN), limits(row),
  ]);
  fillTable(table, `${name}. ${withUnit(`Levels${levels.title}`, data)}${levels.record === "no record" ? ", with no record" : ""}`, heads, rows);
}

const AT_SITE_METHODS = [
  [GUMBEL, "Gumbel, by L-moments", "at_site_gumbel"],
  [AT_SITE, "GEV, by L-moments", "at_site"],
  [LOGISTIC, "Generalised logistic, by L-moments", "at_site_glo"],
  [LOG_PEARSON, "Log-Pearson III, by moments", "at_site_lp3"],
];

function drawAtSiteTable(table, data, name, levels) {
  const methods = [[DESIGN, "Our design level"], [MEAN, "Our estimate"], ...AT_SITE_METHODS].filter(([column]) => levels.rows[0][column] != null);
  const rows = levels.rows.map((row, k) => [levels.periods[k].toLocaleString("en"), ...methods.map(([column]) => shown(row, column))]);
  const caption = `${name}. ${withUnit(`Our levels${levels.title}, and those from its own record`, data)}`;
  fillTable(table, caption, ["Return period (years)", ...methods.map(([, title]) => title)], rows);
}

// A table with a row for each duration or climate, from their `levelsOf`, and a column for each return period.
function drawTableBy(table, data, caption, head, labels, levelSets) {
  const cell = (row, hours) => (into) => {
    strong(shown(row, DESIGN))(into);
    if (hours) into.append(`, or ${shown(perHour(row, hours), DESIGN)} ${unitOf(data)}/h`);
    addTo(into, "div", { class: "caption" }, `${shown(row, MEAN)} (${limits(row)})`);
  };
  const rows = levelSets.map(({ rows, hours, record }, k) => [
    labels[k] + (record === "no record" ? " (no record)" : ""), ...rows.map((row) => cell(row, head === "Duration" && hours)),
  ]);
  const heads = [head, ...levelSets[0].periods.map((years) => `${years.toLocaleString("en")} years`)];
  fillTable(table, `${withUnit(caption, data)}, over the estimate and its 95% confidence interval`, heads, rows);
}

// Some `levelsOf` a site with all their digits, as text with this separator between the cells.
function asText(data, site, period, levelSets, separator) {
  const unit = unitOf(data);
  const numbers = [[DESIGN, "", "design_level"], [MEAN, "", "estimate"], [LOWER, "", "lower"], [UPPER, "", "upper"]];
  if (levelSets[0].isMain && site < data.n_gauged) numbers.push(...AT_SITE_METHODS);
  const rate = data.are_depths ? [`design_intensity (${unit}/h)`] : [];
  const header = [
    "site", "name", "record", "period", "time", "duration", "return_period (years)", "annual_probability",
    ...numbers.map(([, , name]) => `${name} (${unit})`), ...rate, "warning",
  ];
  const lines = levelSets.flatMap(({ rows, periods, record, time, duration, hours }) => rows.map((row, k) => [
    data.sites[site], data.names[site], record, period, time, duration || "as recorded", periods[k], 1 / periods[k],
    ...numbers.map(([column]) => row[column]), ...rate.map(() => Number((row[DESIGN] / hours).toPrecision(8))), data.doubts[site],
  ]));
  // An apostrophe keeps a spreadsheet from running a name as a formula.
  const quoted = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const cell = (value) => (typeof value === "string" && value ? quoted(value) : (value ?? ""));
  return [header, ...lines].map((line) => `${line.map(cell).join(separator)}\n`).join("");
}
