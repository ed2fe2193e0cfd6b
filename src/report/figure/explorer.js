// Draws each figure of the page again, with a choice of axes and solvers, and the values under the
// pointer. Users' text only ever goes into text nodes.
"use strict";

const FRAME = { width: 800, height: 440, left: 72, right: 786, top: 12, bottom: 392 };
const NEAR = 40;

function make(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const node = isDrawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function pairs(text) {
  const numbers = text ? text.split(" ").map(Number) : [];
  return Array.from({ length: numbers.length / 2 }, (_, k) => numbers.slice(2 * k, 2 * k + 2));
}

function written(value) {
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e9) return String(value);
  const rounded = Number(value.toPrecision(6));
  return size >= 1e6 || size < 1e-4 ? rounded.toExponential() : String(rounded);
}

// An axis from the pixel `from` to the pixel `to`, fitted to these values.
function scale(values, isLog, from, to) {
  const along = isLog ? Math.log10 : (value) => value;
  const known = values.map(along).filter((at) => Math.abs(at) < 1e300);
  let low = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0);
  let high = known.reduce((a, b) => Math.max(a, b), known[0] ?? 1);
  const margin = 0.03 * (high - low) || 0.5 * Math.max(Math.abs(low), 1);
  low -= margin;
  high += margin;
  const place = (value) => from + ((along(value) - low) / (high - low)) * (to - from);
  const multiples = (step, first, last) => {
    const start = Math.ceil(first / step);
    return Array.from({ length: Math.floor(last / step) - start + 1 }, (_, k) => (start + k) * step);
  };
  const even = (first, last) => {
    const least = (last - first) / 9;
    const unit = 10 ** Math.floor(Math.log10(least));
    return multiples(unit * [1, 2, 5, 10].find((digit) => digit * unit >= least), first, last);
  };
  let ticks;
  if (!isLog) ticks = even(low, high);
  else if (high - low < 0.8) ticks = even(10 ** low, 10 ** high);
  else if (high - low > 2) ticks = multiples(Math.ceil((high - low) / 9), low, high).map((k) => 10 ** k);
  else ticks = multiples(1, low - 1, high).flatMap((k) => [1, 2, 5].map((digit) => digit * 10 ** k));
  ticks = ticks.filter((value) => along(value) >= low && along(value) <= high);
  // What the axis cannot show lies at one of its ends.
  const clamped = (value) => {
    const at = isLog && value <= 0 ? from : place(value);
    return Math.min(Math.max(at, Math.min(from, to)), Math.max(from, to));
  };
  return { place, clamped, ticks, hasPowers: isLog && high - low > 2 };
}

function tickLabel(svg, axis, value, attributes) {
  if (!axis.hasPowers) return make(svg, "text", attributes, written(Number(value.toPrecision(10))));
  const exponent = String(Math.round(Math.log10(value))).replace("-", "−");
  return make(make(svg, "text", attributes, "10"), "tspan", { dy: -5, "font-size": 10 }, exponent);
}

function drawAxes(svg, chart, x, y) {
  const { left, right, top, bottom } = FRAME;
  let grid = "";
  for (const value of x.ticks) {
    grid += `M${x.place(value)} ${top}V${bottom}`;
    tickLabel(svg, x, value, { x: x.place(value), y: bottom + 19, "text-anchor": "middle" });
  }
  for (const value of y.ticks) {
    grid += `M${left} ${y.place(value)}H${right}`;
    tickLabel(svg, y, value, { x: left - 6, y: y.place(value) + 4, "text-anchor": "end" });
  }
  make(svg, "path", { d: grid, stroke: "#e4e4e4" });
  make(svg, "path", { d: `M${left} ${top}H${right}V${bottom}H${left}z`, stroke: "#555", fill: "none" });
  const middle = { "text-anchor": "middle" };
  make(svg, "text", { ...middle, class: "x-label", x: (left + right) / 2, y: bottom + 40 }, chart.x.label);
  const upright = `translate(14 ${(top + bottom) / 2}) rotate(-90)`;
  make(svg, "text", { ...middle, class: "y-label", transform: upright }, chart.y.label);
}

function stroke(curve) {
  const dash = curve.dash.join(" ") || "none";
  return { fill: "none", stroke: curve.colour, "stroke-width": 1.6, "stroke-dasharray": dash };
}

// Gives the points that it has drawn, for the pointer to find.
function drawCurve(svg, curve, x, y) {
  const edges = curve.band.map((edge) => edge.filter(([a, b]) => Number.isFinite(x.place(a)) && !Number.isNaN(b)));
  const outline = [...edges[0], ...edges[1].reverse()].map(([a, b]) => `${x.place(a)},${y.clamped(b)}`);
  if (outline.length) {
    make(svg, "polygon", { class: "band", points: outline.join(" "), fill: curve.colour, "fill-opacity": 0.15 });
  }
  const drawn = [];
  let path = "";
  let isBroken = true;
  curve.points.forEach(([a, b], k) => {
    const at = [x.place(a), y.place(b)];
    const isShown = at.every(Number.isFinite);
    if (isShown) {
      path += `${isBroken ? `M${at}` : ""}L${at}`;
      drawn.push({ at, curve, k });
    }
    isBroken = !isShown;
  });
  make(svg, "path", { ...stroke(curve), class: "curve", d: path, "stroke-linecap": "round", "stroke-linejoin": "round" });
  return drawn;
}

function reading(chart, { curve, k }) {
  const line = (axis, side) => {
    const [low, high] = curve.band.map((edge) => edge[k]?.[side]);
    const range = low === high ? "" : ` (${written(low)} to ${written(high)})`;
    return `${axis.label}: ${written(curve.points[k][side])}${range}`;
  };
  return [curve.name, line(chart.x, 0), line(chart.y, 1)].join("\n");
}

function follow(canvas, svg, chart, drawn) {
  const mark = make(svg, "circle", { r: 4, visibility: "hidden" });
  const note = make(canvas, "div", { class: "reading", role: "status", hidden: "" });
  const show = (event) => {
    const box = svg.getBoundingClientRect();
    const zoom = box.width / FRAME.width;
    const away = ({ at }) => Math.hypot(box.left + zoom * at[0] - event.clientX, box.top + zoom * at[1] - event.clientY);
    const nearest = drawn.reduce((best, point) => (away(point) < away(best) ? point : best), drawn[0]);
    note.hidden = event.type === "pointerleave" || !nearest || away(nearest) > NEAR;
    mark.setAttribute("visibility", note.hidden ? "hidden" : "visible");
    if (note.hidden) return;
    const [cx, cy] = nearest.at;
    for (const [name, value] of Object.entries({ cx, cy, fill: nearest.curve.colour })) mark.setAttribute(name, value);
    note.textContent = reading(chart, nearest);
    const beside = (at, room, size) => `${Math.max(0, at + 12 + size < room ? at + 12 : at - 12 - size)}px`;
    note.style.left = beside(zoom * cx, box.width, note.offsetWidth);
    note.style.top = beside(zoom * cy, box.height, note.offsetHeight);
  };
  for (const type of ["pointermove", "pointerdown", "pointerleave"]) svg.addEventListener(type, show);
}

function explore(root) {
  const { title, charts, x: first } = JSON.parse(root.dataset.curves);
  for (const curve of charts.flatMap((chart) => chart.curves)) {
    curve.points = pairs(curve.points);
    curve.band = curve.band.map(pairs);
  }
  root.replaceChildren();
  const controls = make(root, "div", { class: "controls" });
  const choice = (side, word) => {
    const select = make(make(controls, "label", {}, word), "select", { name: side });
    const axes = new Map(charts.map((chart) => [chart[side].name, chart[side]]));
    for (const [name, axis] of axes) make(select, "option", { value: name }, side === "x" ? name : axis.label);
    if (side === "x") select.value = first;
    const label = make(controls, "label");
    const log = make(label, "input", { type: "checkbox", name: `log-${side}` });
    label.append(" log scale");
    const asUsual = () => (log.checked = axes.get(select.value).log);
    select.addEventListener("change", asUsual);
    asUsual();
    return { select, log };
  };
  const [up, across] = [choice("y", "Show "), choice("x", "against ")];
  make(root, "p", { class: "note" }, title);
  const canvas = make(root, "div", { class: "canvas" });
  const legend = make(root, "div", { class: "legend" });
  const rows = new Map(charts.flatMap((chart) => chart.curves).map((curve) => [curve.row, { curve }]));
  for (const row of rows.values()) {
    const label = make(legend, "label");
    row.box = make(label, "input", { type: "checkbox", checked: "" });
    make(make(label, "svg", { viewBox: "0 0 28 10" }), "path", { ...stroke(row.curve), d: "M0 5h28" });
    row.name = make(label, "span");
  }
  const draw = () => {
    const chart = charts.find(({ x, y }) => x.name === across.select.value && y.name === up.select.value);
    for (const [key, row] of rows) {
      const curve = chart.curves.find((one) => one.row === key);
      row.box.disabled = !curve;
      row.name.textContent = curve?.name ?? `${row.curve.name} (not counted)`;
    }
    const curves = chart.curves.filter((curve) => rows.get(curve.row).box.checked);
    const fits = (value, isLog) => Number.isFinite(value) && (value > 0 || !isLog);
    // A band may run off the foot of a log axis, as in the fixed figures.
    const lower = ({ band: [low, high] }) => low.filter(([, b], k) => !up.log.checked || b === high[k][1]);
    const all = curves
      .flatMap((curve) => [curve.points, lower(curve), curve.band[1]].flat())
      .filter(([a, b]) => fits(a, across.log.checked) && fits(b, up.log.checked));
    const x = scale(all.map(([a]) => a), across.log.checked, FRAME.left, FRAME.right);
    const y = scale(all.map(([, b]) => b), up.log.checked, FRAME.bottom, FRAME.top);
    canvas.replaceChildren();
    const svg = make(canvas, "svg", { viewBox: `0 0 ${FRAME.width} ${FRAME.height}`, "font-size": 13, role: "img", "aria-label": title });
    drawAxes(svg, chart, x, y);
    follow(canvas, svg, chart, curves.reverse().flatMap((curve) => drawCurve(svg, curve, x, y)));
  };
  root.addEventListener("change", draw);
  draw();
}

document.querySelectorAll(".explorer").forEach(explore);
