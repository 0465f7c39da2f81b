// Let phones in, and show the codes that they scan.

import { h } from "../lib/dom.js";
import { t } from "../lib/words.js";
import { actionButton } from "../parts/actions.js";
import { fold } from "../parts/fold.js";
import { note } from "../parts/marks.js";
import { change, watched } from "./changes.js";

const PATIENCE_MS = 30_000;
let waitingSinceMs = Date.now();

/** @param {Api.PhoneLink} link */
const code = ({ url, qr_code }) =>
  h(
    "figure.code",
    h("img", { src: qr_code, alt: t("phones.code"), "data-url": url }),
    h("figcaption.soft", new URL(url).host),
  );

/**
 * Whether phones get through, and what to do if they do not.
 * @param {Api.Phones} phones
 */
function reach({ connected, blocked_program: program }) {
  if (connected.length)
    return note("good", t("phones.connected", { addresses: connected.join(", ") }));
  if (!program && Date.now() - waitingSinceMs < PATIENCE_MS)
    return note("plain", t("phones.waiting"));
  const cause = program ? t("phones.blocked", { program }) : t("phones.unreached");
  return note("warn", h("p", cause), h("p", t("phones.unblock")));
}

export function phonesCard() {
  const phones = watched("/setup/phones", 3000).value;
  const { enabled = false, links = {} } = phones ?? {};
  if (!links.full?.length || phones?.connected.length) waitingSinceMs = Date.now();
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
      (phones && links.full?.length
        ? [
            h("p.how", t("phones.scan")),
            reach(phones),
            codes("full"),
            h(
              "div.folds",
              fold("watch", h("span.gist", t("phones.watch")), () => codes("read")),
            ),
          ]
        : note("warn", t("phones.no_network"))),
  );
}
