// A layer's colours, and their key.

const SAMPLED_VALUES = 200_000;
const ranges = new Map();

// Spans all but the outermost hundredths, so that one wild cell cannot flatten the map. Doubtful
// cells count only if under a tenth are sound, when the rest would all take the end colours.
async function rangeOf(variable, choices) {
  const stride = Math.ceil((grid.every.length * choices.length) / SAMPLED_VALUES);
  const sample = grid.every.filter((index) => index % stride === 0);
  const [sound, all] = [[], []];
  for (const choice of choices) {
    const { values, isMarked } = await readFlagged(variable, choice, sample);
    values.forEach((value, i) => {
      if (Number.isFinite(value)) all.push(value);
      if (Number.isFinite(value) && !isMarked(i)) sound.push(value);
    });
  }
  const byDoubtful = sound.length < all.length / 10;
  const sorted = Float64Array.from(byDoubtful ? all : sound).sort();
  const outer = Math.floor((sorted.length - 1) / 100);
  const [low, high] = sorted.length ? [sorted[outer], sorted.at(-1 - outer)] : [0, 1];
  const least = 2 * 10 ** -variable.decimals;
  if (variable.palette === "change") {
    const reach = Math.max(-low, high, least);
    return { low: -reach, high: reach, byDoubtful };
  }
  // The whole range of colours would make a trifle look like a contrast.
  const lack = Math.max((variable.units === "m/s" ? 0.5 : least) - (high - low), 0) / 2;
  return { low: low - lack, high: high + lack, byDoubtful };
}

async function scaleOf(variable, choice) {
  const palette = data.palettes[variable.palette];
  const colourAt = (share) => palette[Math.round(255 * clamp(share, 0, 1))];
  if (variable.meanings) {
    const last = variable.meanings.length - 1;
    const colours = new Map(variable.meanings.map(([value], i) => [value, colourAt(i / last)]));
    return { colourOf: (value) => colours.get(value) ?? palette[0] };
  }
  const shared = variable.dims.find((dim) => data.dims[dim].sharedScale);
  const choices = shared ? stepsAlong(shared, choice) : [choice];
  const key = `${variable.order} ${layerText(variable, choices[0])}`;
  if (!ranges.has(key)) ranges.set(key, await rangeOf(variable, choices));
  const { low, high, byDoubtful } = ranges.get(key);
  const colourOf = (value) => colourAt((value - low) / (high - low));
  return { low, high, byDoubtful, palette, colourOf };
}

// Returns a whole map: its values, a pixel for each square, and a mask of those to hatch.
async function colouredLayer(variable, choice) {
  const scale = await scaleOf(variable, choice);
  const layer = await readFlagged(variable, choice, grid.every);
  const blank = () => new ImageData(grid.squaresAcross, grid.held.length / grid.squaresAcross);
  const [colours, hatched] = [blank(), blank()];
  const [pixels, mask] = [colours.data, hatched.data];
  let [known, doubtful] = [0, 0];
  layer.values.forEach((value, index) => {
    if (Number.isNaN(value)) return;
    const [at, colour] = [4 * grid.squares[index], scale.colourOf(value)];
    for (let band = 0; band < 3; band++) pixels[at + band] = colour[band];
    pixels[at + 3] = 255;
    known++;
    if (!layer.isMarked(index)) return;
    mask[at + 3] = 255;
    doubtful++;
  });
  return { ...layer, variable, choice, scale, colours, hatched, known, doubtful };
}

function swatch(className, text, colour) {
  const patch = element("i", { className });
  if (colour) patch.style.background = `rgb(${colour})`;
  return element("span", {}, patch, text);
}

function ramp({ palette, low, high }, decimals) {
  const bar = element("div", { className: "ramp" });
  bar.style.background = `linear-gradient(90deg, ${palette.map((colour) => `rgb(${colour})`)})`;
  bar.title = "Cells beyond the scale take the colours at its ends.";
  for (const tick of roundTicks(low, high, high >= 10_000 ? 4 : 6)) {
    const label = element("span", {}, numberText(tick, 0, decimals + 1));
    label.style.left = `${(100 * (tick - low)) / (high - low)}%`;
    bar.append(label);
  }
  return bar;
}

function legendOf({ variable, choice, scale, values, known, doubtful }) {
  const title = [variable.title, layerText(variable, choice)].filter(Boolean).join(", ");
  const parts = [element("b", {}, title, variable.units && ` (${variable.units})`)];
  const keys = [];
  if (variable.meanings) {
    const present = new Set(values);
    for (const [value, text] of variable.meanings) {
      if (present.has(value)) keys.push(swatch("", text, scale.colourOf(value)));
    }
  } else if (known) {
    parts.push(ramp(scale, variable.decimals));
  }
  if (doubtful) {
    const share = doubtful === known ? "every cell" : counted(doubtful, "cell");
    const remark = scale.byDoubtful ? ", so they set the colours" : "";
    keys.push(swatch("hatched", `Doubtful or thin: ${share}${remark}`));
  }
  keys.push(swatch("none", known ? "No value" : "No cell has a value for this choice"));
  if (data.side > 1) keys.push(element("span", {}, `Coarsened: 1 cell in ${data.side ** 2}`));
  return [...parts, element("div", { className: "keys" }, ...keys)];
}
