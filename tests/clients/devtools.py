"""Loads heap snapshots in Chromium's DevTools, and reads back what its Memory panel shows.

devtools.sh runs this on the directory that has the files. The screenshots go there too.
"""

import json
import os
import re
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

FLAGS: list[str] = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # The browser serves its own front end on this port, on the loopback interface.
    "--remote-debugging-port=0",
]
BAG: str = "inspect::shapes::Bag<'{}'>"
HELD: str = "(held from outside)"


def expect(what: str, shown: object, wanted: object) -> None:
    if shown != wanted:
        sys.exit(f"FAILED {what}:\n  DevTools shows {shown}\n  and should show {wanted}")
    print(f"ok     {what}: {str(shown)[:300]}")


def load(page: Page, file: Path) -> None:
    page.locator(".panel input[type=file]").first.set_input_files(file)
    # The sidebar gives the size once the file is parsed.
    entry = page.get_by_role("treeitem").filter(has_text=re.compile(rf"^\s*{file.stem}.*\d\s*k?B"))
    entry.click()
    rows(page, "Constructor").first.wait_for()


def rows(page: Page, grid: str) -> Locator:
    """The rows of the grid whose first column is named `grid`."""
    header = page.locator("th", has_text=grid)
    return page.locator(".data-grid", has=header).locator("tr.data-grid-data-grid-node.revealed:visible")


def name_of(row: Locator) -> str:
    """An object's name is in a span of its own. A class's is the text before its count."""
    read = "cell => (cell.querySelector('.value') ?? cell.firstChild).textContent"
    return row.locator(".object-column").evaluate(read).strip()


def number_in(row: Locator, part: str) -> int:
    cell = row.locator(part)
    return int(re.sub(r"\D", "", cell.first.text_content() or "")) if cell.count() else 1


def classes(page: Page) -> dict[str, int]:
    """The summary's classes, each with its number of objects."""
    summary = rows(page, "Constructor").all()
    return {name_of(row): number_in(row, ".objects-count") for row in summary}


def retainers(page: Page, type_name: str) -> list[str]:
    """Selects the first object of a class, and reads the path that DevTools unfolds for it."""
    summary = rows(page, "Constructor")
    index = [name_of(row) for row in summary.all()].index(type_name)
    summary.nth(index).click()
    page.keyboard.press("ArrowRight")
    summary.nth(index + 1).locator(".object-value-id").wait_for()
    summary.nth(index + 1).click()
    path = rows(page, "Object")
    path.filter(has_text=HELD).first.wait_for()
    names = [name_of(row) for row in path.all()]
    return names[: names.index(HELD) + 1]


def check_awkward(page: Page, files: Path) -> None:
    file = files / "awkward.heapsnapshot"
    load(page, file)
    data = json.loads(file.read_text())
    # Each node has six numbers, of which the second is its name. The first three are not objects.
    names = [data["strings"][name].strip() for name in data["nodes"][3 * 6 + 1 :: 6]]
    expect("classes with awkward names", classes(page), dict.fromkeys(names, 1))
    expect("retainers", retainers(page, BAG.format("🦀")), [BAG.format(r"\\"), BAG.format('"'), HELD])


def check_keys(page: Page, files: Path) -> None:
    load(page, files / "keys.heapsnapshot")
    vm = rows(page, "Constructor").filter(has_text="::Vm")
    expect("the Vm's own and retained kB", re.findall(r"([\d.]+)\skB", vm.inner_text()), ["0.2", "501"])
    retainers(page, "alloc::string::String")
    edges = rows(page, "Object").locator(".object-column .name").all_text_contents()
    expect("the edges to the string", edges[:2], ["[0]", 'globals["f"]'])


def check_comparison(page: Page, files: Path) -> None:
    load(page, files / "before.heapsnapshot")
    load(page, files / "after.heapsnapshot")
    page.locator("select:visible", has_text="Comparison").select_option(label="Comparison")
    changes = rows(page, "# New")
    changes.first.wait_for()
    columns = [".addedCount-column", ".removedCount-column"]
    shown = {name_of(row): [number_in(row, column) for column in columns] for row in changes.all()}
    expect("new and deleted", shown, {BAG.format("+"): [3, 0], BAG.format("-"): [0, 1]})


def check_lisp(page: Page, files: Path) -> None:
    load(page, files / "lisp.heapsnapshot")
    census = (files / "lisp.census").read_text()
    table = re.findall(r"^ *(\d+) +\d+ +\d+  (.*)$", census, re.MULTILINE)
    expect("the Lisp's classes", classes(page), {name: int(count) for count, name in table})
    value = "lisp::scheme::value::"
    expect("retainers", retainers(page, value + "Pair"), [value + "Binding", HELD])


def main(files: Path) -> None:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        sys.exit("install chromium, or set CHROMIUM to its path")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as profile, ExitStack() as stack:
        browser = playwright.chromium.launch_persistent_context(
            profile, executable_path=chromium, args=FLAGS, viewport={"width": 1300, "height": 800}
        )
        stack.callback(browser.close)
        port = Path(profile, "DevToolsActivePort").read_text().split()[0]
        for check in [check_awkward, check_keys, check_comparison, check_lisp]:
            page = browser.new_page()
            page.goto(f"http://127.0.0.1:{port}/devtools/js_app.html?panel=heap-profiler")
            try:
                check(page, files)
            finally:
                page.screenshot(path=files / f"{check.__name__}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
