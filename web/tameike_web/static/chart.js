// A titled time chart, drawn by uPlot, that follows its card's width.

import { el } from "./dom.js";
import * as format from "./format.js";
import { language, say, sense } from "./language.js";

const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
const DATE = sense("date", "Day");
const HOUR = 3600;
const TICK_STEPS = [1, 2, 3, 6, 12, 24, 48, 120, 168, 336, 720, 1440, 2160].map((hours) => hours * HOUR);
const FONT = "12px system-ui, sans-serif";

// A reading between two gaps has no line to be part of, so it gets a dot.
function lonePoints(plot, index) {
  const values = plot.data[index];
  const lone = (value, at) => value != null && values[at - 1] == null && values[at + 1] == null;
  return values.flatMap((value, at) => (lone(value, at) ? [at] : []));
}

function seriesOptions({ label, tint, fill, dashed, bars, dots }, digits) {
  const value = (_, figure) => format.number(figure, digits);
  if (dots) {
    const points = { show: true, size: 5, fill: colour(tint) };
    return { label, value, stroke: colour(tint), fill: colour(tint), paths: () => null, points };
  }
  return {
    label,
    value,
    stroke: colour(tint),
    fill: bars ? colour(tint) : fill && colour(`${tint}-wash`),
    width: bars ? 0 : dashed ? 1.5 : 2,
    dash: dashed ? [4 * devicePixelRatio, 3 * devicePixelRatio] : undefined,
    paths: bars ? uPlot.paths.bars({ size: [0.75, 36] }) : undefined,
    points: { show: !bars, filter: bars ? undefined : lonePoints, size: 5, fill: colour(tint) },
  };
}

function timeLabels(_, ticks, _axis, _space, step) {
  const isMidnight = (t) => /^0?0:00$/.test(format.timeOfDay(t));
  return ticks.map((t) => (step >= 24 * HOUR || isMidnight(t) ? format.shortDay : format.timeOfDay)(t));
}

function drawMarks(plot, marks) {
  const { ctx, bbox } = plot;
  const unit = devicePixelRatio;
  const at = (t) => Math.min(Math.max(plot.valToPos(t, "x", true), bbox.left), bbox.left + bbox.width);
  ctx.save();
  ctx.font = `${11 * unit}px system-ui, sans-serif`;
  ctx.textBaseline = "top";
  ctx.fillStyle = colour("note")();
  marks.forEach(({ start, end, label, faint }, index) => {
    ctx.globalAlpha = end > start ? 0.15 : faint ? 0.35 : 0.8;
    ctx.fillRect(at(start), bbox.top, Math.max(at(end) - at(start), unit), bbox.height);
    ctx.globalAlpha = 1;
    if (faint && marks.length > 6) return; // too many to read; they are listed under the valve
    const toLeft = at(start) > bbox.left + bbox.width / 2;
    ctx.textAlign = toLeft ? "right" : "left";
    const short = [...label].length > 14 ? `${[...label].slice(0, 13).join("")}…` : label;
    ctx.fillText(short, at(start) + (toLeft ? -4 : 4) * unit, bbox.top + bbox.height - (1 + (index % 3)) * 15 * unit);
  });
  ctx.restore();
}

// `least` is the smallest range of the y axis, so that noise is not blown up to fill the chart.
// An `optional` series is in the legend only while it has values.
// With `band`, that colour fills the space between the first two series.
export function chart({ key, title, note, series, digits, height, least, floating, daily, band }) {
  const heading = el("h3", {}, title);
  const caption = el("p", { class: "note" }, note);
  const empty = el("p", { class: "nothing" }, say("No readings in this period"));
  const holder = el("div", { class: "plot" }, empty);
  const node = el("section", { class: "card chart", "data-chart": key }, heading, caption, holder);
  const axis = { stroke: colour("quiet"), font: FONT, ticks: { show: false } };
  const grid = { stroke: colour("rule"), width: 1 };
  let period = [0, 1];
  let marks = [];

  function valueRange(_, low, high) {
    if (low == null) return [0, least];
    if (!floating) return [Math.min(0, low), Math.max(1.1 * high, least)];
    const margin = Math.max(0.1 * (high - low), (least - (high - low)) / 2);
    return [low - margin, high + margin];
  }

  const plot = new uPlot(
    {
      width: 300,
      height,
      padding: [10, 16, 0, 0],
      tzDate: (t) => uPlot.tzDate(new Date(t * 1000), format.site.timezone),
      cursor: { y: false, drag: { x: false, y: false }, sync: daily ? undefined : { key: "time" } },
      scales: { x: { range: () => period }, y: { range: valueRange } },
      hooks: { draw: [(drawn) => drawMarks(drawn, marks)] },
      bands: band ? [{ series: [2, 1], fill: colour(band) }] : [],
      axes: [
        {
          ...axis,
          grid: { ...grid, show: !daily },
          size: 30,
          space: 58,
          incrs: TICK_STEPS.filter((step) => !daily || step >= 24 * HOUR),
          values: timeLabels,
        },
        { ...axis, grid, size: 44, values: (_, ticks) => ticks.map((v) => v.toLocaleString(language)) },
      ],
      series: [
        {
          label: daily ? say(DATE) : say("Time"),
          value: (_, t) => (t == null ? format.NONE : (daily ? format.day : format.dayAndTime)(t)),
        },
        ...series.map((one) => seriesOptions(one, digits)),
      ],
    },
    [[], ...series.map(() => [])],
    holder,
  );
  const watcher = new ResizeObserver(() => plot.setSize({ width: holder.clientWidth, height }));
  watcher.observe(holder);
  node.plot = plot;

  return {
    node,
    heading,
    caption,
    draw(first, last, data, noted = []) {
      marks = noted;
      period = [first, last];
      empty.hidden = data.slice(1).some((column) => column.some((value) => value != null));
      plot.setData(data);
      const legend = holder.querySelectorAll(".u-series");
      series.forEach(({ optional }, n) => {
        legend[n + 1].hidden = Boolean(optional) && data[n + 1].every((value) => value == null);
      });
    },
    close() {
      watcher.disconnect();
      plot.destroy();
    },
  };
}
