// What the atlas says of some cells. One cell is summed up as an area is, and gives its own values.

const AVERAGED =
  /^(mean_speed|power_density|capacity_factor|annual_energy)(_balanced|_weibull)?$|^(monthly_mean|sector_frequency|direction_share)$/;

class Cells {
  constructor(indices) {
    this.indices = indices;
    this.weights = Float64Array.from(indices, (index) =>
      Math.cos((grid.centreOf(grid.cell(index)).lat * Math.PI) / 180),
    );
  }

  // The range is of all cells, since the doubtful may be the worst. The mean is of the sound ones,
  // if there are any, and there is none of what cannot be averaged, such as an extreme.
  async summary(variable, choice) {
    const { values, isMarked, doubt } = await readFlagged(variable, choice, this.indices);
    const [sums, weights, present] = [[0, 0], [0, 0], new Set()];
    let [low, high, highest, known, doubtful, firstDoubt] = [NaN, NaN, -1, 0, 0, -1];
    values.forEach((value, i) => {
      if (Number.isNaN(value)) return;
      const kind = Number(isMarked(i));
      sums[kind] += value * this.weights[i];
      weights[kind] += this.weights[i];
      if (!(value >= low)) low = value;
      if (!(value <= high)) [high, highest] = [value, this.indices[i]];
      if (variable.meanings) present.add(value);
      if (kind && firstDoubt < 0) firstDoubt = i;
      known++;
      doubtful += kind;
    });
    const found = variable.meanings?.filter(([own]) => present.has(own)) ?? [];
    const used = doubtful === known ? 1 : 0;
    const isOne = values.length === 1;
    const mean = AVERAGED.test(variable.name) ? sums[used] / weights[used] : NaN;
    const limits = isOne ? await this.#limits(variable, choice) : [NaN, NaN];
    return {
      variable,
      choice,
      low,
      high,
      highest,
      meanings: found.map(([, text]) => text).join(", "),
      known,
      doubtful,
      limits,
      value: isOne ? values[0] : mean,
      doubt: isOne ? doubt(0) : this.#doubts(values, doubt, firstDoubt),
    };
  }

  async along(variable, dim, choice) {
    const summaries = [];
    for (const step of stepsAlong(dim, choice)) summaries.push(await this.summary(variable, step));
    return summaries;
  }

  // Returns the Weibull fits of the cells that the means use, each with its share of the area.
  async weibulls(choice) {
    const scales = await readFlagged(variables.get("weibull_scale"), choice, this.indices);
    const shapes = await read(variables.get("weibull_shape"), choice, this.indices);
    const [sound, doubtful] = [new Map(), new Map()];
    // Fits that are nearly alike are drawn as one, or an ocean would take seconds.
    const grain = shapes.length > 1000 ? 10 : 1000;
    shapes.forEach((shape, i) => {
      const scale = scales.values[i];
      if (!Number.isFinite(scale + shape)) return;
      const fits = scales.isMarked(i) ? doubtful : sound;
      const key = Math.round(scale * grain) * 1e6 + Math.round(shape * grain);
      if (!fits.has(key)) fits.set(key, { scale, shape, weight: 0 });
      fits.get(key).weight += this.weights[i];
    });
    const fits = [...(sound.size ? sound : doubtful).values()];
    const total = fits.reduce((sum, { weight }) => sum + weight, 0);
    return fits.map((fit) => ({ ...fit, weight: fit.weight / total }));
  }

  #limits(variable, choice) {
    const limit = async (each) => (each ? (await read(each, choice, this.indices))[0] : NaN);
    return Promise.all(limitsOf(variable).map(limit));
  }

  // Returns the reason of an area's doubts, if they all have the same one.
  #doubts(values, doubt, first) {
    if (first < 0) return "";
    const reason = doubt(first);
    const isShared = values.every(
      (value, i) => Number.isNaN(value) || [reason, ""].includes(doubt(i)),
    );
    return isShared ? reason : "doubtful: for several reasons";
  }
}

// The twin of `froya` in science/extremes/design.py, for ten minutes.
function tenMinuteWind(hourly, height) {
  const shear = 0.0573 * Math.sqrt(1 + 0.15 * hourly);
  const turbulence = 0.06 * (1 + 0.043 * hourly) * (height / 10) ** -0.22;
  return hourly * (1 + shear * Math.log(height / 10)) * (1 + 0.41 * turbulence * Math.log(6));
}

// Returns a cell's level as a function of years, from its fit. It is null unless it passes through
// all of the atlas's `levels`, as it does not where cyclones set them.
async function fittedCurve(index, levels) {
  const { variable, choice } = levels[0];
  const ofCell = variable.name === "return_level";
  const names = ofCell
    ? ["gpd_threshold", "gpd_scale", "gpd_shape", "peak_count", "record_years"]
    : ["point_threshold", "point_scale", "point_shape", "point_rate"];
  if (!names.every((name) => variables.has(name))) return null;
  const [threshold, scale, shape, storms, years = 1] = await Promise.all(
    names.map(async (name) => (await read(variables.get(name), choice, [index]))[0]),
  );
  const curve = (period) => {
    const logCount = Math.log((period * storms) / years);
    if (logCount < 0) return NaN;
    const level = threshold + scale * (shape ? Math.expm1(shape * logCount) / shape : logCount);
    if (ofCell) return level;
    // At a point it is the squares of the speeds that are fitted.
    if (variable.name !== "design_wind") return Math.sqrt(level);
    return tenMinuteWind(Math.sqrt(level), data.dims.height.values[choice.height]);
  };
  const agrees = ({ value }, i) =>
    Math.abs(curve(data.dims.return_period.values[i]) - value) < 0.05 + 0.003 * value;
  return levels.every(agrees) ? curve : null;
}
