import { html, placeholder, svg } from "./dom.js";
import { row, scroller, table } from "./tables.js";
import { interval, isPending, NOTHING_SEALED, number, percent, users } from "./words.js";

/**
 * Each region beside the union of all.
 * @param {Count} union
 * @returns {Content[]}
 */
export function regions(union) {
  if (isPending(union)) {
    return [placeholder(NOTHING_SEALED)];
  }

  const sum = union.groups.reduce((total, group) => total + (group.estimate ?? group.low), 0);
  const most = Math.max(1, ...[union, ...union.groups].map((count) => count.high ?? count.low));

  /**
   * @param {string} name
   * @param {Figures} count
   */
  const line = (name, count) => row(name, bar(count, most), users(count), interval(count));
  const total = line("All regions", union);
  const figures = table(["Region", "Size", "Users", "95% interval"], union.groups.map((group) => line(group.key, group)));
  figures.append(html("tfoot", {}, total));
  return [scroller("Users by region", figures), union.groups.length > 1 && html("p", { class: "muted sum" }, compare(sum, union))];
}

/**
 * @param {Figures} count
 * @param {number} most
 */
function bar({ estimate, low, high }, most) {
  const at = (/** @type {number} */ value) => `${(100 * value) / most}%`;
  return svg(
    "svg",
    { class: "bar", height: 14, "aria-hidden": "true" },
    svg("rect", { width: at(estimate ?? low), height: 14, rx: 3 }),
    svg("line", { x1: at(low), x2: at(high ?? most), y1: 7, y2: 7 }),
  );
}

/**
 * How far adding the regions up would be off.
 * @param {number} sum
 * @param {Count} union
 */
function compare(sum, { estimate, high }) {
  if (estimate === null || high === null) {
    return "The union is saturated, so it cannot be compared with the sum of the regions.";
  }
  const added = `Adding the regions up would give ${number(sum)}`;
  return sum > high && estimate > 0
    ? `${added}, which is ${percent(sum / estimate - 1, 1)} too many. The union counts each user once.`
    : `${added}. Any users that they share are within the error of the counts.`;
}
