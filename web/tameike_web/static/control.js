// The valve: what it is doing or should be set to, the plan, and what was done.

import { el, show } from "./dom.js";
import * as format from "./format.js";
import { language, words } from "./words.js";

const flow = (m3s) => format.joined(format.flow(m3s));
const row = (t, ...text) => el("li", {}, el("span", { class: "note" }, t), ...text);

function advice(wanted) {
  const gain = wanted.gain_kwh_per_day;
  return el(
    "p",
    { class: "check" },
    wanted.flow_m3s ? words.setTo(flow(wanted.flow_m3s), wanted[language]) : words.keepShut(wanted[language]),
    gain >= 0.5 && ` ${words.wouldGain(format.joined(format.energy(gain)))}`,
  );
}

function planned({ releases, spill }) {
  if (!releases) return el("p", { class: "age late" }, words.noPlan);
  const period = ({ start, end }) => `${format.dayAndTime(start)} – ${format.dayAndTime(end)}`;
  const level = spill && format.joined(format.metres(spill.start_m, 3));
  return el(
    "ul",
    { class: "record" },
    releases.map((one) => row(period(one), `${flow(one.flow_m3s)} · ${one[language]}`)),
    !releases.length && row("", words.noRelease),
    spill && row(words.above(level), words.spillAt(flow(spill.flow_m3s))),
  );
}

export function controlPart() {
  const [now, plan, done] = [el("div"), el("div"), el("ul", { class: "record" })];
  const fold = (title, body) => el("details", {}, el("summary", {}, title), body);
  const [coming, past] = [fold(words.plan, plan), fold(words.valveActions, done)];
  const node = el("section", { class: "card logbook control", hidden: "" }, now, coming, past);
  return {
    node,
    draw(control) {
      node.hidden = !control;
      if (!control) return;
      const { mode, action, actions } = control;
      show(
        now,
        el("h2", {}, `${words.valve} · ${words.modes[mode]}`),
        action && mode !== "advise" && el("p", { class: "check" }, action[language]),
        action && mode !== "advise" && el("p", { class: "note" }, words.since(format.dayAndTime(action.t))),
        control.advice && advice(control.advice),
        control.outdated && el("p", { class: "age late" }, words.nodeOutdated),
      );
      coming.hidden = mode === "observe";
      past.hidden = !actions.length;
      show(plan, planned(control));
      show(done, actions.slice(-30).reverse().map((one) => row(format.dayAndTime(one.t), one[language])));
    },
  };
}

// For the charts: a line where the valve set out to open or to close.
export const actionMarks = (control) =>
  (control?.actions ?? [])
    .filter((one) => one.state !== "closed" && one.state !== "priming")
    .map((one) => ({ start: one.t, end: one.t, label: one[language], faint: true }));
