// The forecast: will the water last, and how much energy is still to come.

import { chart } from "./chart.js";
import { el, show } from "./dom.js";
import * as format from "./format.js";
import { ENERGY, inUnits } from "./history.js";
import { stat } from "./parts.js";
import { words } from "./words.js";

function fan(key, title, tint, least, ...more) {
  return chart({
    key,
    title,
    least,
    daily: true,
    digits: 0,
    height: 190,
    band: `${tint}-band`,
    series: [
      { label: words.low, tint: `${tint}-band` },
      { label: words.high, tint: `${tint}-band` },
      { label: words.middle, tint },
      ...more,
    ],
  });
}

export function outlookPart() {
  const storage = fan(
    "storage-forecast",
    `${words.storage} (%)`,
    "water",
    100,
    { label: words.measured, tint: "ink" },
    { label: words.lowest, tint: "bad", dashed: true },
  );
  const energy = fan("energy-forecast", "", "power", 1);
  const note = el("p", { class: "note" });
  const summary = el("section", { class: "card full outlook" });
  const learned = el("section", { class: "card full" });
  const body = el("div", { class: "charts" }, summary, storage.node, energy.node, learned);
  const heading = el("div", { class: "history" }, el("div", {}, el("h2", {}, words.forecast), note));

  function draw(outlook, pond) {
    body.hidden = !outlook;
    note.textContent = outlook
      ? words.forecastBasis(format.day(outlook.issued), outlook.past_years, outlook.weather_days)
      : words.noForecast;
    if (!outlook) return;
    const { t, measured_m3: measured } = outlook;
    const percent = (m3) => m3 && (100 * m3) / pond.capacity_m3;
    const bands = (rows, scale) => [0, 2, 1].map((at) => rows.map((row) => scale(row[at])));
    const past = Array(measured.length - 1).fill(null);
    storage.draw(t[0], t.at(-1), [
      t,
      ...bands(outlook.storage_m3, percent).map((values) => [...past, ...values]),
      t.map((_, at) => percent(measured[at] ?? null)),
      t.map(() => percent(outlook.lowest_m3)),
    ]);
    const ahead = t.slice(past.length);
    const [unit, ...amounts] = inUnits(ENERGY, ...bands(outlook.energy_kwh, (kwh) => kwh));
    energy.node.hidden = !pond.turbine;
    energy.heading.textContent = pond.turbine ? `${words.energyToCome} (${unit})` : "";
    energy.draw(ahead[0], ahead.at(-1), [ahead, ...amounts]);
    show(summary, figures(outlook, pond.turbine));
    const settings = Object.entries(outlook.learned).filter(([name]) => pond.turbine || name !== "efficiency");
    show(learned, el("h3", {}, words.learnedTitle), learnedTable(settings));
  }

  return { nodes: [heading, body], draw, close: () => [storage, energy].forEach((c) => c.close()) };
}

function figures({ short, season, limit_days: [earliest, likely] }, turbine) {
  const energy = (key, label, { energy_kwh: [low, middle, high] }) =>
    stat(key, label, format.energy(middle), `${format.energy(low)[0]} – ${format.joined(format.energy(high))}`);
  const end = format.day(season.last_day);
  return el(
    "div",
    { class: "stats" },
    stat("shortage", words.shortage, format.percent(season.shortage_chance), words.until(end)),
    stat(
      "limit",
      words.reachesLowest,
      [likely ? format.day(likely) : words.notLikely, ""],
      earliest && words.atEarliest(format.day(earliest)),
    ),
    turbine && energy("short", words.next14, short),
    turbine && energy("rest", words.restOfSeason, season),
  );
}

function learnedTable(settings) {
  const row = (tag, ...cells) => el("tr", {}, cells.map((cell) => el(tag, {}, cell)));
  return el(
    "table",
    {},
    row("th", "", words.configured, words.learned, words.daysLeftOut),
    settings.map(([name, one]) =>
      row(
        "td",
        words.settings[name],
        format.number(one.configured, 2),
        format.number(one.learned, 2),
        format.number(one.days_left_out, 0),
      ),
    ),
  );
}
