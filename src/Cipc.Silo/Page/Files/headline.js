import { html } from "./dom.js";
import { isPending, labelledInterval, plural, users } from "./words.js";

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
    html("p", { class: "figure" }, users(count)),
    html("p", { class: "interval" }, labelledInterval(count)),
    count.pending.length > 0 && html("p", { class: "muted" }, `Without ${plural(count.pending.length, "pending window")}`),
  ];
}
