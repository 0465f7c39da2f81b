// A new test: its outline and its machine. The specification table is its next step.

import { call, download } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { Kept } from "../lib/kept.js";
import { sure } from "../lib/sure.js";
import { go, link } from "../lib/view.js";
import { language, say, t } from "../lib/words.js";
import { mayWrite, mustSignIn, station } from "../live/station.js";
import { act, actionButton, button, isBusy } from "../parts/actions.js";
import { textBox } from "../parts/boxes.js";
import { icon } from "../parts/icon.js";
import { loading, note } from "../parts/marks.js";
import { author } from "../session/current.js";
import { titleOf } from "./home.js";

const earlier = { q: "", limit: 4 };

/** @typedef {{outline: string | null, machine: Texts}} Begun */

/**
 * It is stored among the settings, which are otherwise texts.
 * @type {Kept<Begun>}
 */
const kept = new Kept("setting");

const begun = () => kept.get("new-test") ?? { outline: null, machine: {} };
/** @param {Partial<Begun>} changes */
const change = (changes) => kept.set("new-test", { ...begun(), ...changes });

/**
 * The field sheet and the maker's sheet, with a test's `number` on each page.
 * @param {string} outline
 * @param {string} [number]
 */
export function sheetButtons(outline, number) {
  /** @param {string} name @param {boolean} [maker] */
  const sheet = (name, maker) => {
    const params = { id: outline, lang: language(), number, maker };
    const work = () => download("GET", "/outlines/{id}/template.xlsx", params);
    return actionButton(name, work, {}, icon("down"), t(`sheet.${name}`));
  };
  return [sheet("download"), sheet("maker", true)];
}

function earlierTests() {
  const { value: tests } = fetched("earlier", "/sessions", earlier, station.changes);
  /** @param {string} id */
  async function copy(id) {
    const session = await call("POST", "/sessions", { ...author(), copy_of: id });
    go("tests", session.id, "step", "machine");
  }
  /** @param {Api.Summary} test */
  const choice = (test) =>
    actionButton(
      "copy",
      () => copy(test.id),
      { class: "choice", key: test.id, "data-copy": test.id },
      h("b", titleOf(test)),
      h("span.soft", [test.machine.maker, test.tested_on].filter(Boolean).join(" · ")),
    );
  return (
    (Boolean(tests?.length) || earlier.q) &&
    h(
      "section.card.stack",
      h("h2", t("new.copy")),
      h("p.soft", t("new.copy_about")),
      (tests?.length === earlier.limit || earlier.q) && textBox(t("tests.search"), earlier, "q"),
      h("div.columns", tests?.filter(({ stage }) => stage !== "withdrawn").map(choice)),
    )
  );
}

/** @param {Api.OutlineDescription} outline */
async function create(outline) {
  const { machine } = begun();
  const design = outline.forms.design.fields.model ? { model: machine.model } : {};
  const session = await call("POST", "/sessions", author(), {
    outline: outline.id,
    machine,
    design,
  });
  kept.delete("new-test");
  go("tests", session.id, "step", "design");
}

/** @param {string} id */
function particulars(id) {
  const { value: outline, error } = fetched(`outline ${id}`, "/outlines/{id}", { id });
  if (!outline) return loading(error);
  /** @param {[string, Api.FormField]} entry */
  const box = ([key, field]) => {
    /** @param {From<Control>} event */
    const oninput = ({ target }) =>
      change({ machine: { ...begun().machine, [key]: target.value } });
    const props = { name: key, value: begun().machine[key] ?? "", maxlength: 200, oninput };
    return h("label.stacked", say(field.label), h("input", { ...props, autocomplete: "off" }));
  };
  /** @param {Submit} event */
  const onsubmit = (event) => {
    event.preventDefault();
    act("create", () => create(outline));
  };
  /** @param {KeyPress} event */
  const onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing || !(event.target instanceof HTMLInputElement))
      return;
    event.preventDefault();
    const controls = /** @type {HTMLElement[]} */ ([...sure(event.target.form).elements]);
    controls[controls.indexOf(event.target) + 1].focus();
  };
  return h(
    "form.card.stack",
    { onsubmit, onkeydown, onmount: (form) => form.scrollIntoView({ block: "nearest" }) },
    h("h2", t("new.machine")),
    h("div.columns", Object.entries(outline.forms.machine.fields).map(box)),
    h(
      "div.actions",
      h("button.primary", { "aria-busy": isBusy("create") }, t("new.create"), icon("next")),
      sheetButtons(id),
    ),
  );
}

export function newTest() {
  const { value: outlines, error } = fetched("outlines", "/outlines");
  /** @param {Api.OutlineSummary} outlineSummary */
  const choice = ({ id, label, number }) =>
    button(
      {
        class: "choice",
        "aria-pressed": id === begun().outline,
        onclick: () => change({ outline: id }),
      },
      h("b", say(label)),
      number && h("span.soft", number),
    );
  const chosen = outlines?.find(({ id }) => id === begun().outline);
  return h(
    "main.page.narrow.stack",
    h("a.back", { href: link() }, icon("back"), t("nav.tests")),
    h("h1", t("test.new")),
    mayWrite()
      ? [
          h(
            "section.card.stack",
            h("h2", t("new.outline")),
            outlines ? h("div.columns", outlines.map(choice)) : loading(error),
          ),
          chosen && particulars(chosen.id),
          earlierTests(),
        ]
      : note("plain", t(mustSignIn() ? "people.must" : "read_only.why")),
  );
}
