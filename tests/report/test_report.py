"""report.html in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")

# The report has no script and forbids any, so a page around it does the measuring.
PROBE = """<!doctype html><meta charset="utf-8"><pre id="found"></pre>
<iframe src="0.html" width="1200"></iframe><iframe src="0.html" width="380"></iframe>
<iframe src="1.html" width="380"></iframe>
<script>
onload = () => found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(
  ({contentDocument: page}) => {
    const all = selector => [...page.querySelectorAll(selector)];
    const top = selector => page.querySelector(selector)?.getBoundingClientRect().top;
    const order = ["#warnings", "figure img", "#results table", "#csv", ".model math", "#fits"];
    const first = {tops: order.map(top), folded: all("#details > details").every(x => !x.open)};
    all("details").forEach(details => details.open = true);
    return {
      ...first,
      links: all("#results td a").map(link => page.querySelector(link.hash).alt),
      title: page.querySelector("h1").textContent,
      text: page.body.innerText,
      headings: all("h2").map(heading => heading.textContent),
      pictures: all("figure img").map(image => image.naturalWidth),
      addresses: all("[src], [href]").map(e => (e.src ?? e.getAttribute("href")).slice(0, 5)),
      deadLinks: all("nav a").filter(link => !page.querySelector(link.hash)).length,
      scripts: all("script, [onerror]").length,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    };
  }));
</script>"""


@pytest.fixture(scope="module")
def pages(sodium_study, awkward_study, tmp_path_factory):
    """Each report, copied away from its figures: wide, on a phone, and with awkward text."""
    folder = tmp_path_factory.mktemp("browser")
    for index, study in enumerate((sodium_study, awkward_study[0])):
        shutil.copy(study / "report.html", folder / f"{index}.html")
    (folder / "probe.html").write_text(PROBE)
    flags = [
        "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
        "--disable-background-networking", "--disable-component-update",
        "--allow-file-access-from-files", f"--user-data-dir={folder / 'profile'}", "--dump-dom",
    ]  # fmt: skip
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [CHROMIUM, *flags, (folder / "probe.html").as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return json.loads(html.unescape(re.search('<pre id="found">(.*?)</pre>', done.stdout, re.S)[1]))


def test_the_page_is_whole_without_its_folder(pages, sodium_study):
    assert len(pages[0]["pictures"]) == len(list(sodium_study.glob("figures/*.png"))) - 1
    for page in pages:
        assert min(page["pictures"]) > 300
        assert all(address.startswith(("data:", "#")) for address in page["addresses"])
        assert (page["deadLinks"], page["overflow"]) == (0, 0)


def test_the_answer_comes_first(pages):
    for page in pages[:2]:
        verdict, figure, table, csv, formula, others = page["tops"]
        assert verdict < figure < csv < table < formula < others and page["folded"]
        assert figure < 650, "it is on the first screen"
        assert page["headings"][:2] == ["Results", "Best models"]
        assert len(set(page["links"])) == 3
    for absent in ("linear-arrhenius", "stokes-einstein-peak"):
        assert absent not in pages[0]["text"]


def test_warnings_have_remedies_and_the_methods_say_what_was_run(pages):
    page = pages[0]
    assert "For a liquid, raise the temperature" in page["text"]
    assert "740 K (heating) is solid, and is left out of the fits" in page["text"]
    assert "500 atoms, a cutoff of 9 Å and a time step of 5 fs" in page["text"]
    assert "A. Author, J. Test" in page["text"]
    assert "Yeh" in page["text"]
    assert "Yeh" not in pages[2]["text"]


def test_a_users_text_is_shown_as_typed(pages, awkward_study):
    _, text = awkward_study
    assert (pages[2]["title"], pages[2]["scripts"]) == (text, 0)
    assert f"Viscosity of {text}" in pages[2]["text"]
