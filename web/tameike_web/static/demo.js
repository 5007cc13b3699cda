// The demo's buttons for breaking a pond.

import { el } from "./dom.js";
import { post } from "./login.js";
import { words } from "./words.js";

export function faultPanel(id, refresh) {
  const choose = (fault) => () => post("_page/demo/fault", { pond: id, fault }).then(refresh);
  const buttons = Object.entries(words.faults).map(([fault, label]) =>
    el("button", { "data-fault": fault, onclick: choose(fault) }, label),
  );
  const node = el(
    "details",
    { class: "card faults", hidden: "" },
    el("summary", {}, words.tryFault),
    el("p", { class: "note" }, words.faultHint),
    el("div", {}, buttons),
  );
  return {
    node,
    draw(demo) {
      node.hidden = !demo;
      for (const button of buttons) {
        button.hidden = !demo?.offered.includes(button.dataset.fault);
        button.ariaPressed = button.dataset.fault === demo?.faults[id];
      }
    },
  };
}
