import { html, notes } from "./dom.js";
import { number, percent } from "./words.js";

/**
 * The anonymity figures, with the cluster's own words on what they mean.
 * @param {Privacy} report
 */
export function anonymity({ cover, alone, leak, epsilon, notes: words }) {
  const figures =
    epsilon === null
      ? { Cover: percent(cover ?? 0, 2), Alone: percent(alone ?? 0, 2), Leak: leak === null ? "Unbounded" : `${number(leak)} bits` }
      : { Epsilon: String(epsilon) };
  const items = Object.entries(figures).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));
  return html("div", {}, html("dl", { class: "measures" }, ...items), notes(words));
}
