// Let phones in, and show the codes that they scan.

import { h } from "../lib/dom.js";
import { t } from "../lib/words.js";
import { actionButton } from "../parts/actions.js";
import { fold } from "../parts/fold.js";
import { note } from "../parts/marks.js";
import { change, watched } from "./changes.js";

/** @param {Api.PhoneLink} link */
const code = ({ url, qr_code }) =>
  h(
    "figure.code",
    h("img", { src: qr_code, alt: t("phones.code"), "data-url": url }),
    h("figcaption.soft", new URL(url).host),
  );

export function phonesCard() {
  const { enabled = false, links = {} } = watched("/setup/phones", 3000).value ?? {};
  const flip = () => change("PUT", "/setup/phones", {}, { enabled: !enabled });
  const props = { role: "switch", "aria-checked": enabled, "aria-label": t("phones.title") };
  /** @param {string} role */
  const codes = (role) => h("div.actions", links[role].map(code));
  return h(
    "section.card.stack",
    h(
      "div.spread",
      h("h2", t("phones.title")),
      actionButton("phones", flip, props, t(enabled ? "phones.on" : "phones.off")),
    ),
    h("p.soft", t("phones.firewall")),
    enabled &&
      (links.full?.length
        ? [
            h("p.how", t("phones.scan")),
            codes("full"),
            h(
              "div.folds",
              fold("watch", h("span.gist", t("phones.watch")), () => codes("read")),
            ),
          ]
        : note("warn", t("phones.no_network"))),
  );
}
