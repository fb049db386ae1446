// The shapes that the page's modules share. Only the type checker reads this file; it is not served.

/** A count with its 95% interval. A saturated one has only `low`. */
interface Figures {
  estimate: number | null;
  low: number;
  high: number | null;
}

interface Group extends Figures {
  key: string;
}

interface Count extends Figures {
  groups: Group[];
  from: string | null;
  until: string | null;
  pending: string[];
  notes: string[];
}

interface Counter {
  name: string;
  keyId: string;
  bitmaps: number;
  bits: number;
  window: "none" | "hour" | "day";
  timeZone: string;
  keepDays: number | null;
  epsilon: number | null;
  knownRegions: string[];
}

interface CounterPage {
  counters: Counter[];
  next: string | null;
}

interface Cohort extends Group {
  returned: Group[];
}

interface Retention {
  by: string;
  cohorts: Cohort[];
  notes: string[];
}

interface Privacy {
  cover: number | null;
  alone: number | null;
  leak: number | null;
  epsilon: number | null;
  levels: number[];
  notes: string[];
}

/** Query parameters. One that is empty or undefined is left out. */
type Query = Record<string, string | undefined>;

/** All that the address says. `last` is a length such as `7d`, or `all`. */
type View = Partial<Record<"counter" | "last" | "from" | "to" | "by" | "rolling" | "region" | "search" | "after", string>>;

/** What fills the page. It lives until the counter in the address changes, and is told of every other change. */
interface PageScreen {
  element: HTMLElement;
  show(view: View): void;
}

/** What an element may hold. A string always becomes a text node. */
type Content = Node | string | false | null | undefined;
