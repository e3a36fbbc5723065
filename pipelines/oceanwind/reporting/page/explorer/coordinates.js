// Reads a position as people type it. What could mean two places is refused.

const HOW_TO_TYPE = "Type a latitude and a longitude, such as 21.3, -157.9 or 21°18′N 157°54′W.";

class PositionError extends Error {}

function tokensOf(typed) {
  let text = typed
    .toUpperCase()
    .replace(/[−–—]/g, "-")
    .replace(/[º˚]|DEG(REES?)?/g, "°")
    .replace(/\b(N)ORTH|\b(S)OUTH|\b(E)AST|\b(W)EST/g, "$1$2$3$4")
    .replace(/^\W*(?:LONGITUDE|LONG?|LNG)(.*?)[\s,;]*LAT(?:ITUDE)?(.*)/, "$2;$1")
    .replace(/^\W*LAT(?:ITUDE)?(.*?)[\s,;]*(?:LONGITUDE|LONG?|LNG)/, "$1;")
    .replace(/['"′″’”‘“`´:=()[\]]/g, " ")
    .trim();
  // In "21,3 -157,9" the commas are decimal, and in "21,-157" or "54,3" they are not.
  const hasDecimalCommas = !text.includes(".") && !/^[-+]?\d+,\d+$/.test(text);
  if (hasDecimalCommas) text = text.replace(/(\d),(\d)/g, "$1.$2");
  const token = /[-+]?(?:\d+\.?\d*|\.\d+)\s*°?|[NSEW]|[,;/]/g;
  if (text.replace(token, "").trim() || /\.\d*\./.test(text)) throw new PositionError(HOW_TO_TYPE);
  return text.match(token) ?? [];
}

const isLetter = (token) => /[NSEW]/.test(token);
const isNumber = (token) => /\d/.test(token);

// Returns where the second of the two angles starts.
function secondAngle(tokens) {
  const after = (test) => tokens.findIndex((token, i) => i > 0 && test(token));
  const separator = after((token) => /[,;/]/.test(token));
  if (separator > 0) return separator;
  const letter = after(isLetter);
  if (letter > 0 && letter < tokens.length - 1) return isLetter(tokens[0]) ? letter : letter + 1;
  const start = after((token) => /^[-+]|°/.test(token));
  if (start > 0) return start;
  const numbers = tokens.filter(isNumber).length;
  return numbers % 2 ? -1 : numbers / 2 + Number(isLetter(tokens[0] ?? ""));
}

function angleOf(tokens) {
  const [letters, numbers] = [tokens.filter(isLetter), tokens.filter(isNumber)];
  const isPart = (token, i) =>
    (i === 0 || (/^[\d.]+\s*$/.test(token) && parseFloat(token) < 60)) &&
    (i === numbers.length - 1 || !token.includes("."));
  if (letters.length > 1 || !numbers.length || numbers.length > 3 || !numbers.every(isPart)) {
    throw new PositionError(HOW_TO_TYPE);
  }
  const size = numbers.reduce((sum, token, i) => sum + Math.abs(parseFloat(token)) / 60 ** i, 0);
  const hasMinus = numbers[0].startsWith("-");
  if (hasMinus && letters[0] === "N") throw new PositionError(HOW_TO_TYPE);
  const isNegative = hasMinus || /[SW]/.test(letters[0] ?? "");
  const axis = { N: "lat", S: "lat", E: "lon", W: "lon" }[letters[0]];
  return { degrees: isNegative ? -size : size, axis };
}

function parsePosition(typed) {
  const tokens = tokensOf(typed);
  const start = secondAngle(tokens);
  const separators = tokens.filter((token) => !isLetter(token) && !isNumber(token));
  if (start < 1 || separators.length > 1) throw new PositionError(HOW_TO_TYPE);
  let [first, second] = [tokens.slice(0, start), tokens.slice(start)].map(angleOf);
  if (first.axis && first.axis === second.axis) throw new PositionError(HOW_TO_TYPE);
  if (first.axis === "lon" || second.axis === "lat") [first, second] = [second, first];
  if (Math.abs(first.degrees) > 90) {
    throw new PositionError("A latitude lies between 90°S and 90°N. Type it first, or add N or S.");
  }
  if (second.degrees < -180 || second.degrees > 360) {
    throw new PositionError("A longitude lies between -180 and 180, or between 0 and 360.");
  }
  return { lat: first.degrees, lon: second.degrees };
}
