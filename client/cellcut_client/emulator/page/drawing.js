// The map and the grids. Each is built once for a network, and returns a function that shows a frame.
import { add, label } from "./svg.js";

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const ORANGES = [[254, 230, 206], [253, 141, 60], [166, 54, 3]];
const [IDLE, EMPTY] = ["#cfd5dd", "#f1f3f6"];

const gradient = (colors) => `linear-gradient(to right, ${colors.map((c) => `rgb(${c})`)})`;
export const [SCALE, POWER_SCALE] = [VIRIDIS, ORANGES].map(gradient);

const shades = (colors, lowDb, highDb) => (db) => {
  const at = Math.min(Math.max((db - lowDb) / (highDb - lowDb), 0), 0.999) * (colors.length - 1);
  const [from, to] = colors.slice(Math.floor(at));
  return `rgb(${from.map((part, k) => Math.round(part + (to[k] - part) * (at % 1)))})`;
};
const [color, powerColor] = [shades(VIRIDIS, -10, 30), shades(ORANGES, -20, 0)];

// SVG's y runs down, and north is up.
const point = ([east, north]) => `${east},${-north}`;

const ROOM_FOR_NAMES = 64; // cells

export function cellMap(svg, network, choose) {
  const places = [...network.outlines_m.flat(), ...network.positions_m];
  const [[west, east], [south, north]] = [0, 1].map((axis) =>
    places.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [Infinity, -Infinity]));
  const half = 0.51 * Math.max(east - west, north - south);
  const halfHigh = Math.max(0.51 * (north - south), 0.6 * half);
  const corner = [(west + east) / 2 - half, (south + north) / 2 + halfHigh];
  svg.setAttribute("viewBox", `${point(corner)} ${2 * half} ${2 * halfHigh}`);

  network.outlines_m.forEach((outline, cell) => {
    const own = network.own_cells.includes(cell);
    const points = outline.map(point).join(" ");
    add(add(svg, "polygon", { points, class: own ? "cell" : "cell foreign" }), "title", {}, network.cells[cell]);
  });
  const links = add(svg, "path", { class: "links" });
  const size = half * Math.min(0.025, 0.3 / Math.sqrt(network.mobiles.length + 1));
  const dots = network.positions_m.map(([x, y], mobile) => {
    const dot = add(svg, "circle", { cx: x, cy: -y, r: size, class: "mobile", fill: IDLE });
    add(dot, "title");
    dot.addEventListener("click", () => choose(mobile));
    return dot;
  });
  const drawn = network.outlines_m.filter((outline) => outline.length).length;
  const s = half / 14 / Math.max(Math.sqrt(drawn), 3);
  for (const [x, y] of network.sites_m) {
    add(svg, "path", { d: `M${x},${-y - s}l${s},${1.7 * s}h${-2 * s}z`, class: "site" });
  }
  network.outlines_m.forEach((outline, cell) => {
    if (drawn > ROOM_FOR_NAMES || !outline.length) return;
    const [east, north] = [0, 1].map((axis) => outline.reduce((sum, p) => sum + p[axis], 0) / outline.length);
    label(svg, network.cells[cell], east, -north - 1.6 * s, 2.4 * s);
  });

  return (frame, nameOf, chosen) => {
    const sums = network.mobiles.map(() => [0, 0]);
    frame.grants.mobile.forEach((mobile, grant) => {
      sums[mobile][0] += frame.grants.sinr_db[grant];
      sums[mobile][1] += 1;
    });
    dots.forEach((dot, mobile) => {
      const [total, grants] = sums[mobile];
      const measured = network.own_cells.includes(network.anchors[mobile]);
      dot.setAttribute("cx", network.positions_m[mobile][0]);
      dot.setAttribute("cy", -network.positions_m[mobile][1]);
      dot.setAttribute("visibility", measured ? "visible" : "hidden");
      dot.setAttribute("fill", grants ? color(total / grants) : IDLE);
      dot.classList.toggle("chosen", mobile === chosen);
      dot.firstChild.textContent = nameOf(mobile) + (grants ? `: ${(total / grants).toFixed(1)} dB` : "");
    });
    const halves = frame.links.mobile.map((mobile, k) =>
      network.own_cells.includes(network.anchors[mobile])
        ? `M${point(network.positions_m[mobile])}L${point(frame.links.halfway_m[k])}`
        : "");
    links.setAttribute("d", halves.join(""));
  };
}

// A row for each cell, and a column for each subchannel. Returns the squares, row by row.
function grid(svg, network) {
  const [cells, subchannels] = [network.grid_rows, network.subchannels];
  const text = Math.max(0.62, subchannels / 48);
  const names = network.cells.slice(0, cells).map((id) => (id.length > 12 ? `\u2026${id.slice(-11)}` : id));
  const margin = text * (1 + 0.65 * Math.max(...names.map((name) => name.length)));
  svg.setAttribute("viewBox", `${-margin} 0 ${subchannels + margin} ${cells + 1.6 * text}`);
  const every = Math.ceil(text);
  names.forEach((name, cell) => cell % every || label(svg, name, -0.2, cell + 0.7, text, "end"));
  for (let n = 0; n < subchannels; n += 5 * every) label(svg, n, n + 0.45, cells + text, text);

  return Array.from({ length: cells * subchannels }, (_, k) => {
    const [x, y] = [k % subchannels, Math.floor(k / subchannels)];
    const square = add(svg, "rect", { x, y, width: 0.9, height: 0.9, fill: EMPTY });
    add(square, "title");
    return square;
  });
}

export function planGrid(svg, network) {
  const squares = grid(svg, network);
  return (planDb) => planDb.flat().forEach((db, k) => {
    squares[k].setAttribute("fill", db === null ? EMPTY : powerColor(db));
    squares[k].firstChild.textContent = db === null ? "muted" : `${db.toFixed(1)} dB`;
  });
}

export function subchannelGrid(svg, network, choose) {
  const [cells, subchannels] = [network.grid_rows, network.subchannels];
  const [squares, holders] = [grid(svg, network), []];
  squares.forEach((square, k) => square.addEventListener("click", () => holders[k]?.length && choose(holders[k][0])));
  const marks = add(svg, "path", { class: "dot" });

  return (frame, nameOf, chosen) => {
    const fills = squares.map(() => EMPTY);
    let cooperating = "";
    squares.forEach((_, k) => (holders[k] = []));
    frame.grants.mobile.forEach((mobile, grant) => {
      const [cell, n] = [network.anchors[mobile], frame.grants.subchannel[grant]];
      if (cell >= cells) return;
      holders[cell * subchannels + n].push(mobile);
      const measured = network.own_cells.includes(cell);
      fills[cell * subchannels + n] = measured ? color(frame.grants.sinr_db[grant]) : "#98a2b0";
      if (frame.grants.partners[grant]) cooperating += `M${n + 0.33},${cell + 0.33}h.24v.24h-.24z`;
    });
    squares.forEach((square, k) => {
      square.setAttribute("fill", fills[k]);
      square.classList.toggle("chosen", holders[k].includes(chosen));
      square.firstChild.textContent = holders[k].map(nameOf).join(", ");
    });
    marks.setAttribute("d", cooperating);
  };
}
