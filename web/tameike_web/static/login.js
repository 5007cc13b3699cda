// Send to the server, and ask for the password when it wants one.

import { el } from "./dom.js";
import { words } from "./words.js";

const send = (address, form) =>
  fetch(address, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(form),
  });

// Returns null when the server took it, or else what to tell the keeper.
export async function post(address, form) {
  try {
    let reply = await send(address, form);
    if (reply.status === 401 && (await logIn(true))) reply = await send(address, form);
    return reply.ok ? null : (words.refusals[await reply.text()] ?? words.notSaved);
  } catch {
    return words.unreached;
  }
}

let asking = null;

// Resolves to whether the keeper is now logged in.
export function logIn(mayCancel) {
  asking ??= new Promise((resolve) => {
    const input = el("input", { type: "password", autocomplete: "current-password", required: "" });
    const outcome = el("p", { class: "age late", role: "status" });
    async function submit(event) {
      event.preventDefault();
      outcome.textContent = await post("_page/login", { password: input.value });
      if (!outcome.textContent) dialog.close("in");
    }
    function closed() {
      dialog.remove();
      asking = null;
      resolve(dialog.returnValue === "in");
    }
    const cancel = el("button", { type: "button", class: "quiet", onclick: () => dialog.close() }, words.cancel);
    const form = el(
      "form",
      { name: "login", onsubmit: submit },
      el("h2", {}, words.logIn),
      el("label", {}, el("span", { class: "label" }, words.password), input),
      el("div", { class: "choice" }, el("button", {}, words.logIn), mayCancel && cancel),
      outcome,
    );
    const dialog = el("dialog", { class: "card", onclose: closed }, form);
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
