// Where one mobile's SINR comes from, as a table.

const $ = (selector) => document.querySelector(selector);
const dbm = (milliwatts) => (milliwatts ? (10 * Math.log10(milliwatts)).toFixed(1) : "nulled");
const sum = (terms) => terms.reduce((total, term) => total + term.received_mw, 0);

export function showBreakdown(name, breakdowns, alias) {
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
