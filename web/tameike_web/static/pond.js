// One pond: how it stands now, its history, and its days against the model.

import { actionMarks, controlPart } from "./control.js";
import { faultPanel } from "./demo.js";
import { el, show } from "./dom.js";
import * as format from "./format.js";
import { drawDays, drawHistory, makeCharts } from "./history.js";
import { mark, say, sense } from "./language.js";
import { logbookPart, marks } from "./logbook.js";
import { outlookPart } from "./outlook.js";
import {
  STORAGE, badges, clockWarning, dataAge, energyStats, filled, flowStat, headline, levelStat, moreStats,
  section, stat, volume,
} from "./parts.js";

const DAY = 86400;
const SPANS = {
  86400: sense("period", "24 hours"),
  604800: sense("period", "7 days"),
  2592000: sense("period", "30 days"),
  31536000: sense("period", "1 year"),
};
const NO_FLOW_GAUGE = mark(
  "A flow gauge would add the water released, the expected power and the efficiency. " +
    "It would also tell a stopped generator from a stopped intake, and find a fouled turbine or a leak.",
);

export function pondView(root, id, refresh) {
  const period = { span: null, end: null }; // no span: as suits the readings; no end: follow the present
  let shown = null;

  function choose(span, end) {
    Object.assign(period, { span, end: shown && end < shown.now ? end : null });
    refresh();
  }
  const shift = (way) => () =>
    shown && choose(period.span, (period.end ?? shown.series.last) + way * period.span);
  const spans = Object.entries(SPANS).map(([span, label]) =>
    el("button", { "data-span": span, onclick: () => choose(Number(span), period.end) }, say(label)),
  );
  const earlier = el("button", { "aria-label": say("Earlier"), onclick: shift(-1) }, "‹");
  const later = el("button", { "aria-label": say("Later"), onclick: shift(1) }, "›");
  const dates = el("p", { class: "note" });
  const summary = el("div");
  const charts = makeCharts();
  const control = controlPart();
  const outlook = outlookPart();
  const logbook = logbookPart(id, refresh);
  const faults = faultPanel(id, refresh);

  root.append(
    el("a", { class: "back", href: "#/" }, "‹ ", say("All ponds")),
    faults.node,
    logbook.alerts,
    summary,
    control.node,
    el(
      "div",
      { class: "history" },
      el("div", {}, el("h2", {}, say("History")), dates),
      el("div", { class: "buttons" }, earlier, spans, later),
    ),
    el("div", { class: "charts" }, Object.values(charts).map((one) => one.node)),
    ...outlook.nodes,
    ...logbook.nodes,
  );

  return {
    address: () =>
      `_page/pond/${encodeURIComponent(id)}?${new URLSearchParams(Object.entries(period).filter(([, set]) => set))}`,
    draw(data) {
      shown = data;
      const { first, last } = data.series;
      period.span ??= last - first;
      show(summary, now(data.pond, data.now));
      dates.textContent = `${format.fullTime(first)} – ${(period.span > 300 * DAY ? format.fullTime : format.dayAndTime)(last)}`;
      later.disabled = period.end == null;
      for (const button of spans) button.ariaPressed = Number(button.dataset.span) === period.span;
      drawHistory(charts, data, [...actionMarks(data.control), ...marks(data.logbook.marks)]);
      drawDays(charts.days, data);
      control.draw(data.control);
      logbook.draw(data);
      faults.draw(data.demo);
      outlook.draw(data.outlook, data.pond);
    },
    close: () => [...Object.values(charts), outlook].forEach((one) => one.close()),
  };
}

function now(pond, time) {
  const latest = pond.latest ?? {};
  const text = (value, as) => format.joined(as(value));
  const loss = say("pipe loss {}", text(latest.head_loss_m, format.metres));
  const full = say("full at {}", text(pond.full_depth_m, format.metres));
  const elevation = latest.level_m != null && `EL ${text(latest.level_m, format.metres)}`;
  return el(
    "section",
    { class: `card pond wide ${pond.fresh ? "" : "stale"}` },
    el("div", { class: "heading" }, el("h1", {}, pond.name), badges(pond)),
    el("div", { class: "now" }, headline(pond), section(pond)),
    el(
      "div",
      { class: "stats" },
      energyStats(pond),
      levelStat(pond, [elevation, full].filter(Boolean).join(" · ")),
      pond.turbine && stat("storage", say(STORAGE), format.percent(filled(pond)), volume(pond)),
      flowStat(pond),
      pond.turbine && !pond.lacks_flow_gauge && stat("head", say("Net head"), format.metres(latest.net_head_m), loss),
      moreStats(pond),
    ),
    pond.lacks_flow_gauge && el("p", { class: "note", "data-note": "flow-gauge" }, say(NO_FLOW_GAUGE)),
    dataAge(pond, time),
    clockWarning(pond),
  );
}
