import { html, notes, placeholder } from "./dom.js";
import { row, scroller, table } from "./tables.js";
import { interval, percent, users } from "./words.js";

// figures.css has this many shades, each with a text colour that is readable on it.
const SHADES = 5;

/**
 * The retention table as a heat map.
 * @param {Retention} result
 * @returns {Content[]}
 */
export function retention({ by, cohorts, notes: remarks }) {
  const followed = cohorts.filter((cohort) => (cohort.estimate !== 0 || cohort.low > 0) && cohort.returned.length > 0);
  if (followed.length === 0) {
    return [placeholder(`Retention needs a ${by} with users, and a later one. Widen the range, or choose a shorter period.`)];
  }

  const later = followed.reduce((most, cohort) => Math.max(most, cohort.returned.length), 0);
  const shares = followed.flatMap((cohort) => cohort.returned.map((cell) => share(cohort, cell)));
  const hottest = Math.max(...shares.map((part) => part ?? 0));
  const rows = followed.map((cohort) => {
    const line = row(cohort.key, users(cohort));
    line.append(...cohort.returned.map((cell) => heatCell(cohort, cell, hottest)));
    return line;
  });
  const offsets = Array.from({ length: later }, (_, index) => `+${index + 1}`);
  const map = table([by.replace(/^./, (first) => first.toUpperCase()), "Users", ...offsets], rows);

  const details = html("input", { type: "checkbox" });
  details.addEventListener("change", () => map.classList.toggle("detailed", details.checked));
  return [
    html(
      "div",
      { class: "title-row" },
      html("p", { class: "muted" }, `Of each ${by}'s users, the share seen again 1, 2, … ${by}s later.`),
      html("label", {}, details, "Show users and intervals"),
    ),
    scroller("Retention table", map),
    html(
      "ul",
      { class: "legend" },
      shares.includes(null) && html("li", {}, "? has no share: a count is saturated, or estimated at 0"),
      followed.some((cohort) => cohort.returned.some(isUnsure)) &&
        html("li", { class: "key-unsure" }, "~ cannot be told from zero: its interval includes 0"),
    ),
    notes(remarks),
  ];
}

/** @param {Figures} cell */
function isUnsure(cell) {
  return cell.low === 0 && cell.high !== null && cell.high > 0;
}

/**
 * @param {Cohort} cohort
 * @param {Figures} cell
 */
function share(cohort, cell) {
  return cell.estimate === null || !cohort.estimate ? null : Math.min(1, cell.estimate / cohort.estimate);
}

/**
 * @param {Cohort} cohort
 * @param {Group} cell
 * @param {number} hottest
 */
function heatCell(cohort, cell, hottest) {
  const part = share(cohort, cell);
  const unsure = isUnsure(cell);
  const detail = `${users(cell)} (${interval(cell)})`;
  return html(
    "td",
    { class: unsure ? "heat unsure" : `heat shade-${part ? Math.ceil(SHADES * (part / hottest)) : 0}`, title: `${cell.key}: ${detail}` },
    html("span", { class: "share" }, `${unsure ? "~" : ""}${part === null ? "?" : percent(part)}`),
    html("span", { class: "detail" }, detail),
    unsure && html("span", { class: "unseen" }, "cannot be told from zero"),
  );
}
