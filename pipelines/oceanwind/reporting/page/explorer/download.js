// What is shown, as CSV files that a spreadsheet opens without running anything in them.

// The twin of `cell_text` in storage/exports/spreadsheet.py.
function csvCell(value) {
  if (typeof value === "number")
    return Number.isNaN(value) ? "" : String(value).replace("Infinity", "inf");
  const safe = value.replace(/(^|[;\t\r\n])(?=[\s"]{0,200}[-=+@－＝＋＠])/g, "$1'");
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// Every row says whether it is synthetic. The credit is long, so only the first row has it.
function saveCsv(name, header, rows) {
  const line = (cells) => `${cells.map(csvCell).join(",")}\n`;
  const coarsened = `Coarsened: only the best-observed cell of each ${data.side} by ${data.side}.`;
  let credit = [data.credit, data.side > 1 && coarsened].filter(Boolean).join(" ");
  // Excel needs the byte-order mark to see UTF-8.
  let text = `\ufeff${line([...header, "synthetic", "credit"])}`;
  for (const row of rows) {
    text += line([...row, String(data.synthetic), credit]);
    credit = "";
  }
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  const download = `${data.synthetic ? "synthetic-" : ""}${name.replace(/[^\w.-]+/g, "-")}.csv`;
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const csvNumber = ({ decimals }, value) => +value.toFixed(decimals);
const csvPosition = ({ lat, lon }) => [+lat.toFixed(5), wrapped(lon)];
const CELL_COLUMNS = "lat lon variable at value lower upper units meaning doubt".split(" ");
const AREA_COLUMNS = [
  ..."west south east north variable at mean lowest highest units meaning".split(" "),
  ..."cells doubtful_cells doubt".split(" "),
];

// A class or a flag is given in words under `meaning`, so that `value` holds only numbers.
function cellRow(index, variable, at, numbers, doubt) {
  const meaning = variable.meanings ? meaningOf(variable, numbers[0]) : "";
  return [
    ...csvPosition(grid.centreOf(grid.cell(index))),
    ...[variable.name, at],
    ...numbers.map((number) => (meaning ? NaN : csvNumber(variable, number))),
    ...[variable.units, meaning, doubt],
  ];
}

function areaRow(block, summary) {
  const { variable, choice, value, low, high, meanings, known, doubtful, doubt } = summary;
  const [west, south, east, north] = grid.boxOf(block).map((edge) => +edge.toFixed(5));
  return [
    ...[wrapped(west), south, -wrapped(-east), north, variable.name, layerText(variable, choice)],
    ...[value, low, high].map((number) => (meanings ? NaN : csvNumber(variable, number))),
    ...[variable.units, meanings, known, doubtful, doubt],
  ];
}

// One row for each of some cells that has a value.
async function saveMap({ variable, choice }, indices) {
  const { values, doubt } = await readFlagged(variable, choice, indices);
  const limits = await Promise.all(
    limitsOf(variable).map((each) => each && read(each, choice, indices)),
  );
  const at = layerText(variable, choice);
  function* rows() {
    for (const [i, value] of values.entries()) {
      const numbers = [value, ...limits.map((limit) => limit?.[i] ?? NaN)];
      if (!Number.isNaN(value)) yield cellRow(indices[i], variable, at, numbers, doubt(i));
    }
  }
  saveCsv(`map-${variable.name}`, CELL_COLUMNS, rows());
}

// One row for each number behind the panel.
function savePanel({ shown, isOne, cells }, block) {
  const keyOf = ({ variable, choice }) => `${variable.name} ${layerText(variable, choice)}`;
  const summaries = [...new Map(shown.map((each) => [keyOf(each), each])).values()];
  if (!isOne) {
    const rows = summaries.map((each) => areaRow(block, each));
    return saveCsv("area", AREA_COLUMNS, rows);
  }
  const [index] = cells.indices;
  const rows = summaries.map(({ variable, choice, value, limits, doubt }) =>
    cellRow(index, variable, layerText(variable, choice), [value, ...limits], doubt),
  );
  const where = positionText(grid.centreOf(grid.cell(index))).replaceAll("°", "");
  saveCsv(`cell-${where}`, CELL_COLUMNS, rows);
}
