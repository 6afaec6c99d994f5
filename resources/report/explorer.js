// The interactive map: the reader's choice, and the table and curve of the chosen location.

// A page has a map and a copy of this script for each quantity. They start in order, so each takes the next map.
const root = document.querySelector(".explorer:not(.started)");
root.classList.add("started");
const content = JSON.parse(root.nextElementSibling.textContent);
const { symbol, unit, decimals } = content.quantity;
const part = (selector) => root.querySelector(selector);
const controls = part("form").elements;

/** Base64 of deflated 32-bit integers. */
async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Int32Array(await new Response(stream).arrayBuffer());
}
const arrays = {};
for (const [name, text] of Object.entries(content.arrays)) arrays[name] = await unpack(text);

const count = arrays.centres.length / 2;
const map = new LocationMap(part(".map"), content.map, arrays);
const choice = { period: content.period, sector: 0, layer: "return_value", location: content.sites[0].location };

const offset = ({ period, sector, location }) => (period * content.sectors.length + sector) * count + location;
/** Values come as whole numbers of their last printed decimal, such as centimetres for Hs. */
const decode = (steps) => (steps <= -content.beyond ? NaN : steps >= content.beyond ? Infinity : steps / 10 ** decimals);
const printed = (value) => (Number.isNaN(value) ? "–" : value === Infinity ? "∞" : value.toFixed(decimals));

function estimate(changes) {
  const at = offset({ ...choice, ...changes });
  const [value, lower, upper] = ["return_value", "lower", "upper"].map((name) => decode(arrays[name][at]));
  const limits = Number.isNaN(lower) && Number.isNaN(upper) ? null : [printed(lower), printed(upper)];
  const predictive = arrays.predictive ? decode(arrays.predictive[at]) : NaN;
  return { value, lower, upper, limits, predictive, reason: content.reasons[arrays.reason[at]] };
}

function sentence(location) {
  const { value, limits, predictive, reason } = estimate({ location });
  if (reason) return `no value: ${reason}`;
  const interval = limits ? ` (${content.level} interval ${limits.join(" to ")} ${unit})` : "";
  const beside = Number.isNaN(predictive) ? "" : `; predictive ${printed(predictive)} ${unit}`;
  return `${printed(value)} ${unit}${interval}${beside}`;
}

function place(location) {
  const [lon, lat] = [0, 1].map((i) => arrays.centres[2 * location + i] * MICRO);
  return `Location ${location}` + (content.map.placed ? `, ${latitude(lat)} ${longitude(lon)}` : "");
}

const noteMark = (index) => html("sup", {}, String.fromCharCode(97 + index));

/** `notes` gathers the reasons that have no room in their cells. */
function tableRow(name, sector, notes) {
  const row = html("tr", {}, html("td", { class: "word" }, name));
  const estimates = content.periods.map((_, period) => estimate({ period, sector }));
  const { reason } = estimates[0];
  if (reason && estimates.every((each) => each.reason === reason)) {
    row.append(html("td", { class: "reason", colspan: estimates.length }, `no value: ${reason}`));
    return row;
  }
  estimates.forEach(({ value, limits, predictive, reason }, period) => {
    const current = period === choice.period && sector === choice.sector ? " current" : "";
    const attributes = { class: `number${current}`, "data-period": period, "data-sector": sector };
    if (reason && !notes.includes(reason)) notes.push(reason);
    const after = reason ? [noteMark(notes.indexOf(reason))] : [" ", html("small", {}, limits?.join("–") ?? "")];
    if (!Number.isNaN(predictive)) after.push(" ", html("small", { class: "predictive" }, `pred. ${printed(predictive)}`));
    row.append(html("td", attributes, printed(value), ...after));
  });
  return row;
}

function drawTable() {
  const headings = content.periods.map(({ name }) => html("th", { class: "number" }, name));
  const head = html("thead", {}, html("tr", {}, html("th", { class: "word" }, "Sector"), ...headings));
  const notes = [];
  const rows = content.sectors.map((name, sector) => tableRow(name, sector, notes));
  part("table").replaceChildren(head, html("tbody", {}, ...rows));
  part(".footnote").replaceChildren(...notes.flatMap((note, i) => [noteMark(i), ` No value: ${note}. `]));
}

function drawCurve() {
  const node = part(".curve"), box = { left: 52, right: 580, top: 22, bottom: 190 };
  const known = content.periods
    .map(({ years }, period) => ({ ...estimate({ period }), period, log: Math.log10(years) }))
    .filter(({ reason }) => !reason);
  node.setAttribute("viewBox", "0 0 600 232");
  node.replaceChildren(svg("text", { x: box.left, y: 13, "font-weight": 600 }, content.sectors[choice.sector]));
  if (!known.length) return node.append(svg("text", { x: box.left, y: 40 }, `No value: ${estimate().reason}.`));

  const [first, last] = range(known.map(({ log }) => log));
  const span = [Math.floor(first + 1e-9), Math.ceil(last - 1e-9)];
  const ceiling = 2 * known.at(-1).value; // a loose upper bound would flatten the curve
  const [low, high] = range(
    known.flatMap(({ value, lower, upper, predictive }) => [value, lower, Math.min(upper, ceiling), predictive]),
  );
  const extent = [low - 0.06 * (high - low), high + 0.06 * (high - low)];
  const x = linear([span[0] - 0.1, span[1] + 0.1], [box.left, box.right]), y = linear(extent, [box.bottom, box.top]);
  const decades = Array.from({ length: span[1] - span[0] + 1 }, (_, i) => span[0] + i);
  const bounded = known.filter(({ lower, upper }) => !Number.isNaN(lower + upper));
  const edge = (limit) => bounded.map((each) => [x(each.log), y(Math.min(each[limit], 1e4))]);
  const levels = ticks(extent, 5).map((at) => [y(at), at]);
  node.append(...levels.map(([at]) => svg("path", { d: `M${box.left},${at}H${box.right}`, stroke: "#e6eaee" })));
  if (bounded.length) {
    const d = polyline([...edge("lower"), ...edge("upper").reverse()]) + "Z";
    const band = svg("path", { d, fill: "#14507a2b", stroke: "#14507a55" });
    node.append(svg("svg", { ...sides(box), viewBox: Object.values(sides(box)).join(" ") }, band));
  }
  const predicted = known.filter(({ predictive }) => !Number.isNaN(predictive));
  if (predicted.length) {
    const d = polyline(predicted.map(({ log, predictive }) => [x(log), y(predictive)]));
    const name = svg("text", { x: box.right, y: 13, "text-anchor": "end", fill: "#00694d" }, "Dashed: predictive level");
    node.append(svg("path", { d, fill: "none", stroke: "#00694d", "stroke-width": 1.5, "stroke-dasharray": "5 3" }), name);
  }
  const line = polyline(known.map(({ log, value }) => [x(log), y(value)]));
  const years = (log) => (10 ** log).toLocaleString("en", { maximumSignificantDigits: 1 });
  node.append(
    svg("path", { d: line, fill: "none", stroke: "#14507a", "stroke-width": 2 }),
    ...known.map(({ log, value, period }) =>
      svg("circle", { cx: x(log), cy: y(value), r: period === choice.period ? 5.5 : 3, fill: "#14507a" }),
    ),
    frame(box),
    axis(box, "bottom", decades.map((log) => [x(log), years(log)]), "Return period (years)", 36),
    axis(box, "left", levels, `${symbol} (${unit})`, 38),
  );
}

function choose(changes) {
  Object.assign(choice, changes);
  for (const name of ["period", "sector", "layer"]) controls[name].value = choice[name];
  const sites = content.sites.filter(({ location }) => location === choice.location);
  controls.site.value = sites.length ? choice.location : "";
  const what = `${content.periods[choice.period].adjective} ${symbol}`;
  if (Object.keys(changes).some((name) => name !== "location")) {
    const first = offset({ ...choice, location: 0 });
    const title = choice.layer === "return_value" ? what : `${new Map(content.layers).get(choice.layer)} of the ${what}`;
    map.paint(Array.from(arrays[choice.layer].subarray(first, first + count), decode), `${title} (${unit})`);
  }
  map.mark(choice.location);
  part(".place").textContent = [place(choice.location), ...sites.map(({ name }) => name)].join(" · ");
  part(".chosen").textContent = `${content.sectors[choice.sector]}, ${what}: ${sentence(choice.location)}`;
  drawTable();
  drawCurve();
}

function offer(name, options, parse) {
  controls[name].append(...options.map(([value, text]) => new Option(text, value)));
  controls[name].onchange = () => controls[name].value && choose(parse(controls[name].value));
}
offer("period", content.periods.map(({ name }, i) => [i, name]), (i) => ({ period: Number(i) }));
offer("sector", [...content.sectors.entries()], (i) => ({ sector: Number(i) }));
offer("layer", content.layers, (layer) => ({ layer }));
offer("site", [["", "…"], ...content.sites.map(({ location, name }) => [location, name])], (i) => ({ location: Number(i) }));
controls.closer.onclick = () => map.look(map.zoom * 2, choice.location);
controls.wider.onclick = () => map.look(map.zoom / 2, choice.location);

map.node.onclick = (event) => {
  const location = map.at(event);
  if (location >= 0) choose({ location });
};
map.node.onpointermove = map.node.onpointerleave = (event) => {
  const location = map.at(event);
  part(".pointed").textContent = location < 0 ? "" : `${place(location)}: ${sentence(location)}`;
};
map.node.onkeydown = (event) => {
  const heading = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (!heading) return;
  event.preventDefault();
  choose({ location: map.beside(choice.location, heading) });
};
part("table").onclick = (event) => {
  const cell = event.target.closest("[data-sector]");
  if (cell) choose({ period: Number(cell.dataset.period), sector: Number(cell.dataset.sector) });
};

root.classList.toggle("alone", count === 1);
choose({ ...choice });
