"""The replay page in headless Chromium."""

import os
import re
import shutil
import urllib.error
import urllib.request

import networkx as nx
import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys

import gossip_player
from gossip_player.report.live import watching
from tests.support import DATA, eventually, small_arena, started

NAME = "</script><img src=x onerror=document.title='ran'><!--"
MAP_PIXELS = "return document.getElementById('map').toDataURL()"


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync window-size=1200,800"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def text_of(browser, name):
    return browser.find_element("id", name).text


def test_it_plays_pauses_and_scrubs_and_a_name_stays_text(browser, tmp_path):
    scenario = small_arena(tmp_path)
    scenario.write_text(
        scenario.read_text().replace('model = "r1"', f'name = "{NAME}", model = "r1"')
    )
    result = gossip_player.simulate(scenario, out=tmp_path / "run")
    browser.get(gossip_player.replay(tmp_path / "run", gif=False)[0].as_uri())
    assert text_of(browser, "cost") == f"{result.initial_cost:.2f} m"
    assert [e.text for e in browser.find_elements("css selector", "li span")] == ["r0", NAME, "r2"]
    first = browser.execute_script(MAP_PIXELS)

    scrubber, play = (browser.find_element("id", name) for name in ("scrubber", "play"))
    play.click()
    eventually(lambda: float(scrubber.get_property("value")) > 0.2, 20)
    play.click()
    assert play.text == "Play"

    scrubber.send_keys(Keys.END)
    assert text_of(browser, "cost") == f"{result.final_cost:.2f} m"
    assert browser.execute_script("return [...timeline.owner]") == result.owner
    assert browser.execute_script(MAP_PIXELS) != first
    scrubber.send_keys(Keys.HOME)
    assert text_of(browser, "cost") == f"{result.initial_cost:.2f} m"
    assert browser.title == "run - gossip-player"
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_the_campus_page_is_small_and_a_bare_graph_has_one_too(browser, tmp_path):
    gossip_player.simulate("campus", out=tmp_path / "campus")
    gossip_player.partition(nx.petersen_graph(), robots=3, out=tmp_path / "graph")
    for name, robots in (("campus", 30), ("graph", 3)):
        page = gossip_player.replay(tmp_path / name, gif=False)[0]
        assert page.stat().st_size < 5_000_000
        browser.get(page.as_uri())
        browser.find_element("id", "scrubber").send_keys(Keys.END)
        assert len(browser.find_elements("tag name", "li")) == robots
        assert browser.get_log("browser") == []


def test_watch_shows_a_run_as_it_goes_and_then_its_end(browser, tmp_path):
    with started(
        "run", small_arena(tmp_path), "--watch", "--speed", 5, "--out", tmp_path / "run"
    ) as run:
        lines = iter(run.stderr.readline, "")
        browser.get(
            next(m[0] for line in lines if (m := re.search(r"http://127\.0\.0\.1:\d+/", line)))
        )
        eventually(lambda: browser.find_elements("tag name", "li"))
        assert text_of(browser, "status") == "running"
        assert run.wait(300) == 0
    assert text_of(browser, "status").endswith(": converged")
    assert not text_of(browser, "clock").endswith("0:00")
    assert browser.get_log("browser") == []


def test_the_live_view_serves_nothing_else_and_nobody_else():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with watching(DATA / "format-1", 0) as address:
        assert b"moments" in direct.open(address + "moments?from=0").read()
        for path, headers in (("graph.json", {}), ("", {"Host": "elsewhere.example"})):
            with pytest.raises(urllib.error.HTTPError, match="404"):
                direct.open(urllib.request.Request(address + path, headers=headers))
