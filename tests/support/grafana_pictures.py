"""Draw every dashboard in Chromium, with Grafana's own components, from a real InfluxDB.

python -m tests.support.grafana_pictures FOLDER
"""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from playwright.sync_api import sync_playwright

from tests.support.grafana import ROOT, View, boards, series_frames, table_frames
from tests.support.grafana_demo import DAY, fill
from tests.support.influx import InfluxDB
from tests.support.programs import Processes, chromium

DRAWING = ROOT / "tests/dashboards/grafana_drawing"
WIDE, NARROW = 1440, 390
CAPTION = "Simulated ponds. Drawn with Grafana's panel components, without a Grafana server."
_PAGE = """<!doctype html><meta charset="utf-8"><link rel="stylesheet" href="draw.css">
<link rel="icon" href="data:,"><div id="page"></div><script src="draw.js"></script>"""
_DRAWN = """() => document.querySelector("main") && [...document.querySelectorAll("[data-type]")]
  .every((panel) => panel.dataset.type !== "timeseries" || panel.querySelector("canvas, .message"))
"""
# What a reader could not read: text that is cut off, and columns that need scrolling to be seen.
_FAULTS = """(scrolls) => [...document.querySelectorAll("[data-type]")].flatMap((panel) => {
  const isCut = (one) => one.scrollWidth > one.clientWidth + 1 && one.clientWidth;
  const texts = panel.querySelectorAll("h2, [role=gridcell], [role=columnheader] button");
  const isTall = (one) => one.role === "gridcell" && one.scrollHeight > one.clientHeight + 1;
  const faults = [...texts].filter((one) => isCut(one) || isTall(one))
    .map((one) => `cuts "${one.textContent}"`);
  const grid = panel.querySelector("[role=grid]");
  if (grid && isCut(grid) && !scrolls) faults.push("is wider than its panel");
  return faults.map((fault) => `${panel.dataset.title} ${fault}`);
})"""


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def bundle(folder):
    options = ["--bundle", "--jsx=automatic", "--log-level=error", f"--outdir={folder}"]
    options += ["--loader:.woff=empty", "--loader:.ttf=empty", "--loader:.woff2=file"]
    options += ["--define:global=window", "--external:monaco-editor"]  # an editor, never opened
    options += ['--define:process.env.NODE_ENV="production"', "--define:process.env={}"]
    subprocess.run(["node_modules/.bin/esbuild", "draw.jsx", *options], cwd=DRAWING, check=True)
    icons = DRAWING / "node_modules/@grafana/ui/dist/public"
    shutil.copytree(icons, folder / "public/build", dirs_exist_ok=True)
    (folder / "index.html").write_text(_PAGE)


@contextmanager
def easel(folder):
    """A function that draws one dashboard. `folder` holds the bundle."""
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=folder)) as server,
        sync_playwright() as playwright,
    ):
        Thread(target=server.serve_forever).start()
        try:
            browser = playwright.chromium.launch(executable_path=chromium())
            yield partial(_draw, browser, f"http://127.0.0.1:{server.server_port}/")
        finally:
            server.shutdown()


def _draw(browser, url, summer, board, width, picture, pond="nanatani"):
    """At the time range that it opens with. Returns the faults that can be measured."""
    days = (re.fullmatch(r"now(?:([-+]\d+)d)?", board["time"][end])[1] for end in ("from", "to"))
    view = View(pond, *(summer.now + DAY * int(count or 0) for count in days))

    def ask(panel, step_s):
        frames = series_frames if panel["type"] == "timeseries" else table_frames
        return frames(summer.influx, panel, view._replace(step=int(step_s)))

    faults = []
    with browser.new_page(viewport={"width": width, "height": 900}, locale="en-US") as page:
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.expose_function("askInflux", ask)
        page.goto(url)
        asked = [board, 1000 * view.start, 1000 * view.end, CAPTION]
        page.evaluate("asked => draw(...asked)", asked)
        page.wait_for_function(_DRAWN)
        page.wait_for_load_state("networkidle")
        page.set_viewport_size({"width": width, "height": int(_box(page)["height"])})
        page.screenshot(path=picture, clip=_box(page))
        return faults + page.evaluate(_FAULTS, width == NARROW)


def _box(page):
    return page.locator("main").bounding_box()


def draw_all(draw, summer, out):
    """The faults of each picture that has any."""
    found = {}
    for name, board in boards().items():
        for width in (WIDE, NARROW):
            picture = out / f"{name.replace('/', '-')}-{width}.png"
            found[picture.name] = draw(summer, board, width, picture)
    return {name: faults for name, faults in found.items() if faults}


def main(out):
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as name, Processes(Path(name)) as processes:
        server = InfluxDB("influxd", processes, Path(name))
        server.start()
        summer = fill(Path(name) / "data", server.database())
        bundle(Path(name) / "page")
        with easel(Path(name) / "page") as draw:
            for picture, faults in draw_all(draw, summer, out).items():
                print(f"{picture}: {'; '.join(faults)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
