// An alert or a question: as a line on the overview, and as a card with its answers.

import { el } from "./dom.js";
import * as format from "./format.js";
import { mark, say, sense } from "./language.js";

const ACKNOWLEDGE = sense("button", "Acknowledge");
const RETIRE_QUESTION = mark("Has it been taken away for good? Its silence will no longer be an alert.");

const asks = (alert) => alert.severity === "question";
const wantsStaff = (alert) => asks(alert) && alert.kind === "drift";

export const answerText = ({ answer_text: text }) => text && say("Answer: {}", text);

export function alertLine(alert) {
  const more = answerText(alert) || (asks(alert) && say("Tap to answer"));
  return el("p", { class: `alert line ${alert.severity}` }, alert.title, more && el("span", { class: "note" }, more));
}

// When `linked` from a notice, it has no button that needs a login.
export function alertCard(alert, { linked = false } = {}) {
  const open = !alert.closed;
  const answered = alert.answer && `✓ ${answerText(alert)}`;
  const when = format.dayAndTime(alert.opened);
  const check = el("p", { class: "check" }, alert.check);
  return el(
    "section",
    { class: `alert ${open ? alert.severity : "over"}` },
    el("h2", {}, alert.title),
    el("p", { class: "note" }, asks(alert) ? say("asked {}", when) : say("since {}", when)),
    open && el("p", {}, asks(alert) ? alert.seen : `${alert.seen} ${alert.loss}`),
    open && !asks(alert) && check,
    open && !(linked && asks(alert)) && ownButton(alert),
    open && !linked && alert.kind === "node_silent" && retireButton(alert),
    open && answerButtons(alert),
    answered && el("p", { class: "answered" }, answered),
    open && answered && el("p", { class: "note" }, say("If that was a slip, tap the right answer now.")),
    open && asks(alert) && check,
    !open && el("p", {}, say("This is closed, and needs nothing more.")),
  );
}

export function ownButton(alert) {
  if (wantsStaff(alert)) {
    const staff = alert.cause === "channel_gauge" ? "channel_staff" : "pond_staff";
    return el("div", { class: "answers" }, el("button", { "data-staff": staff }, say("Enter a staff-gauge reading")));
  }
  if (asks(alert)) return null;
  return alert.state === "open"
    ? el("button", { "data-action": "acknowledge", "data-id": alert.id }, say(ACKNOWLEDGE))
    : el("p", { class: "note" }, say("Acknowledged. It clears by itself once all is well."));
}

const retireButton = (alert) =>
  el(
    "button",
    { class: "quiet", "data-action": "retire", "data-id": alert.id, "data-sure": say(RETIRE_QUESTION) },
    say("Retire this node"),
  );

function answerButtons(alert) {
  if (!alert.choices.length) return null;
  const lead = alert.kind === "drift" ? say("If you have checked, and nothing needs mending:") : say("Did you shut it?");
  const button = ([answer, text]) => {
    const grave = answer === "normal" && alert.critical ? { "data-grave": "" } : {};
    const about = { "data-answer": answer, "data-id": alert.id, "aria-pressed": answer === alert.answer };
    return el("button", { ...about, ...grave }, text);
  };
  return el("div", { class: "answers" }, !asks(alert) && el("p", {}, lead), alert.choices.map(button));
}

// The answer that a tap gave, if any. A slip of the finger must not dismiss a leak.
export function tappedAnswer({ dataset }) {
  const sure = !("grave" in dataset) || confirm(say("This may concern the dam's safety. Take it as normal?"));
  return sure && dataset.answer;
}
