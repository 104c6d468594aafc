"use strict";
// Draws each lesion's box in up to three planes, as radiologists view them, and as a projection.

const SIDE = 680;
// The byte that stands for a contour.
const EDGE = 127.5;
// So many viewers are drawn at once, and the others when they come into sight.
const EAGER_VIEWERS = 4;
const LINE_WIDTHS = { estimate: 5, roi: 1.5, inner: 2, outer: 2 };
const PLANES = [
  { name: "Axial", across: 0, down: 1, through: 2, sides: "RLAP" },
  { name: "Coronal", across: 0, down: 2, through: 1, sides: "RLSI" },
  { name: "Sagittal", across: 1, down: 2, through: 0, sides: "APSI" },
];

const decode = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// The slice through the middle of the lesion, or else of the region.
function firstSlice(box, axis) {
  const sums = new Array(box.size[axis]).fill(0);
  (box.contours.envelope ?? box.contours.roi).forEach((weight, voxel) => {
    sums[Math.floor(voxel / box.strides[axis]) % box.size[axis]] += weight;
  });
  const total = sums.reduce((a, b) => a + b);
  const middle = Math.round(sums.reduce((sum, weight, i) => sum + weight * i, 0) / (total || 1));
  return 2 * sums[middle] > Math.max(...sums) ? middle : sums.indexOf(Math.max(...sums));
}

// Marching squares, through the centres of the pixels.
function traceContour(context, width, height, at, level, place) {
  context.beginPath();
  for (let y = 0; y + 1 < height; ++y) {
    for (let x = 0; x + 1 < width; ++x) {
      const corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
      const crossings = [];
      corners.forEach(([x0, y0], i) => {
        const [x1, y1] = corners[(i + 1) % 4];
        const [a, b] = [at(x0, y0) - level, at(x1, y1) - level];
        if (a > 0 !== b > 0) {
          crossings.push(place(x0 + ((x1 - x0) * a) / (a - b), y0 + ((y1 - y0) * a) / (a - b)));
        }
      });
      crossings.forEach((point, i) => (i % 2 ? context.lineTo(...point) : context.moveTo(...point)));
    }
  }
  context.stroke();
}

// One slice of some values, or with no slice the highest or lowest along each ray.
function planeOf(values, box, view, lowest = false) {
  const [width, height] = [box.size[view.across], box.size[view.down]];
  const [from, to] = view.slice === undefined ? [0, box.size[view.through] - 1] : [view.slice, view.slice];
  const pick = lowest ? Math.min : Math.max;
  const plane = new Float32Array(width * height);
  plane.forEach((_, i) => {
    const [x, y] = [i % width, Math.floor(i / width)];
    const start =
      (view.flipX ? width - 1 - x : x) * box.strides[view.across] +
      (view.flipY ? height - 1 - y : y) * box.strides[view.down];
    plane[i] = values[start + from * box.strides[view.through]];
    for (let slice = from + 1; slice <= to; ++slice) {
      plane[i] = pick(plane[i], values[start + slice * box.strides[view.through]]);
    }
  });
  return plane;
}

// Of the scan, or of the CT, which has the same box in finer voxels.
function pictureOf(box, view) {
  const [width, height] = [box.size[view.across], box.size[view.down]];
  const pixels = new ImageData(width, height);
  const [low, high] = box.window;
  planeOf(box.image, box, view, box.cold).forEach((stored, i) => {
    const share = (box.range[0] + ((box.range[1] - box.range[0]) * stored) / box.greys - low) / (high - low);
    pixels.data.fill(255 * (box.inverted ? 1 - share : share), 4 * i, 4 * i + 3);
    pixels.data[4 * i + 3] = 255;
  });
  const picture = Object.assign(document.createElement("canvas"), { width, height });
  picture.getContext("2d").putImageData(pixels, 0, 0);
  return picture;
}

function draw(box, view) {
  const [width, height] = [box.size[view.across], box.size[view.down]];
  const perMm = SIDE / Math.max(...box.size.map((n, axis) => (n > 1 ? n * box.spacing[axis] : 0)));
  const [stepX, stepY] = [perMm * box.spacing[view.across], perMm * box.spacing[view.down]];
  const [left, top] = [(SIDE - width * stepX) / 2, (SIDE - height * stepY) / 2];
  const place = (x, y) => [left + (x + 0.5) * stepX, top + (y + 0.5) * stepY];

  const context = view.canvas.getContext("2d");
  const layer = view.layer ?? box;
  const slice = Math.floor(((view.slice + 0.5) * layer.size[view.through]) / box.size[view.through]);
  context.fillStyle = layer.inverted ? "#fff" : "#000";
  context.fillRect(0, 0, SIDE, SIDE);
  context.drawImage(pictureOf(layer, view.layer ? { ...view, slice } : view), left, top, width * stepX, height * stepY);

  context.lineCap = "round";
  for (const { name } of box.toggles.filter((toggle) => toggle.checked).reverse()) {
    if (view.slice !== undefined || !["inner", "outer"].includes(name)) {
      context.lineWidth = LINE_WIDTHS[name] ?? 3;
      context.strokeStyle = colour(name.startsWith("threshold") ? "above" : name);
      context.setLineDash(name === "roi" ? [4, 8] : []);
      const plane = planeOf(box.contours[name], box, view);
      traceContour(context, width, height, (x, y) => plane[y * width + x], EDGE, place);
    }
  }

  context.fillStyle = layer.inverted ? "#000" : "#fff";
  Object.assign(context, { font: "30px sans-serif", textAlign: "center", textBaseline: "middle" });
  [[18, SIDE / 2], [SIDE - 18, SIDE / 2], [SIDE / 2, 22], [SIDE / 2, SIDE - 20]].forEach((point, i) =>
    context.fillText(view.sides[i] ?? "", ...point),
  );
  const barMm = 10 ** Math.floor(Math.log10(SIDE / perMm / 3));
  context.fillRect(16, SIDE - 20, barMm * perMm, 4);
  context.textAlign = "left";
  context.fillText(`${+barMm.toPrecision(1)} mm`, 16, SIDE - 42);
}

// An image at 45 degrees may have two axes nearest to one direction. It is shown along its own axes.
function viewsOf(box) {
  const anatomical = new Set(box.anatomy).size === 3;
  const axisOf = (direction) => (anatomical ? box.anatomy.indexOf(direction) : direction);
  return PLANES.map((plane) => {
    const [across, down, through] = [plane.across, plane.down, plane.through].map(axisOf);
    const flat = box.size[through] === 1;
    return {
      name: anatomical ? plane.name : `Axis ${through + 1}`,
      sides: anatomical && !flat ? plane.sides : "",
      across,
      down,
      through,
      flipX: box.reversed[across],
      flipY: box.reversed[down] !== (plane.down === 2),
    };
  }).filter((view) => box.size[view.across] > 1 && box.size[view.down] > 1);
}

// A slider whose caption is what `change` returns.
function slider(settings, change) {
  const [label, caption, input] = ["label", "span", "input"].map((name) => document.createElement(name));
  Object.assign(input, { type: "range", ...settings });
  input.oninput = () => (caption.textContent = change(input.valueAsNumber));
  input.oninput();
  label.append(caption, input);
  return label;
}

function panelOf(box, view) {
  const panel = document.createElement("div");
  panel.append(view.canvas);
  if (view.slice === undefined || view.layer) {
    panel.append(Object.assign(document.createElement("label"), { textContent: view.name }));
  } else if (box.size[view.through] > 1) {
    panel.append(
      slider({ max: box.size[view.through] - 1, value: view.slice }, (slice) => {
        [view, view.twin].filter(Boolean).forEach((own) => draw(box, Object.assign(own, { slice })));
        return `${view.name}, slice ${box.first[view.through] + slice}`;
      }),
    );
  }
  return panel;
}

function windowOf(layer, name, redraw) {
  return ["from", "to"].map((word, end) =>
    slider({ min: layer.range[0], max: layer.range[1], step: "any", value: layer.window[end] }, (value) => {
      layer.window[end] = value;
      redraw();
      return `${end ? "" : name}${word} ${+value.toPrecision(3)}`;
    }),
  );
}

function start(viewer) {
  const box = JSON.parse(viewer.querySelector("script").textContent);
  for (const layer of [box, box.ct].filter(Boolean)) {
    layer.image = new Uint16Array(decode(layer.image).buffer);
    layer.strides = [1, layer.size[0], layer.size[0] * layer.size[1]];
  }
  for (const name in box.contours) {
    box.contours[name] = decode(box.contours[name]);
  }
  box.contours.roi = decode(box.roi).map((inside) => 255 * inside);
  box.toggles = [...viewer.querySelectorAll(".legend input")];

  const planes = viewsOf(box);
  const views = planes.map((view) => ({ ...view, slice: firstSlice(box, view.through) }));
  if (planes.length === 3) {
    views.push({ ...planes[1], name: `${box.cold ? "Minimum" : "Maximum"}-intensity projection` });
  }
  for (const view of box.ct ? views.slice(0, planes.length) : []) {
    views.push((view.twin = { ...view, layer: box.ct, name: `${view.name}, on the CT` }));
  }
  views.forEach((view) => (view.canvas = Object.assign(document.createElement("canvas"), { width: SIDE, height: SIDE })));
  viewer.querySelector(".panels").append(...views.map((view) => panelOf(box, view)));
  const drawAll = () => views.forEach((view) => draw(box, view));
  box.toggles.forEach((toggle) => (toggle.oninput = drawAll));

  const controls = Object.assign(document.createElement("div"), { className: "window" });
  controls.append(...windowOf(box, "Window ", drawAll), ...(box.ct ? windowOf(box.ct, "CT ", drawAll) : []));
  viewer.append(controls);
}

const waiting = new Set(document.querySelectorAll(".viewer"));
const startOnce = (viewer) => waiting.delete(viewer) && start(viewer);
const watcher = new IntersectionObserver((seen) => seen.forEach((one) => one.isIntersecting && startOnce(one.target)), {
  rootMargin: "100%",
});
[...waiting].forEach((viewer, n) => (n < EAGER_VIEWERS ? startOnce(viewer) : watcher.observe(viewer)));
addEventListener("beforeprint", () => [...waiting].forEach(startOnce));
