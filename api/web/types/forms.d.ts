// The cells of a form, and what is typed into them. A value is `unknown`, since its shape is the outline's.

type Path = (string | number)[];

interface Place {
  form: string;
  path: Path;
}

/** One value of a form, or a list or a table of them. `short` is its label within a list. */
interface Cell extends Place {
  field: Api.FormField;
  label: string;
  short?: string;
  spread?: Spread;
  /** For a push: the spread from each of its layers. */
  spreadFrom?: (layer: number) => Spread;
  /** The column whose heading stands above this cell. */
  group?: Api.FormField | null;
}

/** Gives each text of a pasted block its cell. There is none where the block does not fit. */
type Spread = (rows: string[][]) => [Cell | null | undefined, string][];

/** A text with its value, or with the problem that kept it from being read. */
interface Entered {
  text: string;
  value?: unknown;
  problem?: Api.Text;
  timed?: boolean;
  isSweeping?: boolean;
}

/** What is being typed. `old` is the value that it replaces. */
interface Draft extends Place {
  session: string;
  label: string;
  text: string;
  old: unknown;
}

/** The station's clocks at a press, give or take `errorMs`. They were known `waitMs` after it. */
interface Clocks {
  run: string;
  steadyMs: number;
  wallMs: number;
  errorMs: number;
  waitMs: number;
}

/** A stopwatch, with its presses by the phone's clock. Once it is stopped, `text` is its time. */
interface Stopwatch extends Draft {
  unit: string;
  startedMs: number;
  stoppedMs?: number;
  start?: Clocks;
}

/** What was entered, until the station has it. */
interface Edit extends Draft, Entered {
  state: "queued" | "unreadable" | "refused" | "conflict";
  who: string;
  why: string;
  order: number;
  /** Earlier values that may have arrived. */
  tried: unknown[];
  heldUntilMs?: number;
  /** It is sent by itself, since its batch was refused. */
  alone?: boolean;
  /** In a conflict, the station's value. */
  theirs?: unknown;
}

/** An item, a condition or a requirement, with the verdict that the page shows. */
interface Item extends Omit<Api.ItemResult, "verdict"> {
  id: string;
  verdict: Verdict;
}
