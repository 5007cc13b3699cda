// Choose the view from the address, and redraw it whenever the store changes.

import { el, show } from "./dom.js";
import { fleetView } from "./fleet.js";
import * as format from "./format.js";
import { logIn, post } from "./login.js";
import { pondView } from "./pond.js";
import { language, words } from "./words.js";

const byId = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const get = (address) => fetch(address, { signal: AbortSignal.timeout?.(30000) });

let view = null;
let frame = {};
let newestRequest = 0;

function route() {
  view?.close();
  byId("view").replaceChildren();
  const id = location.hash.match(/^#\/pond\/(.+)/)?.[1];
  view = id ? pondView(byId("view"), id, refresh) : fleetView(byId("view"), refresh);
  byId("language").href = `?lang=${language === "ja" ? "en" : "ja"}${location.hash}`;
  scrollTo(0, 0);
  refresh();
}

function notify(trouble) {
  const notice = (kind, text) => text && el("p", { class: `notice ${kind}` }, text);
  show(
    byId("notices"),
    notice("bad", trouble),
    notice("bad", frame.problem && `${words.gatewayDown}: ${frame.problem}`),
    notice("bad", frame.influx_problem && words.influxBehind(frame.influx_problem)),
    Object.entries(frame.unsent ?? {}).map(([name, why]) => notice("bad", words.unsent(name, why))),
    notice("demo", frame.playing && words.playing(frame.playing)),
    notice("demo", frame.demo && words.demo(frame.demo)),
  );
  document.body.classList.toggle("offline", Boolean(trouble));
}

async function refresh() {
  const request = ++newestRequest;
  let reply, data, refusal;
  try {
    reply = await get(view.address());
    data = reply.ok && (await reply.json());
    refusal = [403, 503].includes(reply.status) && (await reply.text()).slice(0, 200);
  } catch {
    // reported below
  }
  if (request !== newestRequest) return;
  if (reply?.status === 401) {
    byId("logout").hidden = true;
    await logIn(false);
    return refresh();
  }
  if (reply?.status === 404) return notify(words.noSuchPond);
  if (!data) return notify(refusal ? words.refused(refusal) : words.offline);
  frame = data;
  format.site.timezone = data.timezone;
  byId("site").textContent = data.name ?? words.product;
  byId("clock").textContent = format.fullTime(data.now);
  document.title = [data.pond?.name, data.name ?? words.product].filter(Boolean).join(" · ");
  byId("logout").hidden = !data.logged_in;
  notify(null);
  view.draw(data);
}

async function follow() {
  let seen = "";
  for (;;) {
    const started = performance.now();
    try {
      const reply = !document.hidden && (await get(`_page/wait?seen=${seen}`));
      if (reply) seen = reply.status === 401 ? "" : await reply.json();
    } catch {
      seen = "";
      await pause(2000);
    }
    const asked = performance.now();
    if (!document.hidden) await refresh();
    // A large fleet changes all the time; rest for about as long as the redraw took.
    const now = performance.now();
    await pause(Math.max(250 - (now - started), Math.min(now - asked, 400)));
  }
}

document.documentElement.lang = language;
byId("language").textContent = words.otherLanguage;
byId("logout").textContent = words.logOut;
byId("logout").onclick = () => post("_page/logout", {}).then(() => location.reload());
addEventListener("hashchange", route);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
route();
follow();
