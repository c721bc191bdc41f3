import contextlib
import shutil
import threading

import pytest
from playwright.sync_api import sync_playwright

from tapewire_gen.site.serve import server_for

QUIET = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("chromium is not installed")
    flags = ["--no-first-run", *(f"--disable-{name}" for name in QUIET.split())]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def visit(browser):
    """Opens a built site. A script error, a missing file or a request to another host fails."""
    faults = []
    with contextlib.ExitStack() as stack:

        def visit(site, path="index.html", **options):
            server = stack.enter_context(server_for(site.parent, 0))
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
            origin = f"http://127.0.0.1:{server.server_port}/"
            root = f"{origin}{site.name}/"  # under a folder, as on GitHub Pages
            context = stack.enter_context(browser.new_context(base_url=root, **options))
            context.route(
                lambda url: not url.removeprefix("blob:").startswith(origin),
                lambda route: (faults.append(route.request.url), route.abort()),
            )
            context.on("response", lambda one: one.status >= 400 and faults.append(one.url))
            page = context.new_page()
            page.on("pageerror", faults.append)
            page.goto(path)
            return page

        yield visit
    assert not faults
