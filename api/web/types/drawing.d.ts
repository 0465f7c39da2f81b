// What h() takes and gives.

interface Described {
  selector: string;
  tag: string;
  props: Props;
  children: Drawn[];
}

type Drawn = Described | string | number;

/** Lists are flattened. False, null and the like draw nothing. */
type Child = Drawn | false | null | undefined | readonly Child[];

type Control = HTMLInputElement | HTMLSelectElement;

/** An event, and the kind of element that it comes from. */
type From<Target, Kind = Event> = Kind & { target: Target };

type Tap = From<HTMLElement, MouseEvent>;
type KeyPress = From<HTMLElement, KeyboardEvent>;
type Submit = From<HTMLFormElement, SubmitEvent>;

type Attribute = string | number | boolean | null | undefined;

/** The attributes that the page uses. Add one here when it is first needed. */
type AttributeName =
  | "accept"
  | "alt"
  | "autocomplete"
  | "capture"
  | "d"
  | "disabled"
  | "download"
  | "enterkeyhint"
  | "href"
  | "id"
  | "inputmode"
  | "key"
  | "lang"
  | "list"
  | "loading"
  | "maxlength"
  | "name"
  | "placeholder"
  | "preserveAspectRatio"
  | "required"
  | "role"
  | "spellcheck"
  | "src"
  | "stroke"
  | "stroke-dasharray"
  | "style"
  | "tabindex"
  | "target"
  | "title"
  | "type"
  | "viewBox";

interface Props extends Partial<Record<AttributeName, Attribute>> {
  [name: `aria-${string}` | `data-${string}`]: Attribute;
  class?: Attribute | Attribute[];
  value?: string;
  /** Refuses a text in both languages that has not gone through say(). */
  en?: never;
  onblur?(event: From<Control>): unknown;
  onchange?(event: From<Control>): unknown;
  onclick?(event: Tap): unknown;
  onclose?(event: Event): unknown;
  ondragover?(event: DragEvent): unknown;
  ondrop?(event: DragEvent): unknown;
  onfocus?(event: From<Control>): unknown;
  oninput?(event: From<Control>): unknown;
  onkeydown?(event: KeyPress): unknown;
  /** Called once, when the element is in the document. */
  onmount?(element: HTMLElement): unknown;
  onpaste?(event: ClipboardEvent): unknown;
  onpointerdown?(event: PointerEvent): unknown;
  onsubmit?(event: Submit): unknown;
}

type Tone = "good" | "bad" | "warn" | "plain";
type IconName = import("../parts/icon.js").IconName;
/** All that a badge can show: the API's verdicts, and the page's own. */
type Verdict = import("../parts/marks.js").Verdict;

/** What a form of labelled boxes edits. */
type Texts = Record<string, string>;
