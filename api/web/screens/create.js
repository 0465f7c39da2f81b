// A new test: its outline and its machine. The specification table is its next step.

import { call, download } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fetched } from "../lib/fetched.js";
import { settings } from "../lib/kept.js";
import { go, link } from "../lib/view.js";
import { say, t } from "../lib/words.js";
import { mayWrite } from "../live/station.js";
import { act, actionButton, button, isBusy } from "../parts/actions.js";
import { icon } from "../parts/icon.js";
import { loading, note } from "../parts/marks.js";
import { author } from "../session/current.js";

const begun = () => settings.get("new-test") ?? { outline: null, machine: {} };
const change = (changes) => settings.set("new-test", { ...begun(), ...changes });

export function sheetButton(outline) {
  const work = () => download(`/outlines/${outline}/template.xlsx`);
  return actionButton("sheet", work, {}, icon("down"), t("sheet.download"));
}

async function create(outline) {
  const { machine } = begun();
  const design = outline.forms.design.fields.model ? { model: machine.model } : {};
  const session = await call("POST", "/sessions", author(), {
    outline: outline.id,
    machine,
    design,
  });
  settings.delete("new-test");
  go("tests", session.id, "step", "design");
}

function particulars(id) {
  const { value: outline, error } = fetched(`outline ${id}`, `/outlines/${encodeURIComponent(id)}`);
  if (!outline) return loading(error);
  const box = ([key, field]) => {
    const oninput = ({ target }) =>
      change({ machine: { ...begun().machine, [key]: target.value } });
    const props = { name: key, value: begun().machine[key] ?? "", maxlength: 200, oninput };
    return h("label.stacked", say(field.label), h("input", { ...props, autocomplete: "off" }));
  };
  const onsubmit = (event) => {
    event.preventDefault();
    act("create", () => create(outline));
  };
  const onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing || event.target.tagName !== "INPUT") return;
    event.preventDefault();
    const controls = [...event.target.form.elements];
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
      sheetButton(id),
    ),
  );
}

export function newTest() {
  const { value: outlines, error } = fetched("outlines", "/outlines");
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
        ]
      : note("plain", t("read_only.why")),
  );
}
