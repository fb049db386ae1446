import { html } from "./dom.js";
import { isPending, labelledInterval, percent, plural, usableEstimate, users } from "./words.js";

/**
 * One count in large type, with its interval.
 * @param {Count} count
 * @returns {Content[]}
 */
export function headline(count) {
  if (isPending(count)) {
    return [html("p", { class: "figure muted" }, "Pending"), html("p", { class: "interval" }, "Counted once it is sealed")];
  }
  return [
    ...largeFigure(count),
    count.pending.length > 0 && html("p", { class: "muted" }, `Without ${plural(count.pending.length, "pending window")}`),
  ];
}

/**
 * A few figures side by side, each under its name.
 * @param {[name: string, value: string][]} figures
 */
export function measures(figures) {
  const items = figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));
  return html("dl", { class: "measures" }, ...items);
}

/**
 * The change between two counts, if it exceeds their error.
 * @param {Figures} now
 * @param {Figures} before
 * @param {string} beforeName
 * @returns {Content}
 */
export function changeSince(now, before, beforeName) {
  const current = usableEstimate(now);
  const previous = usableEstimate(before);
  if (current === null || previous === null || previous === 0) {
    return null;
  }

  // Shared users make the two errors move together, so treating them as independent errs on the side of caution.
  const error = Math.hypot(halfWidth(now), halfWidth(before));
  if (Math.abs(current - previous) <= error) {
    return html("p", { class: "change" }, `No clear change from ${beforeName}`);
  }
  const direction = current > previous ? "Up" : "Down";
  const amount = percent(Math.abs(current / previous - 1), 1);
  return html("p", { class: "change" }, html("strong", {}, `${direction} ${amount}`), ` from ${beforeName}`);
}

/** @param {Figures} count */
function halfWidth({ low, high }) {
  return ((high ?? Infinity) - low) / 2;
}

/**
 * @param {Figures} count
 * @returns {Content[]}
 */
export function largeFigure(count) {
  return [html("p", { class: "figure" }, users(count)), html("p", { class: "interval" }, labelledInterval(count))];
}
