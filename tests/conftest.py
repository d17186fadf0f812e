import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from benchmarks.browser import BROWSER, NO_BROWSER

matplotlib.use("Agg")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")  # not longer: playwright's event loop would block Jupyter's
def chromium():
    if not BROWSER:
        pytest.skip(NO_BROWSER)
    with sync_playwright() as playwright:
        # Where there is no graphics card, emulating one is far slower than drawing without.
        options = ["--disable-quic", "--disable-gpu", "--disable-software-rasterizer"]
        launched = playwright.chromium.launch(executable_path=BROWSER, args=options)
        yield launched
        launched.close()
