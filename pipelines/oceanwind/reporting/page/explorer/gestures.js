// Turns the mouse, fingers and keys into moves of the map, and into calls of `actions`.

const TAP_PIXELS = 6;
const WHEEL_PAUSE_MS = 400;
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [-1, 0], ArrowUp: [1, 0] };

function pixelUnder(map, event) {
  const { left, top } = map.canvas.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

function followPointers(map, actions) {
  const pointers = new Map();
  const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
  const cellUnder = (pixel) => grid.cellAt(map.positionAt(...pixel));
  let press = null;

  map.canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    const pixel = pixelUnder(map, event);
    map.canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixel);
    if (press?.corner) actions.sketch(null);
    const drawsBox = pointers.size === 1 && (event.shiftKey || actions.isDrawing());
    press = { pixel, isTap: pointers.size === 1, corner: drawsBox ? cellUnder(pixel) : null };
    actions.hover(null);
  };

  map.canvas.onpointermove = (event) => {
    const [now, before] = [pixelUnder(map, event), pointers.get(event.pointerId)];
    if (!before) return actions.hover(cellUnder(now), now);
    if (press.isTap && distance(now, press.pixel) < TAP_PIXELS) return;
    press.isTap = false;
    pointers.set(event.pointerId, now);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      // The sea under the other finger stays there.
      map.zoomBy(Math.max(distance(now, other), 1) / Math.max(distance(before, other), 1), other);
    } else if (press.corner) {
      actions.sketch(grid.blockBetween(press.corner, cellUnder(now)));
    } else {
      map.panBy(now[0] - before[0], now[1] - before[1]);
    }
  };

  map.canvas.onpointerup = map.canvas.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId) || pointers.size) return;
    const [cell, { isTap, corner }] = [cellUnder(pixelUnder(map, event)), press];
    press = null;
    if (event.type === "pointercancel") actions.sketch(null);
    else if (isTap) actions.pick(cell);
    else if (corner) actions.pickBlock(grid.blockBetween(corner, cell));
  };
  map.canvas.onpointerleave = () => actions.hover(null);
}

// The map fills the screen, so a fresh turn of the wheel that cannot zoom out scrolls the page.
function followWheel(map) {
  let [last, zooms] = [-Infinity, true];
  const onWheel = (event) => {
    if (event.timeStamp - last > WHEEL_PAUSE_MS || event.ctrlKey) {
      const canZoom = event.deltaY < 0 || map.scale > 1.001 * map.leastScale;
      zooms = event.ctrlKey || (canZoom && scrollY < 100);
    }
    last = event.timeStamp;
    if (!zooms) return;
    event.preventDefault();
    // A pinch on a trackpad comes as small turns with the control key.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    map.zoomBy(2 ** (-clamp(pixels, -300, 300) / 300), pixelUnder(map, event));
  };
  map.canvas.addEventListener("wheel", onWheel, { passive: false });
}

function followKeys(map, actions) {
  map.canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) actions.step(...ARROWS[event.key], event.shiftKey);
    else if (["+", "="].includes(event.key)) map.zoomBy(2);
    else if (["-", "_"].includes(event.key)) map.zoomBy(0.5);
    else if (event.key === "Home") map.showAll();
    else return;
    event.preventDefault();
  };
}
