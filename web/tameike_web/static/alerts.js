// An open alert: as a line on the overview, and as a card on its pond's view.

import { el } from "./dom.js";
import * as format from "./format.js";
import { language, words } from "./words.js";

export const alertLine = (alert) =>
  el("p", { class: `alert line ${alert.critical ? "critical" : ""}` }, alert[language].title);

export function alertCard(alert) {
  const text = alert[language];
  return el(
    "section",
    { class: `alert ${alert.critical ? "critical" : ""}` },
    el("h2", {}, text.title),
    el("p", { class: "note" }, words.since(format.dayAndTime(alert.opened))),
    el("p", {}, `${text.seen} ${text.loss}`),
    el("p", { class: "check" }, text.check),
    alert.state === "open"
      ? el("button", { "data-action": "acknowledge", "data-id": alert.id }, words.acknowledge)
      : el("p", { class: "note" }, words.acknowledged),
  );
}
