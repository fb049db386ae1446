// A line with its error band. To the keyboard and to a screen reader it is a slider over the periods.

import { assign, fill, html, svg } from "./dom.js";
import { labelledInterval, shortNumber, users } from "./words.js";

const HEIGHT = 260;
const MARGIN = { top: 10, right: 6, bottom: 26, left: 54 };

// The widest label, "12-29 14:00", and a gap.
const LABEL_WIDTH = 96;

// Dots closer than this run together.
const DOT_SPACING = 14;

/**
 * @param {Group[]} points At least one.
 * @param {number[]} ticks From `axisTicks`.
 * @param {string} label
 */
export function chart(points, ticks, label) {
  const last = points.length - 1;
  const picture = svg("svg", { height: HEIGHT, "aria-hidden": "true" });
  const cursor = svg("g", { class: "cursor" });
  const readout = html("div", { class: "readout", "aria-hidden": "true" });
  const element = html(
    "div",
    { class: "chart", role: "slider", tabindex: 0, "aria-label": label, "aria-valuemin": 0, "aria-valuemax": last },
    picture,
    readout,
  );

  let scale = scaleFor(0, points.length, ticks);
  let chosen = last;

  /** @param {number} index */
  function choose(index) {
    chosen = Math.max(0, Math.min(last, index));
    const point = /** @type {Group} */ (points[chosen]);
    const x = scale.x(chosen);
    const y = scale.y(point.estimate ?? point.low);
    fill(cursor, [
      svg("line", { x1: x, x2: x, y1: MARGIN.top, y2: HEIGHT - MARGIN.bottom }),
      svg("circle", { cx: x, cy: y, r: 4.5 }),
    ]);
    fill(readout, [html("span", {}, point.key), html("strong", {}, users(point)), html("span", {}, labelledInterval(point))]);
    const beside = x > scale.width / 2 ? x - readout.offsetWidth - 12 : x + 12;
    readout.style.left = `${Math.max(0, Math.min(beside, scale.width - readout.offsetWidth))}px`;
    readout.classList.toggle("above", y > HEIGHT / 2);
    assign(element, { "aria-valuenow": chosen, "aria-valuetext": `${point.key}: ${users(point)} users. ${labelledInterval(point)}` });
  }

  // Drawn at its real size, not scaled, so that the labels stay readable on a phone.
  const observer = new ResizeObserver(() => {
    if (!element.isConnected) {
      observer.disconnect();
      return;
    }
    scale = scaleFor(element.clientWidth, points.length, ticks);
    fill(picture, [...axes(points, ticks, scale), ...marks(points, scale), cursor]);
    choose(chosen);
  });
  observer.observe(element);

  /** @param {PointerEvent} event */
  const follow = (event) => choose(Math.floor((event.clientX - element.getBoundingClientRect().left - MARGIN.left) / scale.step));
  element.addEventListener("pointermove", follow);
  element.addEventListener("pointerdown", follow);
  element.addEventListener("keydown", (event) => {
    const leap = Math.ceil(points.length / 10);
    const moves = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -leap, PageUp: leap, Home: -last, End: last };
    if (event.key in moves && !event.altKey && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      choose(chosen + moves[/** @type {keyof typeof moves} */ (event.key)]);
    }
  });

  choose(last);
  return element;
}

/**
 * Round, whole values that span every interval.
 * @param {Figures[]} points
 */
export function axisTicks(points) {
  const most = points.reduce((bound, point) => Math.max(bound, point.high ?? 1.25 * point.low), 1);
  const lowest = points.reduce((bound, point) => Math.min(bound, point.low), most);

  // Measured from 0, a steady series is a flat line that hides its band. A fifth is always shown, so noise stays small.
  const least = lowest > most / 2 ? Math.min(lowest, 0.8 * most) : 0;
  const power = 10 ** Math.floor(Math.log10(Math.max(1, (most - least) / 5)));
  const step = power * ([1, 2, 5].find((factor) => 5 * factor * power >= most - least) ?? 10);
  const first = Math.floor(least / step);
  return Array.from({ length: Math.ceil(most / step) - first + 1 }, (_, index) => (first + index) * step);
}

/**
 * @param {number} width
 * @param {number} length
 * @param {number[]} ticks
 */
function scaleFor(width, length, ticks) {
  const step = Math.max(1, width - MARGIN.left - MARGIN.right) / length;
  const [bottom, top] = [Math.min(...ticks), Math.max(...ticks)];
  return {
    width,
    step,
    x: (/** @type {number} */ index) => MARGIN.left + (index + 0.5) * step,
    y: (/** @type {number} */ value) => MARGIN.top + ((top - value) / (top - bottom)) * (HEIGHT - MARGIN.top - MARGIN.bottom),
  };
}

/** @typedef {ReturnType<typeof scaleFor>} Scale */

/**
 * @param {Group[]} points
 * @param {number[]} ticks
 * @param {Scale} scale
 */
function axes(points, ticks, { width, step, x, y }) {
  const every = Math.ceil(LABEL_WIDTH / step);
  const levels = ticks.flatMap((tick) => [
    svg("line", { class: "grid", x1: MARGIN.left, x2: width - MARGIN.right, y1: y(tick), y2: y(tick) }),
    svg("text", { x: MARGIN.left - 8, y: y(tick) + 4, "text-anchor": "end" }, shortNumber(tick)),
  ]);
  const periods = points.flatMap(({ key }, index) =>
    index % every === 0 && x(index) + LABEL_WIDTH / 2.5 < width
      ? [svg("text", { x: x(index), y: HEIGHT - 6, "text-anchor": "middle" }, key.replace(/^\d+-(.+)T(\d\d:\d\d).*/, "$1 $2"))]
      : [],
  );
  return [...levels, ...periods];
}

/**
 * @param {Group[]} points
 * @param {Scale} scale
 */
function marks(points, { step, x, y }) {
  // A lone point gets a short bar, since a band needs two ends. A saturated point's band is open to the top.
  const offsets = points.length === 1 ? [-16, 16] : [0];
  const edge = (/** @type {(point: Group) => number} */ height) =>
    points.flatMap((point, index) => offsets.map((offset) => `${x(index) + offset},${height(point)}`));
  const upper = edge((point) => (point.high === null ? MARGIN.top : y(point.high)));
  const lower = edge((point) => y(point.low)).reverse();

  const line = points.map(({ estimate }, index) =>
    estimate === null ? "" : `${(points[index - 1]?.estimate ?? null) === null ? "M" : "L"}${x(index)},${y(estimate)}`,
  );
  const arrows = points.map(({ estimate, low }, index) => (estimate === null ? `M${x(index)},${y(low) - 9}l5,9h-10z` : ""));
  const dots = (step < DOT_SPACING ? [] : points).map(
    ({ estimate }, index) => estimate !== null && svg("circle", { class: "dot", cx: x(index), cy: y(estimate), r: 2.5 }),
  );
  return [
    svg("polygon", { class: "band", points: [...upper, ...lower].join(" ") }),
    svg("path", { class: "line", d: line.join("") }),
    svg("path", { class: "dot", d: arrows.join("") }),
    ...dots,
  ];
}
