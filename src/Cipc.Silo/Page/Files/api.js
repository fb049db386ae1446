// The HTTP API, and the token that opens it.

import { queryText } from "./address.js";
import { Slots } from "./slots.js";

const TOKEN_KEY = "cipc-token";

// The list asks a question for each counter, and a silo sheds load when too many run at once.
const MAX_REQUESTS = 6;
const requestSlots = new Slots(MAX_REQUESTS);

/** A request that failed. Its message is for the reader. */
export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {boolean} needsSignIn Whether another token could help.
   */
  constructor(message, needsSignIn = false) {
    super(message);
    this.needsSignIn = needsSignIn;
  }
}

let token = withStorage((storage) => storage.getItem(TOKEN_KEY)) ?? "";

export function hasToken() {
  return token !== "";
}

/** @param {string} value Empty signs out. */
export function keepToken(value) {
  token = value;
  withStorage((storage) => (value ? storage.setItem(TOKEN_KEY, value) : storage.removeItem(TOKEN_KEY)));
}

/**
 * Fails unless the token may read counts.
 * @param {string} candidate
 * @param {AbortSignal} signal
 */
export async function checkToken(candidate, signal) {
  // A header cannot carry other characters, and fetch would report that as it does a server that is down.
  if (!/^[!-~]+$/.test(candidate)) {
    throw new ApiError("That is not a token. Paste it as 'cipc token new' printed it, with nothing around it.");
  }
  await get("v1/counters", { limit: "1" }, signal, candidate);
}

/** @type {(query: Query, signal: AbortSignal) => Promise<CounterPage>} */
export const listCounters = (query, signal) => get("v1/counters", query, signal);

/** @type {(name: string, signal: AbortSignal) => Promise<Counter>} */
export const getCounter = (name, signal) => get(counterPath(name), {}, signal);

/** @type {(counter: Counter, query: Query, signal: AbortSignal) => Promise<Count>} */
export const getCount = (counter, query, signal) => get(`${counterPath(counter.name)}/count`, query, signal);

/** @type {(counter: Counter, query: Query, signal: AbortSignal) => Promise<Retention>} */
export const getRetention = (counter, query, signal) => get(`${counterPath(counter.name)}/retention`, query, signal);

/** @type {(counter: Counter, query: Query, signal: AbortSignal) => Promise<Privacy>} */
export const getPrivacy = (counter, query, signal) => get(`${counterPath(counter.name)}/privacy`, query, signal);

/** @type {(counter: Counter, query: Query, signal: AbortSignal) => Promise<Returning>} */
export const getReturning = (counter, query, signal) => get(`${counterPath(counter.name)}/returning`, query, signal);

/** @type {(query: Query, signal: AbortSignal) => Promise<Funnel>} */
export const getFunnel = (query, signal) => get("v1/funnel", query, signal);

/** @param {string} name */
function counterPath(name) {
  // However they are escaped, a browser reads these as steps in the path.
  if (name === "." || name === "..") {
    throw new ApiError("A counter's name starts with a letter or digit. Choose one from the list.");
  }
  return `v1/counters/${encodeURIComponent(name)}`;
}

/**
 * @param {string} path Relative, so that the page works behind a path prefix.
 * @param {Query} query
 * @param {AbortSignal} signal
 * @param {string} bearer
 */
async function get(path, query, signal, bearer = token) {
  const headers = new Headers(bearer ? { Authorization: `Bearer ${bearer}` } : {});
  let response;
  try {
    response = await requestSlots.run(() => fetch(`${path}?${queryText(query)}`, { signal, headers }));
  } catch {
    throw new ApiError("The server did not answer. Check your connection and that 'cipc serve' is running.");
  }

  const body = await response.json().catch(() => null);
  signal.throwIfAborted();
  if (response.ok && body !== null) {
    return body;
  }
  if (typeof body?.detail !== "string") {
    const cause = `The answer (HTTP ${response.status}) was cut short or is not Cipc's.`;
    throw new ApiError(`${cause} Check the silo and any proxy in front of it.`);
  }
  const needsSignIn = response.status === 401 || (response.status === 403 && bearer !== "");
  throw new ApiError(body.detail, needsSignIn);
}

/**
 * A browser that blocks site data throws on any use of storage. The token then lasts until the page is reloaded.
 * @template Result
 * @param {(storage: Storage) => Result} use
 */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
