// Draws the cells, land, degrees and marks of a view, and maps its pixels to positions.

const [INK, SEA, ACCENT] = ["#1c2733", "#eef3f6", "#e8421c"];
const WIDEST_CELL = 160;

function canvasOf(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height });
}

// A dark and a pale line together show on every colour of a scale.
function hatchTile() {
  const size = Math.round(10 * devicePixelRatio);
  const context = canvasOf(size, size).getContext("2d");
  context.lineWidth = 1.1 * devicePixelRatio;
  for (const [colour, shift] of [
    ["#1c2733d0", 0],
    ["#ffffffc0", 1.7 * devicePixelRatio],
  ]) {
    context.strokeStyle = colour;
    context.beginPath();
    for (const start of [0, size, 2 * size]) {
      context.moveTo(start + shift + size, -size);
      context.lineTo(start + shift - 2 * size, 2 * size);
    }
    context.stroke();
  }
  return context.canvas;
}

class MapCanvas {
  constructor(canvas, landPoints) {
    Object.assign(this, { canvas, landPoints, outlined: null });
    [this.backdrop, this.scratch] = [canvasOf(1, 1), canvasOf(1, 1)];
    this.#measure();
    this.showAll();
    new ResizeObserver(() => {
      const showedAll = this.scale === this.leastScale;
      this.#measure();
      this.moveTo(this.centre, showedAll ? 0 : this.scale);
      this.#draw();
    }).observe(canvas);
  }

  paint({ colours, hatched, doubtful }) {
    [this.colours, this.hatched] = [colours, doubtful ? hatched : null].map((image) => {
      const canvas = image && canvasOf(image.width, image.height);
      canvas?.getContext("2d").putImageData(image, 0, 0);
      return canvas;
    });
    this.#draw();
  }

  // `scale` is in pixels for a degree of longitude.
  moveTo({ lat, lon }, scale = this.scale) {
    this.scale = clamp(scale, this.leastScale, this.mostScale);
    const half = this.height / 2 / this.scale / data.stretch;
    const pole = Math.max(90 - half, 0);
    this.centre = {
      lat: clamp(clamp(lat, grid.south, grid.north), -pole, pole),
      lon: grid.wraps ? grid.west + modulo(lon - grid.west, 360) : clamp(lon, grid.west, grid.east),
    };
    this.canvas.dataset.view = this.view.join(" ");
    this.canvas.dispatchEvent(new Event("moved"));
    this.pending ??= requestAnimationFrame(() => this.#draw());
  }

  showAll() {
    this.moveTo(grid.centreOf({ row: 0, column: 0, rows: grid.rows, columns: grid.columns }), 0);
  }

  scaleToFit([west, south, east, north]) {
    const [across, up] = [east - west, (north - south) * data.stretch];
    return Math.min(this.width / across, this.height / up);
  }

  // The position under the pixel stays there.
  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const scale = clamp(this.scale * factor, this.leastScale, this.mostScale);
    const [{ lat, lon }, kept] = [this.positionAt(x, y), this.scale / scale];
    this.moveTo(
      { lat: lat + (this.centre.lat - lat) * kept, lon: lon + (this.centre.lon - lon) * kept },
      scale,
    );
  }

  panBy(right, down) {
    this.moveTo(this.positionAt(this.width / 2 - right, this.height / 2 - down));
  }

  reveal(position) {
    const [x, y] = this.pixelOf(position.lon + this.#turnTo(position.lon), position.lat);
    if (x < 20 || y < 20 || x > this.width - 20 || y > this.height - 20) this.moveTo(position);
  }

  get view() {
    const [first, last] = [this.positionAt(0, this.height), this.positionAt(this.width, 0)];
    return [first.lon, first.lat, last.lon, last.lat];
  }

  positionAt(x, y) {
    return {
      lat: this.centre.lat - (y - this.height / 2) / this.scale / data.stretch,
      lon: this.centre.lon + (x - this.width / 2) / this.scale,
    };
  }

  pixelOf(lon, lat) {
    return [
      this.width / 2 + (lon - this.centre.lon) * this.scale,
      this.height / 2 - (lat - this.centre.lat) * this.scale * data.stretch,
    ];
  }

  // Land is slow to draw, so moving the outline only copies the finished backdrop.
  outline(block) {
    this.outlined = block;
    if (this.pending) return;
    const context = this.#cleared(this.canvas);
    context.drawImage(this.backdrop, 0, 0, this.width, this.height);
    if (block) this.#frame(context, block);
    for (const mark of data.marks) this.#mark(context, mark);
  }

  #frame(context, block) {
    const [x, y, wide, high] = this.#rectangle(
      grid.boxOf(block),
      this.#turnTo(grid.centreOf(block).lon),
    );
    const grown = Math.max(8 - Math.max(wide, high), 0) / 2;
    const path = new Path2D();
    path.rect(x - grown, y - grown, wide + 2 * grown, high + 2 * grown);
    this.#strokeWithHalo(context, path, INK);
  }

  #measure() {
    this.width = Math.max(this.canvas.clientWidth, 50);
    this.height = Math.max(this.canvas.clientHeight, 50);
    const narrowest = this.scaleToFit([0, 0, data.narrowest, data.narrowest / data.stretch]);
    this.leastScale = Math.min(this.scaleToFit(data.box) * (grid.wraps ? 1 : 0.92), narrowest);
    this.mostScale = Math.max(WIDEST_CELL / grid.size, 4 * this.leastScale);
    this.tile = hatchTile();
  }

  // Returns the whole turns, in degrees, that bring a longitude of the globe nearest to the view.
  #turnTo(lon) {
    return grid.wraps ? 360 * Math.round((this.centre.lon - lon) / 360) : 0;
  }

  #rectangle([west, south, east, north], turn = 0) {
    const [left, top] = this.pixelOf(west + turn, north).map(Math.round);
    const [right, bottom] = this.pixelOf(east + turn, south).map(Math.round);
    return [left, top, right - left, bottom - top];
  }

  #cleared(canvas) {
    const [width, height] = [this.width, this.height].map((size) =>
      Math.round(size * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d");
    context.reset();
    context.scale(width / this.width, height / this.height);
    context.font = `11px ${getComputedStyle(this.canvas).fontFamily}`;
    return Object.assign(context, { imageSmoothingEnabled: false, lineJoin: "round" });
  }

  #draw() {
    cancelAnimationFrame(this.pending);
    this.pending = null;
    const context = this.#cleared(this.backdrop);
    const [west, , east] = this.view;
    const turns = grid.wraps
      ? multiples(360, west - grid.east + 1e-3, east - grid.west - 1e-3)
      : [0];
    context.fillStyle = SEA;
    context.fillRect(0, 0, this.width, this.height);
    for (const turn of turns) this.#squares(context, this.colours, turn);
    if (this.hatched) this.#hatch(context, turns);
    for (const turn of turns) this.#land(context, turn);
    if (!grid.wraps) {
      Object.assign(context, { strokeStyle: "#5d6b7880", lineWidth: 1 });
      context.strokeRect(...this.#rectangle(data.box));
    }
    this.#degrees(context);
    this.outline(this.outlined);
  }

  // Draws only the squares in view: a whole globe, much enlarged, would lose its precision.
  #squares(context, image, turn) {
    if (!image) return;
    const [west, south, east, north] = this.view;
    const size = grid.size * data.side;
    const span = (low, high, cells) => {
      const first = clamp(Math.floor(low / size), 0, cells / data.side);
      return [first, clamp(Math.ceil(high / size), 0, cells / data.side) - first];
    };
    const [column, columns] = span(west - turn - grid.west, east - turn - grid.west, grid.columns);
    const [row, rows] = span(south - grid.south, north - grid.south, grid.rows);
    const [left, bottom] = [grid.west + column * size, grid.south + row * size];
    const box = [left, bottom, left + columns * size, bottom + rows * size];
    const [x, y, wide, high] = this.#rectangle(box, turn);
    context.save();
    // The image's first row is the southernmost.
    context.scale(1, -1);
    context.drawImage(image, column, row, columns, rows, x, -y - high, wide, high);
    context.restore();
  }

  #hatch(context, turns) {
    const masked = this.#cleared(this.scratch);
    for (const turn of turns) this.#squares(masked, this.hatched, turn);
    masked.resetTransform();
    masked.globalCompositeOperation = "source-in";
    masked.fillStyle = masked.createPattern(this.tile, "repeat");
    masked.fillRect(0, 0, this.scratch.width, this.scratch.height);
    context.drawImage(this.scratch, 0, 0, this.width, this.height);
  }

  // Points out of view are pulled to a frame around it, and those within a pixel are dropped.
  #land(context, turn) {
    const [points, path, frame] = [this.landPoints, new Path2D(), 60 + this.scale / 5];
    const [left, top] = this.pixelOf(turn, 0);
    let next = 0;
    for (const length of data.land.lengths) {
      let [lastX, lastY] = [NaN, NaN];
      for (let i = 0; i < length; i++, next++) {
        const down = -points[points.length / 2 + next] * this.scale * data.stretch;
        const x = clamp(left + points[next] * this.scale, -frame, this.width + frame);
        const y = clamp(top + down, -frame, this.height + frame);
        if (i === 0) path.moveTo(x, y);
        else if (Math.abs(x - lastX) + Math.abs(y - lastY) > 1.2) path.lineTo(x, y);
        else continue;
        lastX = x;
        lastY = y;
      }
      path.lineTo(lastX, lastY);
    }
    context.save();
    context.beginPath();
    context.rect(...this.#rectangle(data.land.box, turn));
    context.clip();
    context.fillStyle = data.land.fill;
    context.fill(path, "evenodd");
    Object.assign(context, { strokeStyle: data.land.shore, lineWidth: this.scale < 8 ? 0.4 : 0.8 });
    context.stroke(path);
    context.restore();
  }

  #degrees(context) {
    const ticks = (low, high, most) =>
      multiples(data.degreeSteps.find((step) => (high - low) / step <= most) ?? 180, low, high);
    const [west, south, east, north] = this.view;
    const line = (...rectangle) => {
      context.fillStyle = "#1c273314";
      context.fillRect(...rectangle);
    };
    for (const lon of ticks(west, east, Math.max(this.width / 90, 5))) {
      const x = Math.round(this.pixelOf(lon, 0)[0]);
      line(x, 0, 1, this.height);
      if (x > 50 && x < this.width - 70) this.#label(context, longitude(lon), x, 14, "center");
    }
    const most = Math.max(this.height / 70, 5);
    for (const lat of ticks(south, north, most).filter((each) => Math.abs(each) < 90)) {
      const y = Math.round(this.pixelOf(0, lat)[1]);
      line(0, y, this.width, 1);
      if (y > 24 && y < this.height - 8) this.#label(context, latitude(lat), 5, y + 4, "left");
    }
  }

  #mark(context, { name, lat, lon, rings }) {
    const [turn, path] = [this.#turnTo(lon), new Path2D()];
    const [x, y] = this.pixelOf(lon + turn, lat);
    let top = y;
    for (const ring of rings) {
      ring.forEach(([east, north], i) => {
        const pixel = this.pixelOf(east + turn, north);
        path[i ? "lineTo" : "moveTo"](...pixel);
        top = Math.min(top, pixel[1]);
      });
    }
    // An area too small to see is marked as a point is.
    if (y - top < 4) {
      path.moveTo(x + 5, y);
      path.arc(x, y, 5, 0, 2 * Math.PI);
      top = y - 5;
    }
    this.#strokeWithHalo(context, path, ACCENT);
    if (data.marks.length > 12) return;
    context.font = `600 12px ${getComputedStyle(this.canvas).fontFamily}`;
    this.#label(context, name.length > 30 ? `${name.slice(0, 29)}…` : name, x, top - 8, "center");
  }

  #strokeWithHalo(context, path, colour) {
    for (const [strokeStyle, lineWidth] of [
      ["#fff", 4.5],
      [colour, 2],
    ]) {
      Object.assign(context, { strokeStyle, lineWidth }).stroke(path);
    }
  }

  #label(context, text, x, y, textAlign) {
    Object.assign(context, { textAlign, strokeStyle: "#ffffffd8", lineWidth: 3, fillStyle: INK });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }
}
