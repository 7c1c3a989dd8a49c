#!/usr/bin/env python3
"""Opens HTML profiles in headless Chromium, and clicks between their three views."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

sys.dont_write_bytecode = True
from chromium import Tab, launch

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
# Two nested loops that no pass can fold, since they write.
NEST = "++++[>+++++[.-]<-]"
HOSTILE = "</script><script>window.broken=1</script><!--<img src=x onerror='window.broken=1'>&amp; 😀"


class Checker:
    def __init__(self, tab: Tab, ebc: Path, folder: Path) -> None:
        self.tab, self.ebc, self.folder = tab, ebc, folder

    def open_profile(self, program: Path) -> list[dict[str, Any]]:
        """Profiles a program and opens its page. Gives the loops, by id."""
        page = self.folder / "profile.html"
        page.unlink(missing_ok=True)
        given = program.with_suffix(".in")
        command = [self.ebc, "profile", program, "--fuel", "20000000", "--no-net", "-o", page]
        subprocess.run(command, input=given.read_bytes() if given.exists() else b"", capture_output=True)
        assert page.exists(), f"{program} gave no page"
        self.tab.open(page)
        return self.tab.evaluate("JSON.parse(document.getElementById('profile').textContent).loops")

    def open_source(self, name: str, text: str) -> list[dict[str, Any]]:
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.open_profile(self.folder / name)

    def assert_quiet(self) -> None:
        """The page threw nothing, broke no policy, and fetched nothing but itself."""
        complaints = self.tab.reported("Runtime.exceptionThrown") + self.tab.reported("Log.entryAdded")
        assert not complaints, complaints
        assert len(self.tab.reported("Network.requestWillBeSent")) == 1

    def assert_chosen(self, loop: int) -> None:
        for view in ["#table", "#source"]:
            assert self.tab.visible_point(f'{view} .chosen[data-loop="{loop}"]'), f"{view} does not show loop {loop}"

    def samples(self, screenshots: Path | None) -> None:
        for folder in sorted(path for path in SAMPLES.iterdir() if path.is_dir()):
            programs = [path for path in sorted(folder.iterdir(), reverse=True) if path.suffix not in (".in", ".out")]
            assert any(len(self.open_profile(path)) > 2 for path in programs), f"no sample in {folder} has two loops"
            other = self.tab.evaluate("document.querySelector('#table .loop:not(.chosen)').dataset.loop")
            self.tab.click(f'#table [data-loop="{other}"]')
            self.assert_chosen(int(other))
            self.assert_quiet()
            if screenshots:
                self.tab.screenshot(screenshots / f"{folder.name}.png")

    def links(self) -> None:
        tab = self.tab
        loops = self.open_source("far.b", NEST + "\n" * 3000 + "+++++++[.-]\n")
        ids = {loop["iterations"]: id for id, loop in enumerate(loops)}
        outer, inner, far = ids["4"], ids["20"], ids["7"]
        tab.click("#by-iterations")
        tab.click(f'#flame [data-loop="{inner}"]')
        self.assert_chosen(inner)
        assert not tab.visible_point(f'#source [data-loop="{far}"]')

        tab.click(f'#table [data-loop="{far}"]')
        self.assert_chosen(far)
        assert tab.texts("#source .row.chosen .number") == ["3001"]
        assert tab.texts("#source .code .chosen") == ["[.-]"]
        assert tab.visible_point(f'#flame .chosen[data-loop="{far}"]')

        tab.click(f'#flame [data-loop="{inner}"]', times=2)
        assert not tab.visible_point(f'#flame [data-loop="{far}"]'), "a double click did not zoom"
        tab.click(f'#source [data-loop="{outer}"]')
        self.assert_chosen(outer)
        assert tab.visible_point(f'#flame .chosen[data-loop="{outer}"]')

        for order in [["20", "7", "4"], ["4", "7", "20"]]:
            assert tab.texts("#table .loop > :nth-child(6)") == order
            tab.click('#columns [data-key="iterations"]')
        self.assert_quiet()

    def themes(self) -> None:
        def brightness() -> int:
            return self.tab.evaluate("+getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")

        self.open_source("nest.b", NEST)
        self.tab.prefer("dark")
        assert brightness() < 64
        self.tab.click("#theme")
        assert brightness() > 192
        self.tab.prefer("light")

    def hostile_text(self) -> None:
        name = "<img src=x onerror=window.broken=1>\"'&amp;.b"
        # The first loop is skipped, so the commands among this text do not run.
        self.open_source(name, f"[{HOSTILE}\x1b\u202e]\n{NEST}")
        assert self.tab.evaluate("window.broken ?? document.images.length") == 0
        assert self.tab.texts("#name")[0].endswith(name)
        assert "".join(self.tab.texts("#source .code")) == f"[{HOSTILE}␛�]{NEST}"
        self.tab.click("#by-iterations")
        self.tab.click("#table .loop")
        assert self.tab.texts("#source .code .chosen") == ["[.-]"]
        self.assert_quiet()

    def large_program(self) -> None:
        """However long the text and the table, only what is in sight is built."""
        self.open_source("large.b", (NEST + " " * 62 + "\n") * 26_000)
        for _ in range(2):
            self.tab.click('#columns [data-key="at"]')
        self.tab.click("#table .loop")
        assert self.tab.texts("#source .row.chosen .number") == ["26000"]
        assert self.tab.evaluate("document.querySelectorAll('*').length") < 3000
        self.assert_quiet()

    def phone(self) -> None:
        """At a phone's width nothing sticks out, and the file's name and the chunk numbers show."""
        tab, folder = self.tab, self.folder / ("a-long-folder-name-" * 6)
        folder.mkdir()
        (folder / "spin.xrf").write_text("5FFFF 5FFFF 5FFFF\n\n5FFFF FFFFF\n")
        tab.resize(360, 740)
        self.open_profile(folder / "spin.xrf")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360
        for selector in ["#name .file", "#source", "#detail", "#detail > :nth-child(2)"]:
            hidden = f"(found => found.scrollWidth - found.clientWidth)(document.querySelector('{selector}'))"
            assert tab.evaluate(hidden) == 0, f"{selector} is cut short"
        assert tab.texts("#name .file") == ["spin.xrf"] and tab.visible_point("#name .file")
        assert tab.texts("#source .number") == ["0", "", "3"]
        self.assert_quiet()
        tab.resize(1400, 860)

    def stripped_bytecode(self) -> None:
        source, stripped = self.folder / "plain.b", self.folder / "stripped.ebc"
        source.write_text(NEST)
        subprocess.run([self.ebc, "compile", "-O0", "--strip", source, "-o", stripped], check=True)
        loops = self.open_profile(stripped)
        self.tab.click('#table [data-loop="2"]')
        self.assert_chosen(2)
        assert self.tab.texts("#source .code .chosen")[0].split()[0] == loops[2]["place"]
        self.assert_quiet()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ebc", type=Path, help="the binary to check")
    parser.add_argument("--screenshots", type=Path, help="a folder for a picture of each language's page")
    arguments = parser.parse_args()
    with launch() as tab, tempfile.TemporaryDirectory() as folder:
        checker = Checker(tab, arguments.ebc.resolve(), Path(folder))
        checker.links()
        checker.themes()
        checker.hostile_text()
        checker.large_program()
        checker.stripped_bytecode()
        checker.phone()
        checker.samples(arguments.screenshots)
    print("the profile page passed its checks")


if __name__ == "__main__":
    main()
