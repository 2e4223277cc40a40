"""A visitor who reads pages and fills in their forms, over Flask's test client."""

import time
from urllib.parse import quote

import lxml.html
from werkzeug.datastructures import MultiDict


class Page:
    def __init__(self, visitor, response):
        self.visitor, self.response, self.status = visitor, response, response.status_code
        self.path = response.request.path
        self.address = f"{quote(self.path)}?{response.request.query_string.decode()}".rstrip("?")
        self.root = lxml.html.fromstring(response.text)

    @property
    def text(self):
        return " ".join(self.root.find(".//main").text_content().split())

    def all(self, xpath):
        return self.root.xpath(xpath)

    def follow(self, caption):
        links = [a for a in self.all("//main//a") if caption in a.text_content()]
        assert links, f"No link {caption!r} in: {self.text}"
        return self.visitor.get(links[0].get("href").partition("#")[0])

    def form(self, button):
        found = self.root.xpath("//form//button[normalize-space()=$text]", text=button)
        assert found, f"No button {button!r} in: {self.text}"
        return Form(self, found[0])

    def press(self, button, values=None):
        return self.form(button).fill(values or {}).send()

    def value(self, name):
        return self.root.xpath("//*[@name=$name]", name=name)[0].value

    def errors_beside(self, name):
        """What a screen reader says of the controls with this name that are marked invalid."""
        marked = self.root.xpath("//*[@name=$name][@aria-invalid]", name=name)
        about = {control.get("aria-describedby") for control in marked}
        return " ".join(self.root.get_element_by_id(id).text_content() for id in sorted(about))


class Form:
    def __init__(self, page, button):
        self.page = page
        self.element = next(button.iterancestors("form"))
        self.values = MultiDict()
        for control in self.element.inputs:
            if control.name and getattr(control, "type", "") != "file":
                self._add(control)
        if button.get("name"):
            self.values[button.get("name")] = button.get("value")

    def _add(self, control):
        if control.tag == "textarea":
            text = control.value.removeprefix("\n").replace("\n", "\r\n")
            self.values.add(control.name, text)
        elif control.tag == "select":
            self.values.add(control.name, control.value or "")
        elif not control.checkable or control.checked:
            self.values.add(control.name, control.get("value", ""))

    def fill(self, values):
        known = {control.name for control in self.element.inputs}
        for name, value in values.items():
            assert name in known, f"No control {name!r} among {sorted(map(str, known))}"
            self.values.setlist(name, value if isinstance(value, list) else [value])
        return self

    def cell(self, grid, row, heading, text):
        """Row -1 is the blank one at the end."""
        headings, cells = self.values.getlist(f"{grid}:heading"), self.values.getlist(grid)
        cells[row * len(headings) + headings.index(heading)] = text
        return self.fill({grid: cells})

    def row(self, grid, *texts):
        width = len(self.values.getlist(f"{grid}:heading"))
        return self.fill({grid: [*self.values.getlist(grid), *texts, *[""] * (width - len(texts))]})

    def send(self, **headers):
        action, visitor = self.element.get("action") or self.page.address, self.page.visitor
        if self.element.method == "GET":
            return visitor.get(action.partition("?")[0], query_string=self.values)
        return visitor.post(action, data=self.values, headers=headers)


class Visitor:
    def __init__(self, app, token=None):
        self.client, self.token = app.test_client(), token
        self.patient = True  # it waits on a page that shows a job's progress
        if token:
            assert self.get("/sign-in").press("Sign in", {"token": token}).path == "/"

    def get(self, path, **more):
        return self._page(self.client.get(path, follow_redirects=True, **more))

    def post(self, path, **more):
        return self._page(self.client.post(path, follow_redirects=True, **more))

    def _page(self, response):
        page = Page(self, response)
        while self.patient and page.all("//*[starts-with(@data-progress, '/jobs/')]"):
            time.sleep(0.1)
            page = Page(self, self.client.get(page.address, follow_redirects=True))
        return page

    def csrf(self):
        return self.get("/").value("_csrf")
