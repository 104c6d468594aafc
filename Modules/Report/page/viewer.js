"use strict";
// Draws each lesion's box in up to three planes, as radiologists view them, each with a slider for the slice.

const SIDE = 680;
const CONTOURS = ["outer", "inner", "estimate"];
// The byte that stands for a depth of zero.
const EDGE = 127.5;
const PLANES = [
  { name: "Axial", across: 0, down: 1, through: 2, sides: "RLAP" },
  { name: "Coronal", across: 0, down: 2, through: 1, sides: "RLSI" },
  { name: "Sagittal", across: 1, down: 2, through: 0, sides: "APSI" },
];

const decode = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// The slice through the most voxels of the region, or through the deepest of the lesion.
function firstSlice(box, axis) {
  const sums = new Array(box.size[axis]).fill(0);
  box.roi.forEach((inRoi, voxel) => {
    const weight = box.outer.length ? Math.max(box.outer[voxel] - EDGE, 0) : inRoi;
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

function drawSlice(canvas, box, view, slice) {
  const [width, height] = [box.size[view.across], box.size[view.down]];
  const reader = (values) => (x, y) =>
    values[
      (view.flipX ? width - 1 - x : x) * box.strides[view.across] +
        (view.flipY ? height - 1 - y : y) * box.strides[view.down] +
        slice * box.strides[view.through]
    ];
  const perMm = SIDE / Math.max(...box.size.map((n, axis) => (n > 1 ? n * box.spacing[axis] : 0)));
  const [stepX, stepY] = [perMm * box.spacing[view.across], perMm * box.spacing[view.down]];
  const [left, top] = [(SIDE - width * stepX) / 2, (SIDE - height * stepY) / 2];
  const place = (x, y) => [left + (x + 0.5) * stepX, top + (y + 0.5) * stepY];

  const pixels = new ImageData(width, height);
  const grey = reader(box.image);
  for (let i = 0; i < width * height; ++i) {
    pixels.data.fill(grey(i % width, Math.floor(i / width)), 4 * i, 4 * i + 3);
    pixels.data[4 * i + 3] = 255;
  }
  const picture = Object.assign(document.createElement("canvas"), { width, height });
  picture.getContext("2d").putImageData(pixels, 0, 0);
  const context = canvas.getContext("2d");
  context.fillStyle = "#000";
  context.fillRect(0, 0, SIDE, SIDE);
  context.imageSmoothingEnabled = false;
  context.drawImage(picture, left, top, width * stepX, height * stepY);

  Object.assign(context, { lineCap: "round", lineWidth: 1.5, strokeStyle: colour("roi") });
  context.setLineDash([4, 8]);
  traceContour(context, width, height, reader(box.roi), 0.5, place);
  context.setLineDash([]);
  for (const name of box.outer.length ? CONTOURS : []) {
    Object.assign(context, { lineWidth: name === "estimate" ? 4 : 3, strokeStyle: colour(name) });
    traceContour(context, width, height, reader(box[name]), EDGE, place);
  }

  Object.assign(context, { fillStyle: "#fff", font: "22px sans-serif", textAlign: "center", textBaseline: "middle" });
  [[16, SIDE / 2], [SIDE - 16, SIDE / 2], [SIDE / 2, 18], [SIDE / 2, SIDE - 16]].forEach((point, i) =>
    context.fillText(view.sides[i] ?? "", ...point),
  );
  const barMm = 10 ** Math.floor(Math.log10(SIDE / perMm / 3));
  context.fillRect(16, SIDE - 20, barMm * perMm, 4);
  context.textAlign = "left";
  context.fillText(`${+barMm.toPrecision(1)} mm`, 16, SIDE - 36);
  context.fillText(`grey ${box.window.map((value) => +(value ?? 0).toPrecision(3)).join(" to ")}`, 16, 18);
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

for (const viewer of document.querySelectorAll(".viewer")) {
  const box = JSON.parse(viewer.querySelector("script").textContent);
  for (const name of ["image", "roi", ...CONTOURS]) {
    box[name] = decode(box[name]);
  }
  box.strides = [1, box.size[0], box.size[0] * box.size[1]];
  for (const view of viewsOf(box)) {
    const [panel, canvas, label, caption, slider] = ["div", "canvas", "label", "span", "input"].map((name) =>
      document.createElement(name),
    );
    Object.assign(canvas, { width: SIDE, height: SIDE });
    Object.assign(slider, { type: "range", max: box.size[view.through] - 1, value: firstSlice(box, view.through) });
    slider.oninput = () => {
      caption.textContent = `${view.name}, slice ${box.first[view.through] + slider.valueAsNumber}`;
      drawSlice(canvas, box, view, slider.valueAsNumber);
    };
    slider.oninput();
    label.append(caption, slider);
    panel.append(canvas, ...(box.size[view.through] > 1 ? [label] : []));
    viewer.append(panel);
  }
}
