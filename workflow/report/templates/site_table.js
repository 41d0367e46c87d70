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

function drawTable(table, data, site, interval) {
  const { year, periods } = data.levels;
  const probability = `Annual ${data.is_upper ? "" : "non-"}exceedance probability`;
  const isGauged = site < data.n_gauged;
  const addRow = (tag, cells) => {
    const line = addTo(table, "tr");
    cells.slice(0, isGauged ? 6 : 5).forEach((text, k) => addTo(line, tag, k === 2 ? { class: "design" } : {}, text));
  };
  table.replaceChildren();
  addTo(table, "caption", {}, withUnit(`Levels${data.over} in ${year}`, data));
  addRow("th", ["Return period (years)", probability, "Design level", "Estimate", interval, "At-site L-moments"]);
  data.levels.rows[site].forEach((row, k) => {
    const percent = `${Number((100 / periods[k]).toPrecision(3))}%`;
    const limits = `${shown(row, LOWER)} to ${shown(row, UPPER)}`;
    addRow("td", [periods[k].toLocaleString("en"), percent, shown(row, DESIGN), shown(row, MEAN), limits, shown(row, AT_SITE)]);
  });
}

// A site's table with all its digits, as text with this separator between the cells.
function tableAsText(data, site, separator) {
  const { year, periods } = data.levels;
  const header = "site time return_period annual_probability design_level estimate lower upper at_site unit warning".split(" ");
  const lines = data.levels.rows[site].map((row, k) => [
    data.sites[site], year, periods[k], 1 / periods[k], row[DESIGN], row[MEAN], row[LOWER], row[UPPER], row[AT_SITE],
    data.unit, data.doubts[site],
  ]);
  return asText([header, ...lines], separator);
}

function asText(lines, separator) {
  // An apostrophe keeps a spreadsheet from running a name as a formula.
  const quoted = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const cell = (value) => (typeof value === "string" && value ? quoted(value) : (value ?? ""));
  return lines.map((line) => `${line.map(cell).join(separator)}\n`).join("");
}

function offerDownload(link, csv, name) {
  link.href = `data:text/csv;charset=utf-8,${encodeURIComponent(csv)}`;
  link.download = name;
}
