// Draws a dashboard with the components of @grafana/ui. The layout, and the step from a panel's
// JSON to its component, are ours: in Grafana they are part of the server's own bundle.

import "@fontsource/inter/latin-400.css";
import "@fontsource/inter/latin-500.css";
import "uplot/dist/uPlot.min.css";
import * as data from "@grafana/data";
import * as ui from "@grafana/ui";
import { TableNG } from "@grafana/ui/unstable";
import { createRoot } from "react-dom/client";
import { lastValueFrom } from "rxjs";

// Grafana's measures, in pixels. From 1,200 its menu stands open beside the page.
const ROW = 30, GAP = 8, MARGIN = 16, MENU = 300, MENU_FROM = 1200, ONE_COLUMN_UNDER = 769;
const STANDARD = ["displayName", "unit", "decimals", "min", "max", "noValue", "mappings", "thresholds", "color", "links"];
const theme = data.createTheme({ colors: { mode: "dark" } });
const unchanged = (value) => value;

data.standardTransformersRegistry.setInit(() =>
  [...new Set(Object.values(data.standardTransformers))].map((one) => ({ id: one.id, name: one.name, transformation: one })),
);

function settingsOf({ defaults, overrides }) {
  const ids = new Set([
    ...STANDARD,
    ...Object.keys(defaults.custom ?? {}).map((name) => `custom.${name}`),
    ...overrides.flatMap((one) => one.properties.map((property) => property.id)),
  ]);
  const item = (id) => ({
    id,
    name: id,
    path: id.replace("custom.", ""),
    isCustom: id.startsWith("custom."),
    process: unchanged,
    shouldApply: () => true,
  });
  return new data.FieldConfigOptionsRegistry(() => [...ids].map(item));
}

async function framesOf(panel, range, width, timeZone) {
  const stepS = data.rangeUtil.calculateInterval(range, width, panel.interval).intervalMs / 1000;
  const asked = (await window.askInflux(panel, stepS)).map(data.createDataFrame);
  const shaped = await lastValueFrom(data.transformDataFrame(panel.transformations ?? [], asked));
  const { defaults, overrides } = panel.fieldConfig;
  const fieldConfig = { defaults: { color: { mode: "palette-classic" }, ...defaults }, overrides };
  const fieldConfigRegistry = settingsOf(fieldConfig);
  return data.applyFieldOverrides({ data: shaped, fieldConfig, fieldConfigRegistry, theme, timeZone, replaceVariables: unchanged });
}

const Message = ({ text }) => <div className="message" style={{ display: "grid", placeItems: "center", height: "100%", opacity: 0.65 }}>{text}</div>;
const NoData = ({ panel }) => <Message text={panel.fieldConfig.defaults.noValue} />;

function Tile({ panel: { options, fieldConfig }, frames, size, timeZone }) {
  const [value] = data.getFieldDisplayValues({
    data: frames, fieldConfig, reduceOptions: options.reduceOptions, theme, timeZone, replaceVariables: unchanged,
  });
  return <ui.BigValue {...options} {...size} value={value.display} theme={theme} count={1} />;
}

function Chart({ panel, frames, size, range, timeZone }) {
  if (!frames.length) return <NoData panel={panel} />;
  return <ui.TimeSeries {...size} frames={frames} timeRange={range} timeZone={timeZone} legend={panel.options.legend} options={panel.options} />;
}

function Table({ panel: { options, fieldConfig }, panel, frames, size }) {
  if (!frames[0]?.length) return <NoData panel={panel} />;
  data.cacheFieldDisplayNames(frames);
  const look = { cellHeight: options.cellHeight, frozenColumns: options.frozenColumns?.left };
  return <TableNG {...size} {...look} data={frames[0]} fieldConfig={fieldConfig} enableVirtualization={false} />;
}

const KINDS = { stat: Tile, timeseries: Chart, table: Table, geomap: () => <Message text="The map cannot be drawn without Grafana" /> };

function boxes(panels, width) {
  const column = (width + GAP) / 24;
  let stacked = 0;
  return panels.map(({ gridPos }) => {
    const { x, y, w, h } = innerWidth < ONE_COLUMN_UNDER ? { ...gridPos, x: 0, y: stacked, w: 24 } : gridPos;
    stacked += h;
    return { left: Math.round(x * column), top: y * (ROW + GAP), width: Math.round(w * column - GAP), height: h * (ROW + GAP) - GAP };
  });
}

window.draw = async (board, from, to, caption) => {
  const timeZone = board.timezone, ends = { from: data.dateTime(from), to: data.dateTime(to) };
  const range = { ...ends, raw: ends };
  const width = innerWidth - 2 * MARGIN - (innerWidth >= MENU_FROM ? MENU : 0);
  const placed = boxes(board.panels, width);
  const frames = await Promise.all(board.panels.map((panel, n) => framesOf(panel, range, placed[n].width, timeZone)));
  await Promise.all([400, 500].map((weight) => document.fonts.load(`${weight} 14px Inter`)));
  const panels = board.panels.map((panel, n) => {
    const Kind = KINDS[panel.type], { width, height } = placed[n];
    return (
      <div key={panel.id} data-title={panel.title} data-type={panel.type} style={{ position: "absolute", ...placed[n] }}>
        <ui.PanelChrome width={width} height={height} title={panel.title} description={panel.description} padding={panel.type === "timeseries" || panel.type === "table" ? "md" : "none"}>
          {(width, height) => <Kind panel={panel} frames={frames[n]} size={{ width, height }} range={range} timeZone={timeZone} />}
        </ui.PanelChrome>
      </div>
    );
  });
  const height = Math.max(...placed.map((box) => box.top + box.height));
  const style = { width: width + 2 * MARGIN, padding: MARGIN, background: theme.colors.background.canvas };
  createRoot(document.getElementById("page")).render(
    <data.ThemeContext.Provider value={theme}>
      <ui.GlobalStyles />
      <ui.PanelContextProvider value={{ eventBus: new data.EventBusSrv(), eventsScope: "global" }}>
        <main style={style}>
          <h4>{board.title}</h4>
          <p style={{ opacity: 0.65 }}>{caption}</p>
          <div style={{ position: "relative", height }}>{panels}</div>
        </main>
      </ui.PanelContextProvider>
    </data.ThemeContext.Provider>,
  );
};
