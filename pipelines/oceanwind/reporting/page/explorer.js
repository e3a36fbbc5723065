// The interactive map's controls, legend and readout. Text only ever goes in as text nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("atlas").textContent);
const variables = new Map(data.variables.map((variable) => [variable.name, variable]));
const [MISSING, LARGEST] = [-(2 ** 31), 2 ** 31 - 1];

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// The inverse of `_packed` in explorer.py.
async function unpack(text) {
  const binary = atob(text);
  const deflated = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) deflated[i] = binary.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = bytes.length / 4;
  const values = new Int32Array(size);
  for (let i = 0, value = 0; i < size; i++) {
    const folded =
      bytes[i] | (bytes[size + i] << 8) | (bytes[2 * size + i] << 16) | (bytes[3 * size + i] << 24);
    values[i] = value = (value + ((folded >>> 1) ^ -(folded & 1))) | 0;
  }
  return values;
}

await Promise.all(data.variables.map(async (each) => (each.values = await unpack(each.values))));
const cells = await unpack(data.cells);
const map = new MapCanvas(byId("map"), data, await unpack(data.land.points));
const squareOfCell = cells.map((cell) => {
  const [row, column] = [Math.floor(cell / data.shape[1]), cell % data.shape[1]];
  return Math.floor(row / data.side) * map.columns + Math.floor(column / data.side);
});
const cellOfSquare = new Int32Array(map.rows * map.columns).fill(-1);
squareOfCell.forEach((square, index) => (cellOfSquare[square] = index));

const chosen = Object.fromEntries(Object.entries(data.dims).map(([dim, own]) => [dim, own.first]));
const counts = variables.get("observation_count").values;
let shown = data.variables[0];
let square = squareOfCell[counts.reduce((best, count, i) => (count > counts[best] ? i : best), 0)];
let held = false;

function layerOf(variable, choice = chosen) {
  const size = (dim) => data.dims[dim].labels.length;
  const index = variable.dims.reduce((sum, dim) => sum * size(dim) + choice[dim], 0);
  return variable.values.subarray(index * cells.length, (index + 1) * cells.length);
}

function numberText(value, least, most = least) {
  const digits = { minimumFractionDigits: least, maximumFractionDigits: most };
  return (value || 0).toLocaleString("en-US", digits).replace("-", "−");
}

// The twin of `is_marked` in marks.py. An earlier version's atlas may lack the flag.
function isMarked(variable, index) {
  return variables.get(variable.flag)?.values[index] > 1;
}

function doubtText(variable) {
  const index = cellOfSquare[square];
  const marked = isMarked(variable, index) && layerOf(variable)[index] !== MISSING;
  return marked ? valueText(variables.get(variable.flag)) : "";
}

// Doubtful cells are grey and do not set the colours, unless they are most of the map.
function greysOf(variable) {
  const layer = layerOf(variable);
  const known = layer.reduce((sum, value) => sum + (value !== MISSING), 0);
  const greys = Array.from(layer, (value, i) => value !== MISSING && isMarked(variable, i));
  return greys.filter(Boolean).length > known / 2 ? [] : greys;
}

function valueText(variable, withUnits = true) {
  const stored = layerOf(variable)[cellOfSquare[square]] ?? MISSING;
  if (stored === MISSING) return "no value";
  if (Math.abs(stored) === LARGEST) return "unbounded";
  if (variable.flags) return variable.flags[stored] ?? String(stored);
  const text = numberText(stored / 10 ** variable.decimals, variable.decimals);
  return withUnits ? `${text} ${variable.units}`.trim() : text;
}

// Spans all but the outermost hundredths, so that one wild cell cannot flatten the map.
function rangeOf(variable, greys) {
  const dim = variable.dims.find((name) => data.dims[name].sharedScale);
  const choices = dim ? data.dims[dim].labels.map((_, i) => ({ ...chosen, [dim]: i })) : [chosen];
  const all = new Int32Array(choices.length * cells.length);
  choices.forEach((choice, i) => all.set(layerOf(variable, choice), i * cells.length));
  const sorted = all
    .filter((value, i) => Math.abs(value) < LARGEST && !greys[i % cells.length])
    .sort();
  if (!sorted.length) return [0, 1];
  const outer = Math.floor((sorted.length - 1) / 100);
  const [low, high] = [sorted[outer], sorted.at(-1 - outer)];
  const reach = Math.max(-low, high, 1);
  if (variable.palette === "change") return [-reach, reach];
  return low < high ? [low, high] : [low, low + 1];
}

function swatch(colour, text) {
  const patch = element("i", { className: colour ? "" : "none" });
  if (colour) patch.style.background = `rgb(${colour})`;
  return element("span", {}, patch, text);
}

function ramp(palette, low, high) {
  const bar = element("div", { className: "ramp" });
  bar.style.background = `linear-gradient(90deg, ${palette.map((colour) => `rgb(${colour})`)})`;
  const power = 10 ** Math.max(Math.floor(Math.log10((high - low) / 6)), 0);
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => (high - low) / each <= 6);
  for (const tick of multiples(step, low, high)) {
    const label = element("span", {}, numberText(tick / 10 ** shown.decimals, 0, shown.decimals));
    label.style.left = `${(100 * (tick - low)) / (high - low)}%`;
    bar.append(label);
  }
  bar.title = "The highest and lowest 1% of cells take the colours at the ends.";
  return [bar, element("span", {}, shown.units)];
}

function showMap() {
  const layer = layerOf(shown);
  const palette = data.palettes[shown.flags ? "wind" : shown.palette];
  const present = shown.flags && [...new Set(layer)].sort((a, b) => a - b);
  const greys = greysOf(shown);
  const [low, high] = shown.flags ? [0, Math.max(present.length - 1, 1)] : rangeOf(shown, greys);
  const colourOf = (value) => {
    const share = ((shown.flags ? present.indexOf(value) : value) - low) / (high - low);
    return palette[Math.round(255 * Math.min(Math.max(share, 0), 1))];
  };
  const colours = new Uint8ClampedArray(4 * cellOfSquare.length);
  layer.forEach((value, index) => {
    if (value === MISSING) return;
    colours.set(greys[index] ? data.doubtful : colourOf(value), 4 * squareOfCell[index]);
    colours[4 * squareOfCell[index] + 3] = 255;
  });
  map.paint(colours);
  const key = shown.flags
    ? present.map((value) => swatch(colourOf(value), shown.flags[value] ?? String(value)))
    : ramp(palette, low, high);
  if (greys.includes(true)) key.push(swatch(data.doubtful, "doubtful"));
  if (!greys.length) key.push(element("span", {}, "Most cells are doubtful"));
  byId("legend").replaceChildren(...key, swatch(null, "no value"));
  byId("about").replaceChildren(element("code", {}, shown.name), `: ${shown.about}`);
  showCell();
}

function showCell() {
  const cell = cells[cellOfSquare[square]];
  const size = map.squareDegrees / data.side;
  const [lon, lat] =
    cell === undefined
      ? map.centreOf(square)
      : [
          data.box[0] + ((cell % data.shape[1]) + 0.5) * size,
          data.box[1] + (Math.floor(cell / data.shape[1]) + 0.5) * size,
        ];
  byId("position").textContent = `${latitude(lat)}, ${longitude(lon)}${held ? " (held)" : ""}`;
  byId("value").textContent = valueText(shown);
  const rows = data.variables
    .filter((variable) => variable.main)
    .map((variable) => {
      const where = variable.dims.map((dim) => data.dims[dim].labels[chosen[dim]]).join(", ");
      const limits = ["lower", "upper"].map((end) => variables.get(`${variable.name}_${end}`));
      const interval = limits.map((limit) => (limit ? valueText(limit, false) : "no value"));
      const within = interval.includes("no value") ? "" : interval.join(" to ");
      const remark = [within, doubtText(variable)].filter(Boolean).join(", ");
      return element(
        "div",
        {},
        element("dt", {}, variable.title, element("small", {}, where)),
        element("dd", {}, valueText(variable), element("small", {}, remark)),
      );
    });
  byId("cell").replaceChildren(...rows);
  map.outline(square);
}

// The mean and the monthly mean are two variables, but a reader thinks of them as one.
const [yearly, monthly] = [variables.get("mean_speed"), variables.get("monthly_mean")];

function choose(variable) {
  shown = variable;
  byId("variable").value = variable.name;
  const isMean = Boolean(monthly) && [yearly, monthly].includes(variable);
  for (const dim in data.dims) {
    const [select, own] = [byId(`choose-${dim}`), variable.dims.includes(dim)];
    select.parentElement.hidden = !own && !(dim === "month" && isMean);
    select.value = own ? chosen[dim] : "all";
    if (dim === "month") select.options[0].hidden = select.options[0].disabled = !isMean;
  }
  showMap();
}

for (const [label, main] of [["Main results", true], ["Details", false]]) {
  const options = data.variables
    .filter((variable) => variable.main === main)
    .map(({ name, title }) => new Option(main ? title : name, name));
  byId("variable").append(element("optgroup", { label }, ...options));
}
byId("variable").onchange = (event) => choose(variables.get(event.target.value));

for (const [dim, { title, labels }] of Object.entries(data.dims)) {
  const options = labels.map((label, index) => new Option(label, index));
  if (dim === "month") options.unshift(new Option("All year", "all"));
  const select = element("select", { id: `choose-${dim}` }, ...options);
  select.onchange = () => {
    if (select.value === "all") return choose(yearly);
    chosen[dim] = Number(select.value);
    choose(shown.dims.includes(dim) ? shown : monthly);
  };
  byId("controls").append(element("label", {}, title, select));
}

function squareUnder(event) {
  const position = map.positionAt(event.offsetX, event.offsetY);
  return position ? map.squareAt(position) : -1;
}

function zoom(factor, centre) {
  map.zoomBy(factor, centre);
  byId("zoom-in").disabled = map.zoom >= map.maxZoom;
  byId("zoom-out").disabled = map.zoom <= 1;
  map.canvas.style.touchAction = map.zoom > 1 ? "none" : "auto";
}

let dragged = null;
map.canvas.onpointerdown = (event) => (dragged = { x: event.clientX, y: event.clientY, far: 0 });
map.canvas.onpointerleave = () => (byId("tip").hidden = true);
map.canvas.onpointermove = (event) => {
  if (event.buttons && dragged && map.zoom > 1) {
    const [right, down] = [event.clientX - dragged.x, event.clientY - dragged.y];
    dragged = { x: event.clientX, y: event.clientY, far: dragged.far + Math.hypot(right, down) };
    return map.panBy(right, down);
  }
  const under = squareUnder(event);
  byId("tip").hidden = under < 0 || held;
  if (byId("tip").hidden) return;
  square = under;
  showCell();
  byId("tip").textContent = [valueText(shown), doubtText(shown)].filter(Boolean).join(", ");
  Object.assign(byId("tip").style, { left: `${event.offsetX}px`, top: `${event.offsetY}px` });
};
map.canvas.onclick = (event) => {
  const under = squareUnder(event);
  if (under < 0 || dragged?.far > 4) return;
  [held, square] = [!held || under !== square, under];
  showCell();
};
map.canvas.onkeydown = (event) => {
  const moves = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [-1, 0], ArrowUp: [1, 0] };
  if (!(event.key in moves)) return;
  event.preventDefault();
  const row = Math.floor(square / map.columns) + moves[event.key][0];
  const column = (square % map.columns) + moves[event.key][1];
  if (row < 0 || row >= map.rows || column < 0 || column >= map.columns) return;
  square = row * map.columns + column;
  if (!map.positionAt(...map.pixelOf(map.centreOf(square)))) zoom(1, map.centreOf(square));
  showCell();
};
byId("zoom-in").onclick = () => zoom(2, held ? map.centreOf(square) : null);
byId("zoom-out").onclick = () => zoom(0.5);
addEventListener("resize", () => map.draw());

choose(shown);
zoom(1);
byId("explore").dataset.ready = "";
