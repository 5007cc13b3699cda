// An open alert: as a line on the overview, and as a card on its pond's view.

import { el } from "./dom.js";
import * as format from "./format.js";
import { say, sense } from "./language.js";

const ACKNOWLEDGE = sense("button", "Acknowledge");

export const alertLine = (alert) =>
  el("p", { class: `alert line ${alert.critical ? "critical" : ""}` }, alert.title);

export function alertCard(alert) {
  return el(
    "section",
    { class: `alert ${alert.critical ? "critical" : ""}` },
    el("h2", {}, alert.title),
    el("p", { class: "note" }, say("since {}", format.dayAndTime(alert.opened))),
    el("p", {}, `${alert.seen} ${alert.loss}`),
    el("p", { class: "check" }, alert.check),
    alert.state === "open"
      ? el("button", { "data-action": "acknowledge", "data-id": alert.id }, say(ACKNOWLEDGE))
      : el("p", { class: "note" }, say("Acknowledged. It clears by itself once all is well.")),
  );
}
