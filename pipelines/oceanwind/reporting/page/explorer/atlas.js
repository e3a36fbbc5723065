// The atlas in the page: where its cells lie, and their values, decoded when they are asked for.
// A cell is { row, column }. A block of cells adds { rows, columns }. An `index` counts only the
// cells that the page holds.

const data = JSON.parse(byId("atlas").textContent);
const variables = new Map(data.variables.map((each, order) => [each.name, { ...each, order }]));
const [MISSING, LARGEST] = [-(2 ** 31), 2 ** 31 - 1];
const KEPT_BLOCKS = 400;

// The inverse of `packed` in packing.py.
async function unpack(text, decimals = 0) {
  const binary = atob(text);
  const deflated = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) deflated[i] = binary.charCodeAt(i);
  const inflater = new DecompressionStream("deflate");
  const writer = inflater.writable.getWriter();
  writer.write(deflated);
  writer.close();
  const bytes = new Uint8Array(await new Response(inflater.readable).arrayBuffer());
  const [size, steps] = [bytes.length / 4, 10 ** decimals];
  const values = new Float64Array(size);
  for (let i = 0, whole = 0; i < size; i++) {
    const folded =
      bytes[i] | (bytes[size + i] << 8) | (bytes[2 * size + i] << 16) | (bytes[3 * size + i] << 24);
    whole = (whole + ((folded >>> 1) ^ -(folded & 1))) | 0;
    if (whole === MISSING) values[i] = NaN;
    else values[i] = Math.abs(whole) === LARGEST ? whole * Infinity : whole / steps;
  }
  return values;
}

class Grid {
  constructor(numbers) {
    this.numbers = Int32Array.from(numbers);
    this.every = this.numbers.map((_, index) => index);
    [this.rows, this.columns] = data.shape;
    [this.west, this.south, this.east, this.north] = data.box;
    this.size = (this.east - this.west) / this.columns;
    this.wraps = this.east - this.west > 359.99;
    // A coarsened page holds one cell of each square. In any other a square is a cell.
    this.squaresAcross = Math.ceil(this.columns / data.side);
    this.squares = this.every.map((index) => this.#squareOf(this.cell(index)));
    this.held = new Int32Array(Math.ceil(this.rows / data.side) * this.squaresAcross).fill(-1);
    this.squares.forEach((square, index) => (this.held[square] = index));
  }

  cell(index) {
    const number = this.numbers[index];
    return { row: Math.floor(number / this.columns), column: number % this.columns };
  }

  // A cell includes its south and west edges. The result may lie outside the grid.
  cellAt({ lat, lon }) {
    const count = (degrees) => Math.floor(degrees / this.size + 1e-7);
    return { row: count(lat - this.south), column: count(lon - this.west) };
  }

  contains({ row, column }) {
    return row >= 0 && row < this.rows && (this.wraps || (column >= 0 && column < this.columns));
  }

  // Returns the index of the cell that the page holds for this one's square, or -1.
  indexOf(cell) {
    return this.contains(cell) ? this.held[this.#squareOf(cell)] : -1;
  }

  centreOf({ row, column, rows = 1, columns = 1 }) {
    return {
      lat: this.south + (row + rows / 2) * this.size,
      lon: this.west + (column + columns / 2) * this.size,
    };
  }

  boxOf({ row, column, rows = 1, columns = 1 }) {
    const [west, south] = [this.west + column * this.size, this.south + row * this.size];
    return [west, south, west + columns * this.size, south + rows * this.size];
  }

  // Returns the part of the grid between two corner cells, or null if there is none.
  blockBetween(one, other) {
    const span = (a, b, limit) => {
      const first = Math.max(Math.min(a, b), 0);
      return [first, Math.min(Math.max(a, b) + 1, limit) - first];
    };
    const [row, rows] = span(one.row, other.row, this.rows);
    const across = Math.min(Math.abs(one.column - other.column) + 1, this.columns);
    const [column, columns] = this.wraps
      ? [Math.min(one.column, other.column), across]
      : span(one.column, other.column, this.columns);
    return rows > 0 && columns > 0 ? { row, column, rows, columns } : null;
  }

  indicesIn({ row, column, rows, columns }) {
    return this.every.filter((index) => {
      const own = this.cell(index);
      const isInRows = own.row >= row && own.row < row + rows;
      return isInRows && modulo(own.column - column, this.columns) < columns;
    });
  }

  #squareOf({ row, column }) {
    const across = Math.floor(modulo(column, this.columns) / data.side);
    return Math.floor(row / data.side) * this.squaresAcross + across;
  }
}

const grid = new Grid(await unpack(data.cells));
const decoded = new Map();

function blockOf(variable, line) {
  const key = `${variable.order} ${line}`;
  variable.lines ??= byId(`blocks-${variable.order}`).textContent.split("\n");
  const block = decoded.get(key) ?? unpack(variable.lines[line], variable.decimals);
  // A Map keeps its keys in order, so the first is the one that has lain unused the longest.
  decoded.delete(key);
  decoded.set(key, block);
  if (decoded.size > KEPT_BLOCKS) decoded.delete(decoded.keys().next().value);
  return block;
}

// Returns one layer's values in some cells. `choice` has a position along each dimension.
async function read(variable, choice, indices) {
  const size = (dim) => data.dims[dim].labels.length;
  const layer = variable.dims.reduce((sum, dim) => sum * size(dim) + choice[dim], 0);
  const first = layer * Math.ceil(grid.every.length / data.block);
  const pending = [];
  for (const index of indices) {
    const block = Math.floor(index / data.block);
    pending[block] ??= blockOf(variable, first + block);
  }
  const blocks = await Promise.all(pending);
  const values = new Float64Array(indices.length);
  for (let i = 0; i < indices.length; i++) {
    values[i] = blocks[Math.floor(indices[i] / data.block)][indices[i] % data.block];
  }
  return values;
}

// Returns values with their flags. An earlier version's atlas may lack the flag.
async function readFlagged(variable, choice, indices) {
  const flag = variables.get(variable.flag);
  const [values, flags] = await Promise.all(
    [variable, flag].map((each) => each && read(each, choice, indices)),
  );
  // The twin of `is_marked` in marks.py.
  const isMarked = (i) => Boolean(flags) && flags[i] > 1;
  const doubt = (i) => (isMarked(i) ? meaningOf(flag, flags[i]) : "");
  return { values, isMarked, doubt };
}

const stepsAlong = (dim, choice) => data.dims[dim].labels.map((_, i) => ({ ...choice, [dim]: i }));
const limitsOf = ({ name }) => ["lower", "upper"].map((end) => variables.get(`${name}_${end}`));

// Returns a layer in words, such as "50 years, 100 m".
function layerText(variable, choice) {
  const labels = variable.dims.map((dim) => data.dims[dim].labels[choice[dim]]);
  const isAtSurface = /^(monthly_(mean|percentile)|return_level)/.test(variable.name);
  if (isAtSurface && !variable.dims.includes("height")) labels.push("10 m");
  return labels.join(", ");
}
