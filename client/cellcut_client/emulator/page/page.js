// Polls the emulator, and fills in the figures and the breakdown.
import { MOST_ROWS, SCALE, cellMap, sinrCdf, subchannelGrid } from "./drawing.js";

const POLL_MS = 500;
const $ = (selector) => document.querySelector(selector);
const dbm = (milliwatts) => (milliwatts ? (10 * Math.log10(milliwatts)).toFixed(1) : "nulled");
const sum = (terms) => terms.reduce((total, term) => total + term.received_mw, 0);

let network, drawMap, drawGrid, drawCdf, summary;
let chosen = null;
let paused = false;

async function fetchJson(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(5000) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function build() {
  const fetched = await fetchJson("network.json");
  for (const svg of document.querySelectorAll("svg")) svg.replaceChildren();
  [network, chosen, summary] = [fetched, null, null];
  drawMap = cellMap($("#map"), network, choose);
  drawGrid = subchannelGrid($("#grid"), network, choose);
  $("#grid-note").textContent =
    network.cells.length > MOST_ROWS ? `(the first ${MOST_ROWS} of ${network.cells.length} cells)` : "";
  drawCdf = sinrCdf($("#cdf"), network);
}

function choose(mobile) {
  if (!network.own_cells.includes(network.anchors[mobile])) return; // another process measures it
  chosen = mobile;
  refresh();
}

async function refresh() {
  try {
    if (!network) await build();
    const asked = chosen;
    const query = asked === null ? "" : `?mobile=${encodeURIComponent(network.mobiles[asked])}`;
    const frame = await fetchJson(`frame.json${query}`);
    if (asked === chosen) show(frame);
  } catch {
    network = null; // it may come back with another scenario
    notify("The emulator does not answer. This page goes on when it is back.");
  }
}

function notify(text) {
  $("#notice").textContent = text;
  $("#notice").hidden = !text;
}

function show(frame) {
  showSummary(frame.summary);
  drawCdf(frame.cdf);
  if (!frame.grants) return;
  Object.assign(network, frame.places);
  const alias = (id) => (Object.hasOwn(frame.aliases, id) ? frame.aliases[id] : id);
  const nameOf = (mobile) => alias(network.mobiles[mobile]);
  $("#frame").textContent = frame.frame.toLocaleString("en");
  drawMap(frame, nameOf, chosen);
  drawGrid(frame, nameOf, chosen);
  if (frame.breakdowns) showBreakdown(nameOf(chosen), frame.breakdowns, alias);
}

function showSummary(now) {
  const gain = (ours, blind) =>
    ours === null ? "-" : `${ours < blind ? "" : "+"}${(ours - blind).toFixed(1)} dB`;
  $("#scheme").textContent = now.scheme;
  const times = (ratio) => (ratio === null ? "-" : `${ratio.toFixed(2)} ×`);
  const [againstPf, file] = [now.baseline === "pf", "files" in now ? "_file" : ""];
  const [name, mean, p5] = againstPf
    ? [`${file ? "File" : "Mean"} throughput over pf`, times(now[`pf_mean${file}_ratio`]), times(now[`pf_p5${file}_ratio`])]
    : ["Mean SINR over ICI-blind", gain(now.mean_sinr_db, now.blind_mean_sinr_db), gain(now.p5_sinr_db, now.blind_p5_sinr_db)];
  $("#mean-name").textContent = name;
  $("#mean-gain").textContent = mean;
  $("#p5-gain").textContent = p5;
  $("#power").textContent = times(now.pf_power_ratio ?? null);
  $("#power").parentElement.hidden = !againstPf;

  const grown = (key) => now[key] - (summary?.[key] ?? 0);
  const mostly = (key) => grown(key) > grown("frames") / 2;
  if (grown("frames")) {
    const ms = mostly("plan_frames") ? now.mean_plan_age_ms : now.loop_p50_ms;
    $("#loop-name").textContent = mostly("plan_frames") ? "Plan's age, mean" : "Loop, median";
    $("#loop").textContent = ms === null ? "-" : `${ms.toFixed(1)} ms`;
  }
  if (mostly("unknown_frames")) notify("Some cells have no agent, or are late, so the SINR is unknown.");
  else if (mostly("frames_without_plan")) notify("No plan comes from the coordinator: cells send at full power.");
  else if (mostly("fallback_frames")) notify("No maps come from the coordinator: cells schedule locally.");
  else notify(now.frames ? "" : "Waiting for the first frame.");
  summary = now;
}

function showBreakdown(name, breakdowns, alias) {
  const [first] = breakdowns;
  $("#breakdown table").hidden = !first;
  $("#breakdown-title").textContent = first ? `${name}: ${first.sinr_db.toFixed(1)} dB` : name;
  $("#breakdown-note").textContent = first
    ? `On subchannel ${first.subchannel}${breakdowns.length > 1 ? `, the first of its ${breakdowns.length}` : ""}.`
      + " Signal and partners, over interferers and noise."
    : "It has no grant in this frame.";
  if (!first) return;

  const [noise, far] = [{ received_mw: first.noise_mw }, { received_mw: first.far_mw }];
  const [wanted, unwanted] = [sum([first.signal, ...first.partners]), sum([noise, far, ...first.interferers])];
  const row = (role, total) => (term) => {
    const tr = document.createElement("tr");
    tr.className = role;
    const share = `${Math.round(100 * term.received_mw / total)}%`;
    for (const text of [role, alias(term.mobile), term.cell, term.distance_m?.toFixed(0), dbm(term.received_mw), share]) {
      tr.insertCell().textContent = text ?? "";
    }
    return tr;
  };
  $("#breakdown tbody").replaceChildren(
    row("signal", wanted)(first.signal),
    ...first.partners.map(row("partner", wanted)),
    ...first.interferers.map(row("interferer", unwanted)),
    ...(first.far_mw ? [row("far cells", unwanted)(far)] : []),
    row("noise", unwanted)(noise),
  );
}

$("#scale").style.background = SCALE;
$("#pause").addEventListener("click", () => {
  paused = !paused;
  $("#pause").textContent = paused ? "Resume" : "Pause";
});
for (;;) {
  if (!paused && !document.hidden) await refresh();
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
