// Elements, numbers and positions as a reader sees them. Text only ever goes in as text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const modulo = (value, period) => ((value % period) + period) % period;
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

function numberText(value, least = 0, most = least) {
  if (Number.isNaN(value)) return "no value";
  if (!Number.isFinite(value)) return "unbounded";
  const digits = { minimumFractionDigits: least, maximumFractionDigits: most };
  return value.toLocaleString("en-US", { ...digits, signDisplay: "negative" }).replace("-", "−");
}

const counted = (count, thing) => `${numberText(count)} ${thing}${count === 1 ? "" : "s"}`;
const meaningOf = (flag, value) => flag.meanings.find(([own]) => own === value)?.[1] ?? "no value";

function valueText(variable, value) {
  if (variable.meanings) return meaningOf(variable, value);
  const units = Number.isFinite(value) ? variable.units : "";
  return `${numberText(value, variable.decimals)} ${units}`.trim();
}

// Returns a longitude in -180..180, whichever convention it came in.
const wrapped = (lon) => +(modulo(lon + 180, 360) - 180).toFixed(5);

function latitude(degrees) {
  const value = +degrees.toFixed(4);
  return `${Math.abs(value)}°${value > 0 ? "N" : value < 0 ? "S" : ""}`;
}

function longitude(degrees) {
  const value = +wrapped(degrees).toFixed(4);
  return `${Math.abs(value)}°${value % 180 === 0 ? "" : value > 0 ? "E" : "W"}`;
}

const positionText = ({ lat, lon }) => `${latitude(lat)}, ${longitude(lon)}`;

function boxText([west, south, east, north]) {
  const across =
    east - west > 359.99 ? "all longitudes" : `${longitude(west)} to ${longitude(east)}`;
  return `${latitude(south)} to ${latitude(north)}, ${across}`;
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-6);
  const count = Math.floor(high / step + 1e-6) - first + 1;
  return Array.from({ length: Math.max(count, 0) }, (_, i) => (first + i) * step);
}

// Returns round numbers between two others, in at most `most` steps.
function roundTicks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const steps = [1, 2, 5, 10, 20].map((each) => each * power);
  return multiples(
    steps.find((step) => (high - low) / step <= most),
    low,
    high,
  );
}
