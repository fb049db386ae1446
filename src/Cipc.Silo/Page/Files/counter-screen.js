// One counter: lays out its panels, and tells each what the view asks of it.

import { currentView, linkTo } from "./address.js";
import { anonymity } from "./anonymity.js";
import { getCount, getCounter, getPrivacy, getRetention } from "./api.js";
import { periodPicker, rangePicker, regionPicker } from "./controls.js";
import { traitList } from "./counter-list.js";
import { assign, heading, html, notes, placeholder } from "./dom.js";
import { emptyCounter } from "./first-steps.js";
import { headline } from "./headline.js";
import { levels } from "./levels.js";
import { card, Panel } from "./panel.js";
import { coveredDays, namesRange, openingRange, periodOf, rangeQuery } from "./ranges.js";
import { regions } from "./regions.js";
import { retention } from "./retention.js";
import { series } from "./series.js";

/**
 * @param {string} name
 * @param {AbortSignal} lifetime
 * @returns {PageScreen}
 */
export function counterScreen(name, lifetime) {
  const back = html("a", { class: "back" }, "All counters");
  const body = new Panel(lifetime);

  /** @type {PageScreen[]} */
  let parts = [];
  body.show({ name }, async (_, signal) => {
    const counter = await getCounter(name, signal);
    const facts = traitList(counter);
    facts.append(html("li", {}, `Key id ${counter.keyId}`));
    if (counter.knownRegions.length === 0) {
      return [html("div", { class: "stack" }, facts, emptyCounter(counter))];
    }

    const region = regionPicker(counter);
    const content = counter.window === "none" ? timeless(counter, lifetime) : timed(counter, await openingRange(counter, signal), lifetime);
    parts = [region, content];
    parts.forEach((part) => part.show(currentView()));
    return [html("div", { class: "stack" }, html("div", { class: "title-row" }, facts, region.element), content.element)];
  });

  return {
    element: html("div", { class: "counter" }, back, heading(name), body.element),
    show(view) {
      assign(back, { href: linkTo({ search: view.search, after: view.after }) });
      parts.forEach((part) => part.show(view));
    },
  };
}

/**
 * @param {Counter} counter
 * @param {AbortSignal} lifetime
 * @returns {PageScreen}
 */
function timeless(counter, lifetime) {
  const total = new Panel(lifetime);
  const union = unionCards(counter, lifetime);
  const hint = "This counter has no windows, so it has no chart and no retention. For those, create one with --window day.";
  const top = html("div", { class: "pair" }, card("total", "All time", total.element, notes([hint])), union.regions);
  return {
    element: html("div", { class: "stack" }, top, union.privacy),
    show({ region }) {
      total.show({ region }, async (query, signal) => {
        const count = await getCount(counter, query, signal);
        return [...headline(count), notes(count.notes)];
      });
      union.show({}, region);
    },
  };
}

/**
 * @param {Counter} counter
 * @param {View} opening The range to show when the address names none.
 * @param {AbortSignal} lifetime
 * @returns {PageScreen}
 */
function timed(counter, opening, lifetime) {
  const tiles = Object.entries({ "1d": "Today", "7d": "Last 7 days", "30d": "Last 30 days" }).map(
    ([last, title]) => ({ last, title, panel: new Panel(lifetime) }),
  );
  const range = rangePicker(counter);
  const period = periodPicker(counter);
  const chart = new Panel(lifetime);
  const cohorts = new Panel(lifetime);
  const union = unionCards(counter, lifetime);
  const past = html("p", { class: "notice" }, "The last 30 days have no counts, so this shows the newest days that do.");

  return {
    element: html(
      "div",
      { class: "stack" },
      html("div", { class: "tiles" }, ...tiles.map(({ last, title, panel }) => card(`last-${last}`, title, panel.element))),
      html("div", { class: "title-row" }, ...range.elements),
      past,
      card("series", "Users over time", period.element, chart.element),
      union.regions,
      card("retention", "Retention", cohorts.element),
      union.privacy,
    ),
    show(asked) {
      const view = namesRange(asked) ? asked : { ...asked, ...opening };
      const { region, rolling } = view;
      const time = rangeQuery(view);
      const by = periodOf(view);
      past.hidden = namesRange(asked) || !opening.to;
      range.show(view);
      period.show(view);

      for (const { last, panel } of tiles) {
        panel.show({ last, region }, async (query, signal) => headline(await getCount(counter, query, signal)));
      }
      chart.show({ ...time, region, by, rolling }, async (query, signal) => {
        const count = await getCount(counter, query, signal);
        const days = coveredDays(counter, count);
        range.suggest(days ?? {});
        return series(count, days, by, rolling);
      });
      union.show(time, region);
      cohorts.show({ ...time, region, by: by === "hour" ? "day" : by }, async (query, signal) =>
        counter.epsilon === null
          ? retention(await getRetention(counter, query, signal))
          : [placeholder("A sealed counter has no retention table and no rolling series: they are not estimated through noise.")],
      );
    },
  };
}

/**
 * The cards that every counter has, with or without windows.
 * @param {Counter} counter
 * @param {AbortSignal} lifetime
 */
function unionCards(counter, lifetime) {
  const byRegion = new Panel(lifetime);
  const privacy = new Panel(lifetime);
  return {
    regions: card("regions", "Regions", byRegion.element),
    privacy: card("anonymity", "Anonymity", privacy.element),

    /**
     * @param {Query} time
     * @param {string | undefined} region
     */
    show(time, region) {
      byRegion.show({ ...time, by: "region" }, async (query, signal) => regions(await getCount(counter, query, signal)));
      privacy.show({ ...time, region }, async (query, signal) => {
        const report = await getPrivacy(counter, query, signal);
        return [html("div", { class: "pair" }, anonymity(report), levels(report, counter))];
      });
    },
  };
}
