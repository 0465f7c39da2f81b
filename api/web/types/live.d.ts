// What the page knows of live instruments.

/** An instrument, or a sample or a capture of one. */
type Named = { station: string; instrument: string } | { station: string; id: string };

interface TimedSample extends Api.Sample {
  timeMs: number;
  receivedMs: number;
}

interface Trace {
  latest: TimedSample | null;
  recent: TimedSample[];
  decimals: Record<string, number>;
}

/** One value, ready to show. */
interface Measure {
  text: string;
  key?: string;
  label?: string;
  unit?: string;
  isWord?: boolean;
}

interface Reading {
  state: Api.InstrumentView["state"] | "unknown";
  main: Measure;
  others: Measure[];
  flags: string[];
  isCurrent: boolean;
  age: string;
  place?: string;
}

/** The data of each event of /live. The schema does not describe that stream. */
interface LiveEvents {
  open: undefined;
  lost: undefined;
  instruments: Api.InstrumentView[];
  sample: Api.Sample;
  state: Named & Pick<Api.InstrumentView, "state" | "hint" | "alarm">;
  session: { id?: string };
}
