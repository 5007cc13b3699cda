// How Tameike itself stands: each problem at the top of the page, or one line at its foot.

import { ownButton } from "./alerts.js";
import { el, show } from "./dom.js";
import * as format from "./format.js";
import { say } from "./language.js";
import { post } from "./login.js";

export function healthPart(top, foot, refresh) {
  top.onclick = async ({ target: { dataset } }) => {
    if (!dataset.action) return;
    const refusal = await post("_page/acknowledge", { id: Number(dataset.id) });
    if (refusal) alert(refusal);
    refresh();
  };
  // `problems` is null when they are not known. A pond's page has room for their titles alone.
  return (problems, { brief }) => {
    show(top, (problems ?? []).map(brief ? line : card));
    foot.textContent = problems?.length === 0 ? `✓ ${say("Tameike itself is working normally.")}` : "";
  };
}

const title = (problem) => say("System: {}", problem.title);

const line = (problem) => el("a", { class: `alert line ${problem.severity}`, href: "#/" }, `${title(problem)} ›`);

const card = (problem) =>
  el(
    "section",
    { class: `alert ${problem.severity}` },
    el("h2", {}, title(problem)),
    el("p", { class: "note" }, say("since {}", format.dayAndTime(problem.opened))),
    el("p", {}, problem.seen),
    el("p", { class: "check" }, problem.check),
    problem.id && ownButton(problem),
  );
