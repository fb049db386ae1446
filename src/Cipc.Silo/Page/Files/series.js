import { axisTicks, chart } from "./chart.js";
import { html, notes, placeholder } from "./dom.js";
import { foldedTable, row, table } from "./tables.js";
import { interval, isPending, labelledInterval, NOTHING_SEALED, users } from "./words.js";

/**
 * The chart, with the union of its range and its values.
 * @param {Count} count
 * @param {{ from: string, to: string } | null} days
 * @param {string} period
 * @param {string | undefined} rolling
 * @returns {Content[]}
 */
export function series(count, days, period, rolling) {
  const points = count.groups;
  if (days === null || points.every((point) => point.high === 0)) {
    return [placeholder(isPending(count) ? NOTHING_SEALED : "No users in this range."), notes(count.notes)];
  }

  const span = rolling?.replace(/d$/, " days").replace(/w$/, " weeks");
  const meaning = span ? `Users in the ${span} up to each day` : `Users each ${period}`;
  const ticks = axisTicks(points);
  const cut = period === "week" || period === "month" ? [`The first and last ${period} count only their days within the range.`] : [];
  return [
    html(
      "p",
      { class: "summary" },
      html("strong", {}, users(count)),
      days.from === days.to ? ` unique users on ${days.to} ` : ` unique users from ${days.from} to ${days.to} `,
      html("span", { class: "interval" }, `(${labelledInterval(count)})`),
    ),
    chart(points, ticks, meaning),
    html(
      "ul",
      { class: "legend" },
      html("li", { class: "key-line" }, meaning),
      html("li", { class: "key-band" }, "95% interval"),
      points.some((point) => point.estimate === null) && html("li", {}, "▲ Saturated: at least this many"),
      ticks[0] !== 0 && html("li", {}, "The axis does not start at 0"),
    ),
    notes([...count.notes, ...cut]),
    foldedTable("Values as a table", () =>
      table(["Period", "Users", "95% interval"], points.map((point) => row(point.key, users(point), interval(point)))),
    ),
  ];
}
