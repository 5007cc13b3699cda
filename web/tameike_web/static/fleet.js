// The overview: totals, then a card for each pond.

import { alertLine } from "./alerts.js";
import { el, show, svg } from "./dom.js";
import * as format from "./format.js";
import { say, sense } from "./language.js";
import {
  SEASON, STORAGE, TODAY, badges, clockWarning, dataAge, energyStats, filled, flowStat, headline,
  levelStat, section, stat,
} from "./parts.js";

const PREVIOUS = sense("button", "Previous");
const NEXT = sense("button", "Next");

export function fleetView(root, refresh) {
  const asked = { from: 0, find: "" };
  let page = { from: 0, size: 0 }; // as drawn, so that a double tap cannot turn past either end
  const ask = (change) => Object.assign(asked, change) && refresh();
  const turn = (pages, label) =>
    el("button", { onclick: () => ask({ from: page.from + pages * page.size }) }, label);
  const [back, on, count] = [turn(-1, say(PREVIOUS)), turn(1, say(NEXT)), el("span", { class: "note" })];
  const find = el("input", {
    type: "search",
    placeholder: say("Find a pond"),
    "aria-label": say("Find a pond"),
    oninput: () => ask({ from: 0, find: find.value }),
  });
  const pager = el("nav", { class: "pager", hidden: "" }, find, count, back, on);
  const [sums, cards] = [el("div"), el("div", { class: "ponds" })];
  root.append(pager, sums, cards);
  let drawn = [];
  return {
    address: () => `_page/fleet?${new URLSearchParams(asked)}`,
    draw({ ponds, paging, now }) {
      pager.hidden = !paging;
      if (paging) {
        page = { from: asked.from, size: paging.size };
        back.disabled = asked.from === 0;
        on.disabled = asked.from + paging.size >= paging.found;
        const last = asked.from + ponds.length;
        const first = Math.min(asked.from + 1, last);
        count.textContent = say("Ponds {}–{} of {}. The totals are for these.", first, last, paging.found);
      }
      const states = ponds.map((pond) => `${pond.id} ${pond.stamp} ${dataAge(pond, now)?.textContent}`);
      show(sums, totals(ponds.filter((pond) => pond.turbine)));
      show(cards, ponds.map((pond, n) => (states[n] === drawn[n] ? cards.children[n] : card(pond, now))));
      drawn = states;
    },
    close() {},
  };
}

function sum(values) {
  const known = values.filter((value) => value != null);
  return known.length ? known.reduce((a, b) => a + b) : null;
}

function totals(ponds) {
  if (!ponds.length) return null;
  const live = ponds.filter((pond) => pond.fresh).map((pond) => pond.latest);
  const metered = live.filter((reading) => reading.power_w != null); // like is compared with like
  const expected = format.power(sum((metered.length ? metered : live).map((reading) => reading.expected_w)));
  const running = ponds.filter((pond) => pond.state === "generating").length;
  const summing = ponds.some((pond) => pond.summing) && say("earlier days not yet added");
  return el(
    "section",
    { class: "totals" },
    stat(
      "power",
      say("Power now"),
      format.power(sum(live.map((reading) => reading.power_w))),
      say("Expected {}", format.joined(expected)),
    ),
    stat("running", say("Ponds generating"), [String(running), `/ ${ponds.length}`]),
    stat("today", say(TODAY), format.energy(sum(ponds.map((pond) => pond.today_kwh)))),
    stat("season", say(SEASON), format.energy(sum(ponds.map((p) => p.season_kwh))), summing),
  );
}

function card(pond, now) {
  return el(
    "a",
    { class: `card pond ${pond.fresh ? "" : "stale"}`, href: `#/pond/${pond.id}` },
    el("div", { class: "heading" }, el("h2", {}, pond.name), badges(pond)),
    pond.alerts.map(alertLine),
    el("div", { class: "now" }, headline(pond), section(pond)),
    el(
      "div",
      { class: "stats" },
      levelStat(pond, pond.turbine && storageNote(pond)),
      flowStat(pond),
      energyStats(pond),
    ),
    sparkline(pond),
    dataAge(pond, now),
    clockWarning(pond),
  );
}

const storageNote = (pond) => `${say(STORAGE)} ${format.joined(format.percent(filled(pond)))}`;

function sparkline({ recent: series, turbine, metered, capacity_m3: capacity }) {
  const name = !turbine ? "storage_m3" : metered ? "power_w" : "expected_w";
  const top = 1.1 * Math.max(turbine ? 1 : capacity, ...series[name]);
  const runs = [[]];
  series[name].forEach((value, index) => {
    const x = (300 * (series.t[index] - series.first)) / (series.last - series.first);
    if (value == null) runs.push([]);
    else runs.at(-1).push([x.toFixed(1), (49 - (48 * Math.max(value, 0)) / top).toFixed(1)]);
  });
  const drawn = runs.filter((run) => run.length);
  const line = (run) => `M${run.join(" L")} h0`;
  const area = (run) => `${line(run)} V50 H${run[0][0]} Z`;
  return el(
    "div",
    { class: `spark ${turbine ? "" : "stored"}` },
    el("span", { class: "label" }, turbine ? say("Power, past 48 hours") : say("Storage, past 48 hours")),
    svg(
      "svg",
      { viewBox: "0 0 300 50", preserveAspectRatio: "none", "aria-hidden": true },
      svg("path", { class: "area", d: drawn.map(area).join(" ") }),
      svg("path", { class: "line", d: drawn.map(line).join(" ") }),
    ),
  );
}
