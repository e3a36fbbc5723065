// The numbers and charts of the chosen cell or area, and the reason for each that is missing.

const confidenceText = `${numberText(100 * data.confidence, 0, 1)}%`;
const lacks = (what, product) =>
  `This atlas has no ${what}. Make it with the product “${product}”.`;
const isKnown = ({ value }) => !Number.isNaN(value);

function spanText({ decimals }, low, high) {
  return `${numberText(low, decimals)} to ${numberText(high, decimals)}`;
}

function intervalText({ variable, limits }) {
  return limits.some(Number.isNaN) ? "" : `${confidenceText}: ${spanText(variable, ...limits)}`;
}

class Panel {
  constructor(indices, choice) {
    Object.assign(this, { cells: new Cells(indices), choice, isOne: indices.length === 1 });
    // Every summary that is shown, for the download.
    this.shown = [];
  }

  async cards(mapped) {
    return [
      await this.#numbers(mapped),
      this.#card("rose", "Wind rose", await this.#rose()),
      this.#card("distribution", "Distribution", await this.#distribution()),
      this.#card("seasons", "Seasons", await this.#seasons()),
      this.#card(
        "extremes",
        variables.get(data.level)?.title ?? "Design wind",
        await this.#extremes(),
      ),
    ];
  }

  // Returns what the cells rest on, in a line.
  async basis() {
    const counts = await this.#summary("observation_count");
    if (this.isOne) {
      const days = variables.has("day_count") && (await this.#summary("day_count")).value;
      return counted(counts.value, "observation") + (days ? ` on ${counted(days, "day")}` : "");
    }
    const text = `${counted(counts.known, "cell")} with data`;
    if (!variables.has("sample_flag")) return `${text}. Means are by area.`;
    const flags = await read(variables.get("sample_flag"), this.choice, this.cells.indices);
    const thin = flags.filter((flag) => flag > 1).length;
    const used = thin && thin < flags.length ? ", and leave out the thin" : "";
    return `${text}, ${thin ? numberText(thin) : "none"} thin. Means are by area${used}.`;
  }

  async #summary(name) {
    const summary = await this.cells.summary(variables.get(name), this.choice);
    this.shown.push(summary);
    return summary;
  }

  async #along(name, dim, cells = this.cells) {
    const summaries = await cells.along(variables.get(name), dim, this.choice);
    if (cells === this.cells) this.shown.push(...summaries.filter(({ known }) => known));
    return summaries;
  }

  #doubt({ doubt, doubtful, known }) {
    if (!doubt) return null;
    const share = this.isOne ? "" : `${numberText(doubtful)} of ${numberText(known)} `;
    return element("small", { className: "doubt" }, capital(share + doubt));
  }

  async #numbers(mapped) {
    const usual = ["mean_speed", data.power, "capacity_factor", data.level, "turbine_class"];
    const names = [...new Set([...usual, mapped.name])].filter((name) => variables.has(name));
    const rows = [];
    for (const name of names)
      rows.push(this.#number(await this.#summary(name), name === mapped.name));
    return element("dl", { id: "numbers", className: "card" }, ...rows);
  }

  #number(summary, isMapped) {
    const { variable, choice, value, low, high, known, meanings } = summary;
    const range = `${spanText(variable, low, high)} ${variable.units}`.trim();
    let [main, detail] = [valueText(variable, value), intervalText(summary)];
    if (!this.isOne && known) {
      if (meanings) main = meanings;
      else if (isKnown(summary)) detail = `Cells: ${spanText(variable, low, high)}`;
      else [main, detail] = [range, "Cells:"];
    }
    const lacking = this.isOne ? 0 : this.cells.indices.length - known;
    const gaps =
      known && lacking && element("small", {}, `No value in ${counted(lacking, "cell")}`);
    const row = element(
      "div",
      { className: isMapped ? "mapped" : "" },
      element("dt", {}, variable.title, " ", element("small", {}, layerText(variable, choice))),
      element("dd", {}, element("b", {}, main), element("small", {}, detail)),
      element("dd", { className: "wide" }, this.#doubt(summary), " ", gaps),
    );
    row.dataset.name = variable.name;
    return row;
  }

  // `content` is a chart's parts, or else the reason why there is none.
  #card(id, title, content) {
    const { at, lead, doubt, picture, caption } = typeof content === "string" ? {} : content;
    return element(
      "article",
      { id: `chart-${id}`, className: "card" },
      element("h4", {}, title, " ", at && element("small", {}, at)),
      lead,
      doubt,
      picture ?? element("p", { className: "empty" }, content),
      caption && element("small", {}, caption),
    );
  }

  async #rose() {
    if (!variables.has("sector_frequency")) return lacks("directions", "resource");
    const sectors = await this.#along("sector_frequency", "sector");
    if (!sectors.every(isKnown)) {
      return "No rose: these observations have no directions. Altimeters, for one, measure only speed.";
    }
    const share = variables.has("direction_share")
      ? (await this.#summary("direction_share")).value
      : 1;
    const part =
      share < 0.95 ? `, in the ${numberText(100 * share)}% of winds with a direction` : "";
    return {
      picture: roseChart(
        data.dims.sector.values,
        sectors.map(({ value }) => value),
      ),
      caption: `Where the wind comes from${part}`,
      doubt: this.#soleDoubt(sectors[0]),
    };
  }

  // An area's chart leaves out its doubtful cells, unless there are no others.
  #soleDoubt(summary) {
    return summary.doubtful === summary.known ? this.#doubt(summary) : null;
  }

  async #distribution() {
    if (!variables.has("weibull_scale")) return lacks("distributions", "resource");
    const fits = await this.cells.weibulls(this.choice);
    if (!fits.length) return "No distribution: there are too few observations for a fit.";
    const [scale, shape] = [
      await this.#summary("weibull_scale"),
      await this.#summary("weibull_shape"),
    ];
    const mean = variables.has("mean_speed") ? (await this.#summary("mean_speed")).value : NaN;
    return {
      at: layerText(scale.variable, this.choice),
      picture: distributionChart(fits, mean),
      caption: this.isOne
        ? `Weibull fit: A ${valueText(scale.variable, scale.value)}, k ${numberText(shape.value, 2)}`
        : "The cells’ Weibull fits together",
      doubt: this.#soleDoubt(scale),
    };
  }

  async #seasons() {
    if (!variables.has("monthly_mean")) return lacks("monthly means", "climatology");
    const means = await this.#along("monthly_mean", "month");
    if (!means.some(isKnown)) return "No month has a mean.";
    const hasHighs = this.isOne && variables.has("monthly_percentile");
    const highs = hasHighs ? await this.#along("monthly_percentile", "month") : [];
    const percentile =
      hasHighs && `${data.dims.percentile.labels[this.choice.percentile]} percentile`;
    const months = data.dims.month.labels.map((name, i) => ({
      name,
      mean: means[i].value,
      high: highs[i]?.value,
      meanText: `${name}: ${valueText(means[i].variable, means[i].value)}`,
      highText:
        hasHighs && `${name}, ${percentile}: ${valueText(highs[i].variable, highs[i].value)}`,
    }));
    const gaps = means.every(isKnown) ? "" : ". Gaps were never observed";
    return {
      at: "10 m",
      picture: seasonsChart(months),
      caption: (hasHighs ? `Bars: mean. Dots: ${percentile}` : "Mean of each month") + gaps,
      doubt: this.#soleDoubt(means.find(isKnown)),
    };
  }

  // An area has no extreme of its own, so it shows that of its highest cell.
  async #extremes() {
    if (!variables.has(data.level)) return lacks("extreme winds", "design");
    const { variable, known, highest, doubt } = await this.#summary(data.level);
    if (!known) return `No level${doubt ? `: ${doubt}` : " was fitted here"}.`;
    const cell = this.isOne ? this.cells : new Cells([highest]);
    const all = await this.#along(data.level, "return_period", cell);
    const [chosen, { values, labels }] = [all[this.choice.return_period], data.dims.return_period];
    const levels = all.map((level, i) => ({
      ...level,
      period: values[i],
      text: `${labels[i]}: ${valueText(variable, level.value)}`,
    }));
    if (!Number.isFinite(chosen.value)) return "The level is unbounded.";
    const curve = await fittedCurve(highest, all);
    const captions = [
      data.level === "design_wind" ? "10-minute mean." : "This atlas has no design wind.",
      !curve && "No curve: no one fit in the atlas gives these levels.",
    ];
    const value = element("b", {}, valueText(variable, chosen.value));
    const where = `Highest cell, ${positionText(grid.centreOf(grid.cell(highest)))}`;
    return {
      at: layerText(variable, this.choice),
      lead: element(
        "p",
        {},
        !this.isOne && element("small", { className: "where" }, where),
        value,
        " ",
        element("small", {}, intervalText(chosen)),
      ),
      doubt: chosen.doubt && element("small", { className: "doubt" }, capital(chosen.doubt)),
      picture: returnLevelChart(
        levels.filter(({ value }) => Number.isFinite(value)),
        curve,
      ),
      caption: captions.filter(Boolean).join(" "),
    };
  }
}
