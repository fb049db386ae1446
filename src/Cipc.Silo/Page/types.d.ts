// The shapes that the page's modules share. Only the type checker reads this file; it is not served.

/** A count with its 95% interval. A saturated one has only `low`, and a swamped one's estimate means nothing. */
interface Figures {
  estimate: number | null;
  low: number;
  high: number | null;
  swamped: boolean;
}

interface Group extends Figures {
  key: string;
  /** With a second dimension. */
  groups?: Group[];
}

/** One line of a chart. All lines of a chart have the same keys. */
interface Line {
  name: string;
  points: Group[];
}

interface Count extends Figures {
  groups: Group[];
  from: string | null;
  until: string | null;
  pending: string[];
  other?: Group;
  more?: number;
  notes: string[];
}

interface Counter {
  name: string;
  keyId: string;
  bitmaps: number;
  bits: number;
  window: "none" | "hour" | "day" | "week" | "month";
  timeZone: string;
  keepDays: number | null;
  epsilon: number | null;
  knownRegions: string[];
  labels?: string[] | null;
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

interface Returning {
  by: string;
  periods: { key: string; users: Figures; new: Figures; returning: Figures }[];
  notes: string[];
}

interface Funnel {
  steps: Group[];
  notes: string[];
}

interface Anonymity {
  cover: number | null;
  alone: number | null;
  leak: number | null;
}

interface ExposedBitmap extends Anonymity {
  window: string;
  region: string;
  labels?: Record<string, string>;
  otherLabels?: string[];
  among: number;
}

interface Privacy extends Anonymity {
  users: Figures;
  mostExposed: ExposedBitmap | null;
  epsilon: number | null;
  levels: number[];
  notes: string[];
}

/** Query parameters. One that is empty or undefined is left out, and a list is repeated as it is. */
type Query = Record<string, string | string[] | undefined>;

/** All that the address says. `last` is a length such as `7d`, or `all`. */
type View = Partial<Record<ViewText, string> & Record<ViewList, string[]>>;
type ViewText = "counter" | "last" | "from" | "to" | "by" | "rolling" | "region" | "lines" | "lookBack" | "search" | "after";
type ViewList = "where" | "step";

/** What fills the page. It lives until the counter in the address changes, and is told of every other change. */
interface PageScreen {
  element: HTMLElement;
  show(view: View): void;
}

/** What an element may hold. A string always becomes a text node. */
type Content = Node | string | false | null | undefined;
