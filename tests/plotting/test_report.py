import base64
from html.parser import HTMLParser

from matplotlib.figure import Figure

from tracefill.plotting.report import Report


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)


def test_text_stays_text_and_the_figure_is_inside_the_page():
    name = '<b>"Line" 7 & 8</b>.sgy'
    report = Report(name)
    report.heading(name)
    report.paragraph(name, warning=True)
    report.code(name)
    report.table([(name, 3)], (name, "n"))
    report.figure(Figure((1, 1)), name)
    page = Page(report.html())
    assert page.texts.count(name) == 8 and "b" not in dict(page.tags)
    image = dict(page.tags)["img"]
    assert image["alt"] == name
    assert base64.b64decode(image["src"].partition(",")[2]).startswith(b"\x89PNG")
