// What the keeper writes, and the record of it and of the alerts.

import { alertCard } from "./alerts.js";
import { el, show } from "./dom.js";
import * as format from "./format.js";
import { post } from "./login.js";
import { language, words } from "./words.js";

function entryText({ kind, text, end, level_m: level, gauge_m: gauge }) {
  const metres = (value) => format.joined(format.metres(value, 3));
  if (kind === "note") return text;
  if (kind === "stop") return `${words.stopUntil(format.dayAndTime(end))} ${text}`;
  return words.staffAgainst(words[kind], metres(level), metres(gauge));
}

function record({ alerts, entries }, now) {
  const row = (t, text, ...more) => ({
    t,
    node: el("li", {}, el("span", { class: "note" }, format.dayAndTime(t)), text, ...more),
  });
  const endable = (entry) =>
    entry.kind === "stop" &&
    entry.end > now &&
    el("button", { "data-action": "end_stop", "data-id": entry.id }, words.endStop);
  const ending = (alert) => (alert.closed ? words.clearedAt(format.dayAndTime(alert.closed)) : "");
  const rows = [
    ...alerts.map((alert) => row(alert.opened, `⚠ ${alert[language].title}${ending(alert)}`)),
    ...entries.map((entry) => row(entry.start, entryText(entry), endable(entry))),
  ];
  return rows.sort((a, b) => b.t - a.t).map(({ node }) => node);
}

export function logbookPart(id, refresh) {
  const address = `_page/pond/${encodeURIComponent(id)}/write`;
  const alerts = el("div", { class: "alerts", role: "alert", onclick: press });
  const list = el("ul", { class: "record", onclick: press });
  let now = 0;

  async function press({ target: { dataset } }) {
    if (!dataset.action) return;
    const refusal = await post(address, { action: dataset.action, id: Number(dataset.id) });
    if (refusal) alert(refusal);
    refresh();
  }

  function form(name, title, fields, read, prepare = () => {}) {
    const outcome = el("p", { role: "status" });
    const save = el("button", {}, words.save);
    async function submit(event) {
      event.preventDefault();
      save.disabled = true; // or a second tap on a slow link would save it twice
      const refusal = await post(address, read(Object.fromEntries(new FormData(node))));
      save.disabled = false;
      outcome.textContent = refusal ?? words.saved;
      outcome.className = refusal ? "age late" : "note";
      if (!refusal) node.reset();
      refresh();
    }
    const node = el("form", { name, onsubmit: submit }, fields, save, outcome);
    return el("details", { ontoggle: ({ target }) => target.open && prepare(node) }, el("summary", {}, title), node);
  }
  const field = (label, control) => el("label", {}, el("span", { class: "label" }, label), control);
  const input = (name, more) => el("input", { name, required: "", ...more });
  const options = ["pond_staff", "channel_staff"].map((value) => el("option", { value }, words[value]));

  const forms = [
    form(
      "stop",
      words.declareStop,
      [
        field(words.from, input("start", { type: "datetime-local" })),
        field(words.to, input("end", { type: "datetime-local" })),
        field(words.reason, el("input", { name: "text", maxlength: 500 })),
      ],
      (values) => ({ action: "stop", ...values }),
      ({ elements }) => {
        elements.start.value = format.inputTime(now);
        elements.end.value = format.inputTime(now + 86400);
      },
    ),
    form(
      "staff",
      words.enterStaff,
      [
        field(words.where, el("select", { name: "action" }, options)),
        field(`${words.level} (m)`, input("level", { inputmode: "decimal" })),
      ],
      ({ action, level }) => ({ action, level_m: Number(level.normalize("NFKC").trim() || NaN) }),
    ),
    form("note", words.leaveNote, [field(words.note, input("text", { maxlength: 500 }))], (values) => ({
      action: "note",
      ...values,
    })),
  ];

  return {
    alerts,
    nodes: [
      el("div", { class: "history" }, el("h2", {}, words.logbook)),
      el("section", { class: "card logbook" }, forms, list),
    ],
    draw(data) {
      now = data.now;
      show(alerts, data.pond.alerts.map(alertCard));
      show(list, record(data.logbook, now));
    },
  };
}

// For the charts: a line at each note and staff reading, and a shade over each planned stop.
export const marks = (entries) =>
  entries.map(({ kind, start, end, text, level_m: level }) => ({
    start,
    end,
    label: kind === "note" ? text : kind === "stop" ? words.plannedStop : `${words[kind]} ${level} m`,
  }));
