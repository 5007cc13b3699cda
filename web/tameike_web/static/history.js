// A pond's charts: its readings over a period, and its days against the model.

import { chart } from "./chart.js";
import * as format from "./format.js";
import { say, sayCount } from "./language.js";
import { INFLOW } from "./parts.js";

const DAY = 86400;
const hasAny = (values) => values.some((value) => value != null);

// A farm pond's units, and from which value on a dam's take over.
const POWER = { usual: [1e-3, "kW"], large: [1e-6, "MW"], from: 1e6 };
const FLOW = { usual: [1000, "L/s"], large: [1, "m³/s"], from: 1 };
export const ENERGY = { usual: [1, "kWh"], large: [1e-3, "MWh"], from: 1e4 };

export function inUnits({ usual, large, from }, ...columns) {
  const [factor, unit] = columns.flat().some((value) => value >= from) ? large : usual;
  return [unit, ...columns.map((values) => values.map((value) => value && value * factor))];
}

export function makeCharts() {
  const small = (key, digits, least, series, more) => chart({ key, digits, least, series, height: 170, ...more });
  return {
    power: chart({
      key: "power",
      note: say("Expected power is worked out from the flow and the head."),
      digits: 2,
      height: 220,
      least: 0.1,
      series: [
        { label: say("Measured"), tint: "power", fill: true },
        { label: say("Expected"), tint: "ink", dashed: true },
      ],
    }),
    level: small("level", 2, 0.5, [{ label: say("Water level"), tint: "water", fill: true }], { floating: true }),
    flow: small("flow", 1, 1, [
      { label: say("Flow"), tint: "water", fill: true },
      { label: say("Past the turbine"), tint: "note", optional: true },
      { label: say(INFLOW), tint: "ink", dashed: true, optional: true },
    ]),
    pipe: small("pipe", 0, 10, [{ label: say("Pipe pressure"), tint: "ink" }]),
    days: chart({
      key: "days",
      daily: true,
      digits: 1,
      height: 220,
      least: 1,
      series: [
        { label: say("Measured"), tint: "power", bars: true },
        { label: say("Part of a day"), tint: "power-faint", bars: true },
        { label: say("Model"), tint: "ink", dots: true },
      ],
    }),
  };
}

export function drawHistory(charts, { pond, series }, noted) {
  function draw(target, wanted, title, [unit, ...columns]) {
    target.node.hidden = !wanted;
    target.heading.textContent = `${title} (${unit})`;
    target.draw(series.first, series.last, [series.t, ...columns], noted);
  }
  const flows = [series.flow_m3s, series.other_flow_m3s, series.inflow_m3s];
  const byElevation = !hasAny(series.depth_m) && hasAny(series.level_m);
  const gauged = flows.some(hasAny) || (pond.turbine && !pond.lacks_flow_gauge);
  draw(charts.power, pond.turbine, say("Power"), inUnits(POWER, series.power_w, series.expected_w));
  if (byElevation) draw(charts.level, true, say("Surface elevation"), ["m", series.level_m]);
  else draw(charts.level, true, say("Water level"), ["m", series.depth_m]);
  draw(charts.flow, gauged, say("Flow"), inUnits(FLOW, ...flows));
  draw(charts.pipe, hasAny(series.pipe_kpa), say("Pipe pressure"), ["kPa", series.pipe_kpa]);
}

function comparison({ compared_days: count, measured_kwh: measured, model_kwh: model }) {
  const sums = [measured, model].map((kwh) => format.joined(format.energy(kwh)));
  if (!(model > 0)) {
    return sayCount(
      "Over {} full day: {} measured, {} modelled.",
      "Over {} full days: {} measured, {} modelled.",
      count, ...sums,
    );
  }
  return sayCount(
    "Over {} full day: {} measured, {} modelled ({}).",
    "Over {} full days: {} measured, {} modelled ({}).",
    count, ...sums, format.number(measured / model - 1, 1, { style: "percent", signDisplay: "exceptZero" }),
  );
}

export function drawDays(target, { pond, season, now }) {
  target.node.hidden = !pond.turbine;
  if (!pond.turbine) return;
  const { days, compared_days: count } = season;
  const [unit, ...columns] = inUnits(
    ENERGY,
    days.map((day) => (day.complete ? day.kwh : null)),
    days.map((day) => (day.complete ? null : day.kwh)),
    days.map((day) => day.model_kwh),
  );
  target.heading.textContent = say("Daily energy and the model, {}", season.year) + ` (${unit})`;
  target.caption.textContent = [
    count ? comparison(season) : say("The comparison starts after the first full day of readings in the season."),
    count && !season.metered && say("(from the gauges; no meter)"),
    season.days_without_rain && say("Days modelled as dry for want of rain data: {}.", season.days_without_rain),
  ]
    .filter(Boolean)
    .join(" ");
  const last = (days.at(-1)?.t ?? now) + DAY / 2;
  target.draw(Math.min((days[0]?.t ?? now) - DAY / 2, last - 7 * DAY), last, [days.map((day) => day.t), ...columns]);
}
