"""The web pages: their links, and their width on a phone."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

REPORTS = Path(__file__).parents[2] / "reports"
PAGES = sorted(REPORTS.glob("*.html"))
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
# It opens each page 375 px wide, with every fold open, and writes what it measured into itself.
PHONE = """<!DOCTYPE html><body><script>
const found = {};
for (const address of %s) {
  const frame = document.body.appendChild(document.createElement("iframe"));
  frame.style = "width: 375px; height: 800px; border: 0";
  frame.onload = () => {
    const page = frame.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
    const style = (element) => frame.contentWindow.getComputedStyle(element);
    all("main details, nav details").forEach((fold) => (fold.open = true));
    const scrolling = all(".wide, pre").filter((x) => x.scrollWidth > x.clientWidth + 1);
    found[address] = {
      width: page.documentElement.scrollWidth,
      wrapped: all("pre").filter((x) => style(x).whiteSpace != "pre").length,
      scrolling: scrolling.length,
      unmarked: scrolling.filter((x) => !style(x).backgroundImage.includes("gradient")).length,
      broken_images: all("img").filter((x) => !x.naturalWidth).length,
      links: all("a[href]").map((x) => x.href),
      ids: all("[id]").map((x) => x.id),
    };
  };
  frame.src = address;
}
onload = () => (document.body.textContent = JSON.stringify(found));
</script>"""


@pytest.fixture(scope="module")
def on_a_phone(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    folder = tmp_path_factory.mktemp("phone")
    (folder / "phone.html").write_text(PHONE % json.dumps([page.as_uri() for page in PAGES]))
    flags = ["--headless", "--no-sandbox", "--allow-file-access-from-files", "--hide-scrollbars"]
    flags += ["--disable-background-networking", f"--user-data-dir={folder / 'profile'}"]
    command = [CHROMIUM, *flags, "--dump-dom", (folder / "phone.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300).stdout
    return json.loads(html.unescape(re.search(r"(?s)<body>(.*)</body>", shown)[1]))


@pytest.mark.slow
def test_in_chromium_each_page_fits_a_phone_and_its_links_lead_somewhere(on_a_phone):
    assert len(on_a_phone) == len(PAGES) and any(x["scrolling"] for x in on_a_phone.values())
    for address, page in on_a_phone.items():
        assert page["width"] <= 375, address
        assert not (page["wrapped"] or page["unmarked"] or page["broken_images"]), address
        for link in page["links"]:
            target, _, anchor = link.partition("#")
            if anchor and target in on_a_phone:
                assert unquote(anchor) in on_a_phone[target]["ids"], (address, link)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_needs_no_network_and_links_to_no_markdown(page):
    text = page.read_text("utf-8")
    assert not re.search(r'src="http|<link|<script', text)
    for target in re.findall(r'href="(?!https?:)([^"#]+)', text):
        assert (REPORTS / unquote(target)).exists() and not target.endswith(".md"), target
    menu = re.findall(r"<summary>(.*?)</summary>", text.partition("</nav>")[0])
    assert menu == ["The paper", "Beyond the paper", "Your own trial", "Reference"]
