// A pond's charts: its readings over a period, and its days against the model.

import { chart } from "./chart.js";
import * as format from "./format.js";
import { words } from "./words.js";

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
      note: words.expectedMeans,
      digits: 2,
      height: 220,
      least: 0.1,
      series: [
        { label: words.measured, tint: "power", fill: true },
        { label: words.expected, tint: "ink", dashed: true },
      ],
    }),
    level: small("level", 2, 0.5, [{ label: words.level, tint: "water", fill: true }], { floating: true }),
    flow: small("flow", 1, 1, [
      { label: words.flow, tint: "water", fill: true },
      { label: words.otherFlow, tint: "note", optional: true },
      { label: words.inflow, tint: "ink", dashed: true, optional: true },
    ]),
    pipe: small("pipe", 0, 10, [{ label: words.pipePressure, tint: "ink" }]),
    days: chart({
      key: "days",
      daily: true,
      digits: 1,
      height: 220,
      least: 1,
      series: [
        { label: words.measured, tint: "power", bars: true },
        { label: words.partDay, tint: "power-faint", bars: true },
        { label: words.model, tint: "ink", dots: true },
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
  draw(charts.power, pond.turbine, words.power, inUnits(POWER, series.power_w, series.expected_w));
  draw(charts.level, true, byElevation ? words.elevation : words.level, ["m", byElevation ? series.level_m : series.depth_m]);
  draw(charts.flow, gauged, words.flow, inUnits(FLOW, ...flows));
  draw(charts.pipe, hasAny(series.pipe_kpa), words.pipePressure, ["kPa", series.pipe_kpa]);
}

export function drawDays(target, { pond, season, now }) {
  target.node.hidden = !pond.turbine;
  if (!pond.turbine) return;
  const { days, compared_days: count, measured_kwh: measured, model_kwh: model } = season;
  const kwh = (value) => format.joined(format.energy(value));
  const signed = { style: "percent", signDisplay: "exceptZero" };
  const difference = model > 0 && format.number(measured / model - 1, 1, signed);
  const [unit, ...columns] = inUnits(
    ENERGY,
    days.map((day) => (day.complete ? day.kwh : null)),
    days.map((day) => (day.complete ? null : day.kwh)),
    days.map((day) => day.model_kwh),
  );
  target.heading.textContent = `${words.daily(season.year)} (${unit})`;
  target.caption.textContent = [
    count ? words.comparison(count, kwh(measured), kwh(model), difference) : words.noComparison,
    count && !season.metered && `(${words.fromGauges})`,
    season.days_without_rain && words.withoutRain(season.days_without_rain),
  ]
    .filter(Boolean)
    .join(" ");
  const last = (days.at(-1)?.t ?? now) + DAY / 2;
  target.draw(Math.min((days[0]?.t ?? now) - DAY / 2, last - 7 * DAY), last, [days.map((day) => day.t), ...columns]);
}
