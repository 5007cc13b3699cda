// Where a notice's link leads: one alert, and its answers. Only a tap changes anything.

import { alertCard, tappedAnswer } from "./alerts.js";
import { el, show } from "./dom.js";
import * as format from "./format.js";
import { OTHER_LANGUAGE, OTHER_NAME, askServer, language, loadTexts, say } from "./language.js";
import { post } from "./login.js";

const ADDRESS = "_page/answer";
const token = location.hash.slice(1); // after a #, so that it reaches no proxy's log
const byId = (id) => document.getElementById(id);
const notify = (text) => show(byId("notices"), text && el("p", { class: "notice bad" }, text));

// Returns what went wrong, if anything did.
async function draw() {
  try {
    const reply = await askServer(ADDRESS, { headers: { "Answer-Token": token } });
    if (!reply.ok) {
      show(byId("view"));
      return (await reply.text()).slice(0, 200);
    }
    const { alert, pond, timezone } = await reply.json();
    format.site.timezone = timezone;
    byId("pond").textContent = document.title = pond.name;
    const onward = el("a", { class: "back", href: `./${location.search}#/pond/${pond.id}` }, say("See the pond"), " ›");
    show(byId("view"), alertCard(alert, { answersOnly: true }), onward);
  } catch {
    return say("Cannot reach Tameike. Try again.");
  }
}

async function press({ target }) {
  const answer = tappedAnswer(target);
  if (!answer) return;
  const refusal = await post(ADDRESS, { token, answer });
  const trouble = await draw();
  notify(refusal ?? trouble);
  if (refusal) scrollTo(0, 0);
}

await loadTexts();
document.documentElement.lang = language;
byId("language").textContent = OTHER_NAME;
byId("language").href = `?lang=${OTHER_LANGUAGE}${location.hash}`;
byId("view").onclick = press;
addEventListener("hashchange", () => location.reload()); // another notice's link, in the same tab
document.addEventListener("visibilitychange", () => document.hidden || draw().then(notify));
notify(await draw());
