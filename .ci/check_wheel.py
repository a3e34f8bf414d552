"""Install a built wheel in a folder of its own, and use it from there: `analyze`, `check` and `demo`."""

import json
import os
import subprocess
import sys
import tempfile
import time
import urllib.request
import zipfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

sys.path.append(str(Path(__file__).resolve().parent.parent))
from tests.browsers import launch_chromium
from tests.labs import free_port


def main(wheel: Path) -> None:
    """Fail unless the wheel works on its own."""
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"labkit"}, tops
    with tempfile.TemporaryDirectory() as folder:
        site = Path(folder, "site")
        subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, wheel], check=True)
        # -S keeps the checkout's editable install off the path.
        paths = [str(site), *(path for path in sys.path if path.endswith("site-packages"))]
        labkit = [sys.executable, "-S", "-m", "labkit"]
        elsewhere = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}}

        supply = site / "labkit/_bundled/sample_data/rubber-supply"
        analysis = subprocess.check_output([*labkit, "analyze", supply / "logs/1401-shear.csv", "--json"], **elsewhere)
        assert json.loads(analysis)["levels"][0]["cycles"] >= 3
        subprocess.run([*labkit, "check", supply / "batch.toml"], check=True, stdout=subprocess.DEVNULL, **elsewhere)

        port = free_port()
        demo = subprocess.Popen([*labkit, "demo", "--no-browser", "--port", str(port), "--lab", "lab"], **elsewhere)
        try:
            _open_first_page(f"http://127.0.0.1:{port}/", demo)
        finally:
            demo.terminate()
            demo.wait()
    print(f"{wheel.name} works outside the checkout")


def _open_first_page(url: str, demo: subprocess.Popen) -> None:
    direct, deadline = urllib.request.build_opener(urllib.request.ProxyHandler({})), time.monotonic() + 180
    while True:
        try:
            direct.open(url, timeout=10).close()
            break
        except OSError:
            assert demo.poll() is None, "the demo stopped"
            assert time.monotonic() < deadline, "the demo never answered"
            time.sleep(0.5)
    with sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page()
        page.goto(url)
        expect(page.get_by_text("B-015").first).to_be_attached(timeout=60_000)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
