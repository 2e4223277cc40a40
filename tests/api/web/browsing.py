"""A person at a real browser, for tests and benchmarks."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def chromium_path():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


@contextmanager
def opened_tab(browser, address, token=None, **options):
    """A script error, a breach of the policy or a call elsewhere fails."""
    faults = []
    with browser.new_context(base_url=address, **options) as context:
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
        page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
        if token:
            sign_in(page, token)
        yield page
    assert faults == []


def sign_in(page, token):
    page.goto("/")
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


class Expert:
    """Works an editor, and counts each click, choice and filled field."""

    def __init__(self, page):
        self.page, self.actions = page, 0

    def _control(self, label, within):
        self.actions += 1
        scope = self.page.get_by_role("region", name=within, exact=True) if within else self.page
        return scope.get_by_label(label, exact=True)

    def click(self, name, role="button"):
        self.actions += 1
        self.page.get_by_role(role, name=name, exact=isinstance(name, str)).first.click()

    def fill(self, label, text, within=None):
        control = self._control(label, within)
        control.fill(text)
        control.blur()

    def choose(self, label, option, within=None):
        self._control(label, within).select_option(label=option)

    def select_node(self, label):
        self.actions += 1
        self.page.get_by_role("treeitem", name=label).first.click()

    def paste(self, label, rows, within=None):
        """As Excel puts a block on the clipboard."""
        control = self._control(label, within)
        control.focus()
        control.evaluate(_PASTE, "".join("\t".join(row) + "\r\n" for row in rows))

    @property
    def figures(self):
        """The draft's figures, once they are those of the last edit."""
        found = self.page.get_by_role("region", name="Figures of the draft")
        expect(found).not_to_have_attribute("aria-busy", "true")
        return found

    def saved(self):
        expect(self.page.locator("#saving")).to_contain_text("Saved in your draft")

    def commit(self):
        self.click("Review and commit", "link")
        self.click("Commit")
        expect(self.page.get_by_text("Saved as")).to_be_visible()


_PASTE = """(input, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  const options = { clipboardData, bubbles: true, cancelable: true };
  input.dispatchEvent(new ClipboardEvent("paste", options));
}"""
