// Polls the emulator, and hands what it says to the parts of the page.
import { showBreakdown } from "./breakdown.js";
import { sinrCdf, timeSeries } from "./charts.js";
import { POWER_SCALE, SCALE, cellMap, planGrid, subchannelGrid } from "./drawing.js";
import { BASELINES, showGains, showPace } from "./figures.js";

const POLL_MS = 500;
const $ = (selector) => document.querySelector(selector);

let network, drawMap, drawGrid, drawPlan, summary;
let chosen = null;
let paused = false;
let wanted = null; // the scheme that the visitor has asked for, until it is on the air
let refusal = "";

async function fetchJson(path, options = { signal: AbortSignal.timeout(5000) }) {
  const response = await fetch(path, options);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function build() {
  const fetched = await fetchJson("network.json");
  for (const svg of document.querySelectorAll("svg")) svg.replaceChildren();
  [network, chosen, summary, wanted] = [fetched, null, null, null];
  drawMap = cellMap($("#map"), network, choose);
  drawGrid = subchannelGrid($("#grid"), network, choose);
  drawPlan = planGrid($("#plan"), network);
  const [rows, cells] = [network.grid_rows, network.cells.length];
  for (const note of document.querySelectorAll(".grid-note")) {
    note.textContent = rows < cells ? `(the first ${rows} of ${cells} cells)` : "";
  }
  $("#switch").replaceChildren(...network.schemes.map((name) => new Option(name)));
  $("#switch").hidden = !network.schemes.length;
  $("#scheme").hidden = !$("#switch").hidden;
}

function choose(mobile) {
  if (!network.own_cells.includes(network.anchors[mobile])) return; // another process measures it
  chosen = mobile;
  refresh();
}

async function switchScheme(name) {
  [wanted, refusal] = [name, ""];
  pause(false);
  try {
    await fetchJson(`scheme?name=${encodeURIComponent(name)}`, { method: "POST" });
    if (wanted === name) setTimeout(() => wanted === name && (wanted = null), 10 * POLL_MS);
  } catch (error) {
    if (wanted === name) [wanted, refusal] = [null, `${name} was not started: ${error.message}`];
  }
}

function pause(state) {
  paused = state;
  $("#pause").textContent = paused ? "Resume" : "Pause";
}

async function refresh() {
  const asked = chosen;
  let frame;
  try {
    if (!network) await build();
    const query = chosen === null ? "" : `?mobile=${encodeURIComponent(network.mobiles[chosen])}`;
    frame = await fetchJson(`frame.json${query}`);
  } catch {
    network = null; // it may come back with another scenario
    const hint = $("#switch").hidden ? "" : " With --frames 0, the demo runs until Ctrl-C.";
    return notify(`The emulator does not answer. This page goes on when it is back.${hint}`);
  }
  if (network && asked === chosen) show(frame);
}

function notify(text) {
  $("#notice").textContent = text;
  $("#notice").hidden = !text;
}

function show(frame) {
  const { scheme } = frame.summary;
  if (wanted === scheme) wanted = null;
  $("#scheme").textContent = scheme;
  if ($("#switch").value !== (wanted ?? scheme)) $("#switch").value = wanted ?? scheme;
  const trouble = showPace(frame.summary, summary);
  const caution = Object.hasOwn(network.cautions, scheme) ? `${network.cautions[scheme]}.` : "";
  notify(wanted ? `Starting ${wanted}. A scheme's first use compiles it.` : refusal || trouble || caution);
  summary = frame.summary;
  showGains(frame.gains);
  sinrCdf($("#cdf"), network.cdf_points_db, frame.gains.cdf);
  showHistory(frame.history);
  if (!frame.grants) return;

  Object.assign(network, frame.places);
  const alias = (id) => (Object.hasOwn(frame.aliases, id) ? frame.aliases[id] : id);
  const nameOf = (mobile) => alias(network.mobiles[mobile]);
  drawMap(frame, nameOf, chosen);
  drawGrid(frame, nameOf, chosen);
  $("#plan").parentElement.hidden = !frame.plan_db;
  if (frame.plan_db) drawPlan(frame.plan_db);
  if (frame.breakdowns) showBreakdown(nameOf(chosen), frame.breakdowns, alias);
}

function showHistory(steps) {
  const changes = steps.filter((step, k) => step.baseline !== steps[k - 1]?.baseline);
  $("#baselines").textContent = changes.slice(-3).map((step) => BASELINES[step.baseline]).join(", then ");
  for (const key of ["mbps", "sinr_db", "power_w"]) {
    timeSeries($(`#${key}`), network.history_s, steps, (step) => step[key]);
  }
  const percents = (step) => [100 * step.late_share, 100 * step.local_share];
  timeSeries($("#trouble"), network.history_s, steps, percents, ["curve late", "curve local"]);
}

$("#scale").style.background = SCALE;
$("#power-scale").style.background = POWER_SCALE;
$("#pause").addEventListener("click", () => pause(!paused));
$("#switch").addEventListener("change", (event) => switchScheme(event.target.value));
for (;;) {
  if (!paused && !document.hidden) await refresh();
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
