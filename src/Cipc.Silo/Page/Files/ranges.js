// Which time a view covers. "Now" is always the cluster's, and days are the counter's, whatever the browser's clock says.

import { ApiError, getCount } from "./api.js";

const USUAL_DAYS = 30;
const DAY_MS = 86_400_000;

/** @type {View} */
const USUAL = { last: `${USUAL_DAYS}d` };

/**
 * The range to show when the address names none: the last 30 days or, if they are empty, the last 30 that are not.
 * @param {Counter} counter
 * @param {AbortSignal} signal
 * @returns {Promise<View>}
 */
export async function openingRange(counter, signal) {
  if (counter.window === "none") {
    return {};
  }

  try {
    const recent = await getCount(counter, USUAL, signal);
    const all = recent.low > 0 ? null : await getCount(counter, {}, signal);
    const stored = all && coveredDays(counter, all);
    const shown = coveredDays(counter, recent);
    if (!stored || (shown && stored.to >= shown.from)) {
      return USUAL;
    }
    const earliest = new Date(Date.parse(stored.to) - (USUAL_DAYS - 1) * DAY_MS).toISOString().slice(0, 10);
    return { from: earliest > stored.from ? earliest : stored.from, to: stored.to };
  } catch (error) {
    // All of a large counter can be past the limit of one query. Each panel reports what still fails.
    if (error instanceof ApiError) {
      return USUAL;
    }
    throw error;
  }
}

/** @param {View} view */
export function namesRange(view) {
  return Boolean(view.last ?? view.from ?? view.to);
}

/**
 * The query parameters of a view's range.
 * @param {View} view
 * @returns {Query}
 */
export function rangeQuery({ last, from, to }) {
  return last === "all" ? {} : { last, from, to };
}

/**
 * The period of the chart's points.
 * @param {View} view
 */
export function periodOf(view) {
  return view.rolling ? "day" : (view.by ?? (view.last?.endsWith("h") ? "hour" : "day"));
}

/**
 * The first and last day that an answer covers, or null if it covers none.
 * @param {Counter} counter
 * @param {Count} count
 */
export function coveredDays(counter, { from, until }) {
  if (from === null || until === null) {
    return null;
  }
  const format = new Intl.DateTimeFormat("en-US", { timeZone: counter.timeZone, year: "numeric", month: "2-digit", day: "2-digit" });
  const last = Object.fromEntries(format.formatToParts(Date.parse(until) - 1).map((part) => [part.type, part.value]));
  return { from: from.slice(0, 10), to: `${last.year}-${last.month}-${last.day}` };
}
