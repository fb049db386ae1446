// The view lives in the address's hash, so it can be shared and reloaded, and back and forward work.

/** @type {(keyof View)[]} */
const KEYS = ["counter", "last", "from", "to", "by", "rolling", "region", "search", "after"];

/** @returns {View} */
export function currentView() {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS.map((key) => [key, given.get(key) || undefined]));
}

/** @param {Query} query */
export function queryText(query) {
  return new URLSearchParams(Object.entries(query).flatMap(([key, value]) => (value ? [[key, value]] : []))).toString();
}

/** @param {View} view */
export function linkTo(view) {
  return `#${queryText(Object.fromEntries(KEYS.map((key) => [key, view[key]])))}`;
}

/**
 * Goes to the current view with some changes.
 * @param {View} changes
 */
export function change(changes) {
  location.hash = linkTo({ ...currentView(), ...changes });
}

/**
 * Like `change`, but leaves no step in the history.
 * @param {View} changes
 */
export function amend(changes) {
  location.replace(linkTo({ ...currentView(), ...changes }));
}
