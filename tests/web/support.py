"""A user at the field page."""

import json
import tomllib
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.support import ROOT, program, until

NO_NETWORK = "net::ERR_"
BLANK = "/static/icon.svg"  # not the page, but a script here can import its modules
# Leaves the screen, and takes out what the page has kept, as another tab would.
EMPTY = """async () => {
  if (!document.querySelector(".app") || document.querySelector("dialog")) return false;
  const blank = "#/station/verify";
  if (location.hash !== blank)
    await new Promise((done) => {
      addEventListener("hashchange", done, { once: true });
      location.hash = blank;
    });
  for (const key of Object.keys(localStorage).filter((key) => !key.endsWith(".operator"))) {
    localStorage.removeItem(key);
    dispatchEvent(new StorageEvent("storage", { key }));
  }
  await new Promise(requestAnimationFrame);
  return true;
}"""


def launch_browser(playwright):
    """Chromium with no windows or toolbars of its own, which would double the cost of a tab."""
    path = program("chromium-headless-shell")
    return playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


def without(values, *keys):
    return {key: value for key, value in values.items() if key not in keys}


def example(outline):
    path = ROOT / "config" / "examples" / f"{outline}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def finished_record(outline):
    """The example as JSON, before anyone has reviewed it."""
    record = json.loads(json.dumps(example(outline), default=str))
    record["report"] |= dict.fromkeys(("reviewed_by", "approved_by", "issued_on"))
    return record


class Session:
    """A test that is opened over HTTP, and read back the same way."""

    def __init__(self, server, outline="electric-rotary-tiller", **record):
        self.server = server
        self.id = server.call("POST", "/sessions", {"outline": outline, **record})["id"]

    def url(self, *steps, base=None):
        return "/".join([base or self.server.url, "#", "tests", self.id, *steps])

    def get(self, below):
        return self.server.get(f"/sessions/{self.id}/{below}")

    def holds(self, form, values):
        until(lambda: self.get(f"forms/{form}") == values)


class Tab:
    """`expected` are parts of console errors that the test brings about, such as a status."""

    def __init__(self, page, url):
        self.page, self.expected, self._errors = page, [], []
        host = urlsplit(url).netloc
        page.on("console", self._note_console)
        page.on("pageerror", lambda error: self._errors.append(error.stack))
        page.on("dialog", lambda box: self._errors.append(f"a script opened a box: {box.message}"))
        page.on("request", lambda sent: host in sent.url or self._errors.append(sent.url))
        page.goto(url)

    def _note_console(self, said):
        if said.type == "error":
            self._errors.append(f"{said.text} (in {said.location.get('url')})")

    def complaints(self):
        return [said for said in self._errors if not any(part in said for part in self.expected)]

    def empty(self):
        """Make the tab ready for another test, and say whether that could be done."""
        if self.page.is_closed() or not self.page.evaluate(EMPTY):
            return False
        self.page.unroute_all()
        self.expected, self._errors = [], []
        return True

    def cell(self, name):
        return self.page.locator(f'[data-cell="{name}"]')

    def place(self, name):
        return self.page.locator(f'[data-place="{name}"]')

    def item(self, name):
        return self.page.locator(f'[data-item="items.{name}"]')

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()

    def go(self, step):
        entry = self.page.locator(f'[data-step="{step}"]')
        entry.click()
        expect(entry).to_have_attribute("aria-current", "page")

    def type(self, name, text):
        self.cell(name).fill(str(text))
        self.page.keyboard.press("Enter")

    def paste(self, name, rows):
        """As Excel puts a block on the clipboard."""
        text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
        self.cell(name).focus()
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+V")

    def choose(self, name, value):
        if self.cell(name).evaluate("element => element.tagName") == "SELECT":
            self.cell(name).select_option(value)
        else:
            self.cell(name).locator(f'[data-value="{value}"]').click()

    def take(self, name):
        self.page.locator(f'[data-take="{name}"]').click()

    def stop(self, name):
        self.place(name).get_by_role("button", name="Stop").click()

    def judges(self, name, verdict):
        expect(self.place(name).locator("[data-verdict]")).to_have_attribute(
            "data-verdict", verdict
        )

    def download(self, label):
        with self.page.expect_download(timeout=300_000) as coming:
            self.press(label)
        return coming.value

    def upload(self, label, path):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_text(label, exact=True).click()
        chooser.value.set_files(path)
