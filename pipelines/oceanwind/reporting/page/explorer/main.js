// Ties the controls to the map and the panel, and holds what the reader has chosen.

const map = new MapCanvas(byId("map"), await unpack(data.land.points, data.land.decimals));
const choice = Object.fromEntries(
  Object.entries(data.dims).map(([dim, { first }]) => [dim, first]),
);
const offered = [...variables.values()].filter(({ empty }) => !empty);
let mapped = offered[0];
// `cell` is where the keys go on from. With a `corner`, the block between the two is chosen.
let chosen = null;
let [layer, panel] = [null, null];

// Decoding takes a moment. Work is done in turn, and dropped if more of its kind is waiting.
const waiting = new Map();
let queue = Promise.resolve();

function later(work) {
  const ticket = {};
  waiting.set(work, ticket);
  byId("explore").ariaBusy = "true";
  queue = queue.then(async () => {
    if (waiting.get(work) !== ticket) return;
    await work().catch((error) => {
      say(`The explorer has failed: ${error.message}`);
      reportError(error);
    });
    if (waiting.get(work) === ticket) waiting.delete(work);
    byId("explore").ariaBusy = String(waiting.size > 0);
  });
}

function say(text) {
  Object.assign(byId("message"), { textContent: text, hidden: !text });
}

const sayOutside = (what) =>
  say(`${what} is outside the atlas, which covers ${boxText(data.box)}.`);

async function showLayer() {
  layer = await colouredLayer(mapped, { ...choice });
  map.paint(layer);
  byId("legend").replaceChildren(...legendOf(layer));
  byId("about").replaceChildren(
    element("code", {}, layer.variable.name),
    `: ${layer.variable.about}`,
  );
}

async function showPanel() {
  const { cell, corner, remark } = chosen;
  const index = grid.indexOf(cell);
  const held = index < 0 ? cell : grid.cell(index);
  const block = corner ? grid.blockBetween(corner, cell) : held;
  const indices = corner ? grid.indicesIn(block) : [index].filter((each) => each >= 0);
  map.outline(block);
  const made = indices.length ? new Panel(indices, { ...choice }) : null;
  const cards = (await made?.cards(mapped)) ?? [];
  const lines = [made ? await made.basis() : "The atlas has no observations here.", remark];
  const isOther = held.row !== cell.row || modulo(held.column - cell.column, grid.columns);
  if (corner && data.side > 1) {
    lines.push(
      `Coarsened: the page holds only 1 cell in ${data.side ** 2}, so ranges may be wider.`,
    );
  } else if (!corner && isOther) {
    lines.push(
      `Coarsened: this is not the cell at ${positionText(grid.centreOf(cell))}, but the best-observed near it.`,
    );
  }
  const isArea = corner && indices.length !== 1;
  const centre = grid.centreOf(made ? grid.cell(indices[0]) : cell);
  byId("position").textContent = isArea
    ? boxText(grid.boxOf(block))
    : `Cell at ${positionText(centre)}`;
  byId("basis").textContent = lines
    .filter(Boolean)
    .map((line) => line.replace(/\.?$/, "."))
    .join(" ");
  byId("cards").replaceChildren(...cards);
  byId("save-panel").disabled = !made;
  panel = { made, block };
}

function choose(selection) {
  chosen = selection;
  say("");
  setDrawing(false);
  later(showPanel);
}

// On a phone the charts lie under the map, and the header gives way to them.
function revealCharts() {
  const top = document.querySelector("header").offsetHeight;
  const isBelow = byId("cards").getBoundingClientRect().left < 50;
  if (isBelow && scrollY < top) scrollTo({ top });
}

function showVariable(variable) {
  mapped = variable;
  byId("more").hidden = !variable.group;
  for (const dim in data.dims) byId(`choose-${dim}`).hidden = !variable.dims.includes(dim);
  later(showLayer);
  later(showPanel);
}

function buildMenus() {
  const option = ({ title, name }) => new Option(title, name);
  const rest = offered.filter(({ group }) => group);
  byId("variable").append(...offered.filter(({ group }) => !group).map(option));
  if (rest.length) byId("variable").append(new Option("More…", ""));
  for (const label of data.groups) {
    const options = rest.filter(({ group }) => group === label).map(option);
    if (options.length) byId("more").append(element("optgroup", { label }, ...options));
  }
  byId("variable").onchange = byId("more").onchange = () =>
    showVariable(variables.get(byId("variable").value || byId("more").value));
  for (const [dim, { title, labels, first }] of Object.entries(data.dims)) {
    const options = labels.map((text, i) => new Option(text, i, false, i === first));
    const select = element("select", { id: `choose-${dim}`, title, ariaLabel: title }, ...options);
    select.onchange = () => {
      choice[dim] = Number(select.value);
      showVariable(mapped);
    };
    byId("menus").append(select);
  }
}

const isDrawing = () => byId("draw").ariaPressed === "true";

function setDrawing(isOn) {
  if (isOn || isDrawing()) say(isOn ? "Drag across the sea to sum up an area." : "");
  byId("draw").ariaPressed = String(isOn);
}

const actions = {
  isDrawing,
  pick(cell) {
    if (!grid.contains(cell)) return sayOutside("That");
    choose({ cell });
    revealCharts();
  },
  pickBlock(block) {
    if (!block) {
      actions.sketch(null);
      return sayOutside("That box");
    }
    const cell = { row: block.row + block.rows - 1, column: block.column + block.columns - 1 };
    choose({ cell, corner: block });
    revealCharts();
  },
  sketch: (block) => map.outline(block ?? panel?.block),
  step(up, right, extend) {
    const { row, column } = chosen.cell;
    const cell = { row: row + up * data.side, column: column + right * data.side };
    if (!grid.contains(cell)) return;
    choose({ cell, corner: extend ? (chosen.corner ?? chosen.cell) : null });
    map.reveal(grid.centreOf(cell));
  },
  hover(cell, [x, y] = []) {
    const [tip, index] = [byId("tip"), cell && layer ? grid.indexOf(cell) : -1];
    tip.hidden = index < 0;
    if (tip.hidden) return;
    const lines = [positionText(grid.centreOf(grid.cell(index))), capital(layer.doubt(index))];
    tip.replaceChildren(
      element("b", {}, valueText(layer.variable, layer.values[index])),
      ...lines.filter(Boolean).map((line) => element("small", {}, line)),
    );
    const half = tip.offsetWidth / 2;
    tip.style.left = `${clamp(x, half, map.width - half) - half}px`;
    tip.style.top = `${y > 90 ? y - tip.offsetHeight - 14 : y + 22}px`;
  },
};

// Returns a scale at which single cells can be told apart.
const closeScale = () => Math.min(map.width, map.height) / (24 * grid.size * data.side);

function goTo(typed) {
  let position;
  try {
    position = parsePosition(typed);
  } catch (error) {
    if (error instanceof PositionError) return say(error.message);
    throw error;
  }
  position.lon = grid.west + modulo(position.lon - grid.west + 1e-9, 360);
  const cell = grid.cellAt(position);
  if (!grid.contains(cell)) return sayOutside(positionText(position));
  choose({ cell, remark: `You asked for ${positionText(position)}` });
  // This puts a phone's keyboard away, and lets the arrow keys go on from here.
  map.canvas.focus({ preventScroll: true });
  if (closeScale() > map.scale) map.moveTo(position, closeScale());
  else map.reveal(position);
}

// Opens on the site or the first area, or else on the best-observed cell.
async function chooseFirst() {
  const [mark] = data.marks;
  if (mark && grid.contains(grid.cellAt(mark))) {
    const points = data.marks.flatMap(({ lat, lon, rings }) => [[lon, lat], ...rings.flat()]);
    const ends = (axis, end) =>
      points.reduce((most, point) => end(most, point[axis]), points[0][axis]);
    const box = [ends(0, Math.min), ends(1, Math.min), ends(0, Math.max), ends(1, Math.max)];
    const scale = Math.min(closeScale(), map.scaleToFit(box) / 2);
    const middle = { lat: (box[1] + box[3]) / 2, lon: (box[0] + box[2]) / 2 };
    if (scale > 1.5 * map.scale) map.moveTo(middle, scale);
    const remark = mark.rings.length
      ? "The headline is for the whole marked area, and this is one cell"
      : "The site lies in it";
    chosen = { cell: grid.cellAt(mark), remark: data.side > 1 ? "" : remark };
    return;
  }
  const counts = await read(variables.get("observation_count"), choice, grid.every);
  const best = counts.reduce((most, count, index) => (count > counts[most] ? index : most), 0);
  chosen = { cell: grid.cell(best), remark: counts.length > 1 && "Pick any other cell" };
}

async function saveView() {
  const [west, south, east, north] = map.view;
  const corners = [
    { lat: south, lon: west },
    { lat: north, lon: east },
  ];
  const block = grid.blockBetween(...corners.map((corner) => grid.cellAt(corner)));
  await saveMap(layer, block ? grid.indicesIn(block) : []);
}

function showZoom() {
  byId("zoom-in").disabled = map.scale >= map.mostScale;
  byId("zoom-out").disabled = map.scale <= map.leastScale;
  actions.hover(null);
}

await chooseFirst();
buildMenus();
followPointers(map, actions);
followWheel(map);
followKeys(map, actions);
map.canvas.addEventListener("moved", showZoom);
byId("zoom-in").onclick = () => map.zoomBy(2);
byId("zoom-out").onclick = () => map.zoomBy(0.5);
byId("show-all").onclick = () => map.showAll();
byId("draw").onclick = () => setDrawing(!isDrawing());
byId("save-map").onclick = () => later(saveView);
byId("save-panel").onclick = () =>
  later(async () => panel.made && savePanel(panel.made, panel.block));
byId("message").onclick = () => say("");
byId("explore").onkeydown = (event) => {
  if (event.key !== "Escape") return;
  setDrawing(false);
  say("");
};
byId("go").onsubmit = (event) => {
  event.preventDefault();
  goTo(byId("coordinates").value);
};
showZoom();
showVariable(mapped);
