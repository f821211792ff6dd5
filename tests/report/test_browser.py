import os
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

BROWSER = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")

# Under this policy the browser refuses every fetch, and reports the attempt on its console.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def quiet_browser(folder):
    quiet = ["--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
    quiet += ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        quiet.append("--no-sandbox")
    return [
        BROWSER,
        "--headless",
        "--disable-gpu",
        "--enable-logging=stderr",
        f"--user-data-dir={folder / 'profile'}",
        *quiet,
    ]


@pytest.mark.skipif(not BROWSER, reason="Chromium is not on PATH, and CHROMIUM does not name it")
def test_the_report_fetches_nothing(cli, tmp_path):
    cli("demo", "--out", tmp_path)
    (tmp_path / "control.html").write_text('<link rel="icon" href="data:,"><img src="picture.png">')
    requested = []

    class Handler(SimpleHTTPRequestHandler):
        def end_headers(self):
            requested.append(self.path)
            self.send_header("Content-Security-Policy", POLICY)
            super().end_headers()

    def opened(page):
        return subprocess.run(
            [*quiet_browser(tmp_path), "--dump-dom", f"http://127.0.0.1:{server.server_port}/{page}"],
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            check=True,
        )

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            report, control = opened("report.html"), opened("control.html")
        finally:
            server.shutdown()
    assert "the structure may run" in report.stdout
    assert "Content Security Policy" in control.stderr
    assert "Content Security Policy" not in report.stderr
    assert requested == ["/report.html", "/control.html"]


@pytest.mark.skipif(not (BROWSER and shutil.which("pdftotext")), reason="Chromium or pdftotext is not on PATH")
def test_the_first_printed_page_stands_alone_and_what_is_folded_prints(cli, tmp_path):
    cli("demo", "--out", tmp_path)
    pdf = tmp_path / "report.pdf"
    command = [*quiet_browser(tmp_path), f"--print-to-pdf={pdf}", (tmp_path / "report.html").as_uri()]
    subprocess.run(command, capture_output=True, timeout=120, check=True)
    text = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, encoding="utf-8", check=True).stdout
    first, _, rest = text.partition("\f")
    assert all(words in first for words in ("may run for", "tower base", "Not assessed", "relative results only"))
    assert all(words in rest for words in ("Sensitivity of profit", "over 100 %", "Reliability by year"))
