import { amend, linkTo } from "./address.js";
import { listCounters } from "./api.js";
import { heading, html, placeholder } from "./dom.js";
import { emptyCluster } from "./first-steps.js";
import { Panel } from "./panel.js";
import { plural, traits } from "./words.js";

// Fills whole rows of one, two or three cards.
const PAGE_SIZE = 24;

// Longer than the gap between keystrokes, so that a word is one request.
const TYPING_PAUSE_MS = 200;

/**
 * @param {AbortSignal} lifetime
 * @returns {PageScreen}
 */
export function counterList(lifetime) {
  const field = html("input", { type: "search", "aria-label": "Search counters", placeholder: "Search by name", spellcheck: "false" });
  const found = html("p", { class: "unseen", role: "status" });
  const panel = new Panel(lifetime);

  let typing = 0;
  lifetime.addEventListener("abort", () => clearTimeout(typing));
  field.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(() => {
      typing = 0;
      amend({ search: field.value, after: undefined });
    }, TYPING_PAUSE_MS);
  });

  return {
    element: html("div", { class: "stack" }, html("div", { class: "title-row" }, heading("Counters"), field), found, panel.element),
    show({ search, after }) {
      if (!typing) {
        field.value = search ?? "";
      }
      panel.show({ search, after, limit: String(PAGE_SIZE) }, async (query, signal) => {
        const page = await listCounters(query, signal);
        found.textContent = `${plural(page.counters.length, "counter")}${page.next ? ", and more on the next page" : ""}`;
        return page.counters.length > 0 || search || after ? listing(page, { search, after }) : [emptyCluster()];
      });
    },
  };
}

/** @param {Counter} counter */
export function traitList(counter) {
  return html("ul", { class: "traits" }, ...traits(counter).map((trait) => html("li", {}, trait)));
}

/**
 * @param {CounterPage} page
 * @param {View} view
 */
function listing(page, view) {
  const cards = page.counters.map((counter) =>
    html("li", { class: "card" }, html("a", { href: linkTo({ ...view, counter: counter.name }) }, counter.name), traitList(counter)),
  );
  const pages = [
    view.after && html("a", { href: linkTo({ search: view.search }) }, "First page"),
    page.next && html("a", { href: linkTo({ search: view.search, after: page.next }) }, "Next page"),
  ];
  return [
    cards.length > 0
      ? html("ul", { class: "counters" }, ...cards)
      : placeholder(view.after ? "There are no more counters." : `No counter has “${view.search}” in its name.`),
    pages.some(Boolean) && html("nav", { class: "pages", "aria-label": "Pages" }, ...pages),
  ];
}
