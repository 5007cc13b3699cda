// Numbers and times as text. Times are in the site's time zone, wherever the reader is.

import { language, say } from "./language.js";

export const NONE = "–";
export const site = { timezone: "Asia/Tokyo" };

// Making a formatter takes far longer than using one.
const formatters = {};
const relative = new Intl.RelativeTimeFormat(language);

export function number(value, digits, options = {}) {
  if (value == null) return NONE;
  const exactly = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const key = digits + JSON.stringify(options);
  formatters[key] ??= new Intl.NumberFormat(language, { ...exactly, ...options });
  return formatters[key].format(value).replace(/^-(?=[0.]+$)/, ""); // never "-0"
}

// Each of these gives [figure, unit].
export function power(w) {
  if (w != null && Math.abs(w) < 1000) return [number(w, 0), "W"];
  return Math.abs(w) >= 1e6 ? [number(w / 1e6, 2), "MW"] : [number(w && w / 1000, 2), "kW"];
}
export function energy(kwh) {
  const [scale, unit] = kwh >= 1e8 ? [1e6, "GWh"] : kwh >= 1e5 ? [1e3, "MWh"] : [1, "kWh"];
  return [number(kwh && kwh / scale, kwh >= 100 ? 0 : 1), unit];
}
export const metres = (m, digits = 2) => [number(m, digits), "m"];
export const flow = (m3s) =>
  m3s >= 1 ? [number(m3s, m3s >= 100 ? 0 : 2), "m³/s"] : [number(m3s && m3s * 1000, 1), "L/s"];
export const percent = (share) => [number(share && share * 100, 0), "%"];
export const joined = ([figure, unit]) =>
  figure === NONE ? NONE : unit === "%" ? figure + unit : `${figure}\u00a0${unit}`;

const when = (options) => (t) =>
  new Date(t * 1000).toLocaleString(language, { timeZone: site.timezone, ...options });
const CLOCK = { hour: "numeric", minute: "2-digit", hourCycle: "h23" };
const DAY = { month: "short", day: "numeric" };
export const timeOfDay = when(CLOCK);
export const day = when(DAY);
export const shortDay = when(language === "ja" ? { month: "numeric", day: "numeric" } : DAY);
export const dayAndTime = when({ ...DAY, ...CLOCK });
export const fullTime = when({ year: "numeric", ...DAY, ...CLOCK });

export function age(seconds) {
  if (seconds < 60) return say("just now");
  const [size, unit] =
    seconds < 7200 ? [60, "minute"] : seconds < 172800 ? [3600, "hour"] : [86400, "day"];
  return relative.format(-Math.floor(seconds / size), unit);
}

// As a datetime-local input wants it; Sweden's order happens to be ISO's.
export const inputTime = (t) =>
  new Date(t * 1000).toLocaleString("sv", { timeZone: site.timezone }).slice(0, 16).replace(" ", "T");
