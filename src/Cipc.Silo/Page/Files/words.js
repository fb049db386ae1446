// Puts figures into words. The page is in English, so its numbers are too.

const whole = new Intl.NumberFormat("en-US");
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });

/** @param {number} value */
export function number(value) {
  return whole.format(value);
}

/** @param {number} value */
export function shortNumber(value) {
  return compact.format(value);
}

/**
 * @param {number} share
 * @param {number} digits
 */
export function percent(share, digits = 0) {
  return `${whole.format(Number((100 * share).toFixed(digits)))}%`;
}

/**
 * @param {number} amount
 * @param {string} noun
 */
export function plural(amount, noun) {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** @param {Figures} count */
export function users(count) {
  return count.estimate === null ? `≥ ${number(count.low)}` : number(count.estimate);
}

/** @param {Figures} count */
export function interval(count) {
  return count.high === null ? "saturated" : `${number(count.low)} to ${number(count.high)}`;
}

/** @param {Figures} count */
export function labelledInterval(count) {
  return count.high === null ? "Saturated: only a lower bound" : `95%: ${interval(count)}`;
}

/**
 * Whether all that was asked for still waits to be sealed. The API then counts 0, which would read as "nobody came".
 * @param {Count} count
 */
export function isPending(count) {
  return count.pending.length > 0 && count.from === null;
}

export const NOTHING_SEALED = "No window in this range is sealed yet.";

/**
 * What sets a counter apart, as short phrases.
 * @param {Counter} counter
 */
export function traits(counter) {
  const windows = { none: "No windows", hour: `Hourly, ${counter.timeZone}`, day: `Daily, ${counter.timeZone}` };
  return [
    windows[counter.window],
    plural(counter.knownRegions.length, "region"),
    counter.bitmaps === 1 ? `Paper counter, ${plural(counter.bits, "bit")}` : `${number(counter.bitmaps)} × ${counter.bits} bits`,
    ...(counter.keepDays === null ? [] : [`Keeps ${plural(counter.keepDays, "day")}`]),
    ...(counter.epsilon === null ? [] : [`Sealed, ε = ${counter.epsilon}`]),
  ];
}
