// The figures in the header, and what they say is wrong.

const $ = (selector) => document.querySelector(selector);
export const BASELINES = { blind: "ICI-blind", pf: "pf" };
const times = (ratio) => `${ratio.toFixed(2)} ×`;
const signedDb = (db) => `${db < 0 ? "" : "+"}${db.toFixed(1)} dB`;

function put(id, value, format) {
  $(id).parentElement.hidden = value === undefined;
  $(id).textContent = value === undefined || value === null ? "-" : format(value);
}

export function showGains(gains) {
  for (const name of document.querySelectorAll(".baseline-name")) {
    name.textContent = BASELINES[gains.baseline];
  }
  $("#throughput-name").textContent = gains.of_files ? "Throughput of a file" : "Throughput";
  put("#throughput", gains.mean_ratio, times);
  put("#p5-throughput", gains.p5_ratio, times);
  put("#mean-gain", gains.mean_sinr_db, signedDb);
  put("#p5-gain", gains.p5_sinr_db, signedDb);
  put("#power", gains.power_ratio, times);
}

// Of two summaries. Returns a notice about the frames between them, or "".
export function showPace(now, before) {
  const grown = (key) => now[key] - (before?.[key] ?? 0);
  const mostly = (key) => grown(key) > grown("frames") / 2;
  if (grown("frames")) {
    $("#loop-name").textContent = mostly("plan_frames") ? "Plan's age, mean" : "Loop, median";
    put("#loop", mostly("plan_frames") ? now.mean_plan_age_ms : now.loop_p50_ms, (ms) => `${ms.toFixed(1)} ms`);
  }
  for (const [id, key] of [["#frames", "frames"], ["#late", "late_frames"], ["#local", "fallback_frames"]]) {
    put(id, now[key], (count) => count.toLocaleString("en"));
  }
  if (mostly("unknown_frames")) return "Some cells have no agent, or are late, so the SINR is unknown.";
  if (mostly("frames_without_plan")) return "No plan comes from the coordinator: cells send at full power.";
  if (mostly("fallback_frames")) return "No maps come from the coordinator: cells schedule locally.";
  return now.frames ? "" : "Waiting for the first frame.";
}
