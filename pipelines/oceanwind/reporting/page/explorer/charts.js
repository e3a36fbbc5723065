// Four small charts in SVG. They draw the numbers that they are given, and know no atlas.

const CHART = { width: 210, height: 132, left: 26, right: 203, top: 14, bottom: 104 };

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const label = (text, x, y, anchor = "middle") =>
  shape("text", { x, y, "text-anchor": anchor }, text);
const hint = (text) => shape("title", {}, text);
const pathThrough = (points) =>
  `M${points.map((point) => point.map((v) => v.toFixed(2))).join("L")}`;

function chart(description, ...children) {
  const viewBox = `0 0 ${CHART.width} ${CHART.height}`;
  return shape("svg", { viewBox, role: "img", "aria-label": description }, ...children);
}

// Returns the functions that place a value, and the lines and labels of the axes.
function axes([first, last], [low, high], ticks, across, up) {
  const { left, right, top, bottom } = CHART;
  const x = (value) => left + ((right - left) * (value - first)) / (last - first);
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
  const rule = (level, kind) => shape("path", { class: kind, d: `M${left},${level}H${right}` });
  const parts = [
    ...roundTicks(low, high, 5).flatMap((tick) => [
      rule(y(tick), "rule"),
      label(numberText(tick, 0, 1), left - 4, y(tick) + 3, "end"),
    ]),
    rule(bottom, "axis"),
    ...ticks.map(([value, text]) => label(text, x(value), bottom + 12)),
    label(across, (left + right) / 2, bottom + 25),
    label(up, 0, 8, "start"),
  ];
  return { x, y, parts };
}

function roseChart(degrees, shares) {
  const [x, y, radius] = [CHART.width / 2, CHART.height / 2, CHART.height / 2 - 12];
  const most = Math.max(...shares);
  const at = (bearing, length) => {
    const angle = (bearing * Math.PI) / 180;
    return [x + length * Math.sin(angle), y - length * Math.cos(angle)];
  };
  const rings = roundTicks(0, 100 * most, 3).slice(1);
  const reach = (percent) => (radius * percent) / 100 / most;
  const half = (0.9 * 180) / degrees.length;
  const petals = shares.map((share, i) => {
    const arc = [-1, -0.5, 0, 0.5, 1].map((part) =>
      at(degrees[i] + part * half, reach(100 * share)),
    );
    const text = `From ${degrees[i]}°: ${numberText(100 * share, 0, 1)}%`;
    return shape("path", { class: "bar", d: `${pathThrough([[x, y], ...arc])}Z` }, hint(text));
  });
  // The rings' labels go where the petals are shortest.
  const around = (i) => shares.at(i - 1) + shares[i] + shares[(i + 1) % shares.length];
  const emptiest = shares.reduce((best, _, i) => (around(i) < around(best) ? i : best), 0);
  const text = (words, bearing, length) => {
    const [across, down] = at(bearing, length);
    return label(words, across, down + 3);
  };
  return chart(
    "Wind rose",
    ...rings.map((ring) => shape("circle", { class: "rule", cx: x, cy: y, r: reach(ring) })),
    shape("path", {
      class: "rule",
      d: `M${x - radius},${y}h${2 * radius}M${x},${y - radius}v${2 * radius}`,
    }),
    ...petals,
    ...[..."NESW"].map((point, i) => text(point, 90 * i, radius + 7)),
    ...rings
      .slice(-1)
      .map((ring) => text(`${ring}%`, 90 * Math.floor(degrees[emptiest] / 90) + 45, reach(ring))),
  );
}

function distributionChart(fits, mean) {
  const sum = (term) => fits.reduce((total, fit) => total + fit.weight * term(fit), 0);
  const top = Math.ceil(sum(({ scale, shape }) => scale * 7 ** (1 / shape)) / 5) * 5;
  const percent = (speed) =>
    sum(({ scale, shape }) => {
      const power = (speed / scale) ** shape;
      return ((100 * shape) / speed) * power * Math.exp(-power);
    });
  const points = multiples(top / 80, top / 80, top).map((speed) => [speed, percent(speed)]);
  const ticks = roundTicks(0, top, 7).map((tick) => [tick, String(tick)]);
  const highest = 1.1 * Math.max(...points.map(([, share]) => share));
  const { x, y, parts } = axes([0, top], [0, highest], ticks, "Wind speed (m/s)", "% per m/s");
  const line = points.map(([speed, share]) => [x(speed), y(share)]);
  parts.push(
    shape("path", { class: "band", d: pathThrough([[x(0), y(0)], ...line, [x(top), y(0)]]) }),
    shape("path", { class: "line", d: pathThrough(line) }),
  );
  if (mean < top) {
    parts.push(
      shape("path", { class: "guide", d: `M${x(mean)},${y(0)}V${CHART.top - 2}` }),
      label("mean", x(mean) + 3, CHART.top + 2, "start"),
    );
  }
  return chart("Distribution of the wind speed", ...parts);
}

// Each month has a name, a mean, perhaps a percentile, and a text for each.
function seasonsChart(months) {
  const speeds = months.flatMap(({ mean, high }) => [mean, high]).filter(Number.isFinite);
  const ticks = months.map(({ name }, i) => [i, name[0]]);
  const top = 1.08 * Math.max(...speeds, 1);
  const { x, y, parts } = axes([-0.6, 11.6], [0, top], ticks, "Month", "m/s");
  months.forEach(({ mean, high, meanText, highText }, i) => {
    if (Number.isFinite(mean)) {
      const box = { x: x(i - 0.38), y: y(mean), width: x(0.76) - x(0), height: y(0) - y(mean) };
      parts.push(shape("rect", { class: "bar", ...box }, hint(meanText)));
    }
    if (Number.isFinite(high)) {
      parts.push(shape("circle", { class: "dot", cx: x(i), cy: y(high), r: 2.2 }, hint(highText)));
    }
  });
  return chart("Mean wind in each month", ...parts);
}

// Each level has a period, a value, limits and a text. Without a `curve` they stand alone.
function returnLevelChart(levels, curve) {
  const periods = levels.map(({ period }) => period);
  const [first, last] = [Math.min(curve ? 1 : 10, ...periods), Math.max(...periods)];
  const fitted = Array.from(
    { length: curve ? 41 : 0 },
    (_, i) => first * (last / first) ** (i / 40),
  )
    .map((period) => [period, curve(period)])
    .filter(([, level]) => Number.isFinite(level));
  const speeds = [
    ...levels.flatMap(({ value, limits }) => [value, ...limits]),
    ...fitted.map(([, v]) => v),
  ];
  const known = speeds.filter(Number.isFinite);
  // A wild upper limit would flatten the curve, so it runs off the top.
  const top = Math.min(Math.max(...known), 2 * Math.max(...levels.map(({ value }) => value)));
  const range = [0.9 * Math.min(...known), 1.05 * top];
  const marks = last / first > 300 ? [1, 10, 100, 1000, 10_000] : [1, 2, 5, 10, 20, 50, 100, 200];
  const ticks = marks.filter((mark) => mark >= first && mark <= last);
  const { x, y, parts } = axes(
    [Math.log(first) - 0.15, Math.log(last) + 0.25],
    range,
    ticks.map((tick) => [Math.log(tick), String(tick)]),
    "Return period (years)",
    "m/s",
  );
  const at = (period, level) => [x(Math.log(period)), y(Math.min(level, range[1]))];
  if (fitted.length) {
    parts.push(
      shape("path", { class: "line", d: pathThrough(fitted.map((point) => at(...point))) }),
    );
  }
  for (const { period, value, limits, text } of levels) {
    const [cx, cy] = at(period, value);
    if (!limits.some(Number.isNaN)) {
      const [low, high] = limits.map((limit) => at(period, limit)[1]);
      const cap = limits[1] > range[1] ? "m-3,4l3,-4l3,4" : "m-3,0h6";
      parts.push(shape("path", { class: "interval", d: `M${cx - 3},${low}h6m-3,0V${high}${cap}` }));
    }
    parts.push(shape("circle", { class: "dot", cx, cy, r: 3 }, hint(text)));
  }
  return chart("Extreme wind by return period", ...parts);
}
