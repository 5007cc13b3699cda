// What the keeper writes, and the record of it and of the alerts.

import { alertCard, answerText, tappedAnswer } from "./alerts.js";
import { el, show } from "./dom.js";
import * as format from "./format.js";
import { say, sense } from "./language.js";
import { post } from "./login.js";

const STAFFS = {
  pond_staff: sense("staff", "Pond"),
  channel_staff: sense("staff", "Channel"),
};
const FROM = sense("period", "From");
const TO = sense("period", "To");

function entryText({ kind, text, end, level_m: level, gauge_m: gauge }) {
  const metres = (value) => format.joined(format.metres(value, 3));
  if (kind === "note") return text;
  if (kind === "stop") return say("Planned stop until {}.", format.dayAndTime(end)) + ` ${text}`;
  return say("{} staff {}; the gauge read {}.", say(STAFFS[kind]), metres(level), metres(gauge));
}

function record({ alerts, entries }, now) {
  const row = (t, text, ...more) => ({
    t,
    node: el("li", {}, el("span", { class: "note" }, format.dayAndTime(t)), text, ...more),
  });
  const endable = (entry) =>
    entry.kind === "stop" &&
    entry.end > now &&
    el("button", { "data-action": "end_stop", "data-id": entry.id }, say("End it now"));
  const told = ({ title, closed }) => (closed ? say("{} (cleared {})", title, format.dayAndTime(closed)) : title);
  const sign = ({ severity }) => (severity === "question" ? "?" : "⚠");
  const answer = (alert) => alert.answer && el("span", { class: "answered" }, answerText(alert));
  const rows = [
    ...alerts.map((alert) => row(alert.opened, `${sign(alert)} ${told(alert)}`, answer(alert))),
    ...entries.map((entry) => row(entry.start, entryText(entry), endable(entry))),
  ];
  return rows.sort((a, b) => b.t - a.t).map(({ node }) => node);
}

export function logbookPart(id, refresh) {
  const address = `_page/pond/${encodeURIComponent(id)}/write`;
  const alerts = el("div", { class: "alerts", role: "alert", onclick: press });
  const list = el("ul", { class: "record", onclick: press });
  let now = 0;

  async function press({ target }) {
    if (target.dataset.staff) return openStaffForm(target.dataset.staff);
    const answer = tappedAnswer(target);
    const action = answer ? "answer" : target.dataset.action;
    if (!action || (target.dataset.sure && !confirm(target.dataset.sure))) return;
    const refusal = await post(address, { action, answer, id: Number(target.dataset.id) });
    if (refusal) alert(refusal);
    refresh();
  }

  function openStaffForm(staff) {
    const { parentNode: fold, elements } = document.forms.staff;
    fold.open = true;
    elements.action.value = staff;
    elements.level.focus();
    fold.scrollIntoView({ block: "center" });
  }

  function form(name, title, fields, read, prepare = () => {}) {
    const outcome = el("p", { role: "status" });
    const save = el("button", {}, say("Save"));
    async function submit(event) {
      event.preventDefault();
      save.disabled = true; // or a second tap on a slow link would save it twice
      const refusal = await post(address, read(Object.fromEntries(new FormData(node))));
      save.disabled = false;
      outcome.textContent = refusal ?? say("Saved.");
      outcome.className = refusal ? "age late" : "note";
      if (!refusal) node.reset();
      refresh();
    }
    const node = el("form", { name, onsubmit: submit }, fields, save, outcome);
    return el("details", { ontoggle: ({ target }) => target.open && prepare(node) }, el("summary", {}, title), node);
  }
  const field = (label, control) => el("label", {}, el("span", { class: "label" }, label), control);
  const input = (name, more) => el("input", { name, required: "", ...more });
  const options = Object.entries(STAFFS).map(([value, place]) => el("option", { value }, say(place)));

  const forms = [
    form(
      "stop",
      say("Declare a planned stop"),
      [
        field(say(FROM), input("start", { type: "datetime-local" })),
        field(say(TO), input("end", { type: "datetime-local" })),
        field(say("Reason (optional)"), el("input", { name: "text", maxlength: 500 })),
      ],
      (values) => ({ action: "stop", ...values }),
      ({ elements }) => {
        elements.start.value = format.inputTime(now);
        elements.end.value = format.inputTime(now + 86400);
      },
    ),
    form(
      "staff",
      say("Enter a staff-gauge reading"),
      [
        field(say("Where"), el("select", { name: "action" }, options)),
        field(say("Water level (m)"), input("level", { inputmode: "decimal" })),
      ],
      ({ action, level }) => ({ action, level_m: Number(level.normalize("NFKC").trim() || NaN) }),
    ),
    form("note", say("Leave a note"), [field(say("Note"), input("text", { maxlength: 500 }))], (values) => ({
      action: "note",
      ...values,
    })),
  ];

  return {
    alerts,
    nodes: [
      el("div", { class: "history" }, el("h2", {}, say("Logbook"))),
      el("section", { class: "card logbook" }, forms, list),
    ],
    draw(data) {
      now = data.now;
      show(alerts, data.pond.alerts.map((one) => alertCard(one)));
      show(list, record(data.logbook, now));
    },
  };
}

// For the charts: a line at each note and staff reading, and a shade over each planned stop.
export const marks = (entries) =>
  entries.map(({ kind, start, end, text, level_m: level }) => ({
    start,
    end,
    label: kind === "note" ? text : kind === "stop" ? say("Planned stop") : `${say(STAFFS[kind])} ${level} m`,
  }));
