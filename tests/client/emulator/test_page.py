"""The live page, in a real browser."""

import asyncio
import shutil

import pytest
from playwright.async_api import async_playwright, expect

from cellcut import Mobile
from cellcut_client.agent import Agent
from tests.support.processes import needs, page_of, served, started

HTML_ID = '<img src=x onerror="window.broken=1"><b>&amp;'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


async def outside_agent(address):
    """Takes over the middle cell, and fills every subchannel."""
    mobiles = [Mobile(f"{HTML_ID}{k}", "c00", [30] * 30) for k in range(30)]
    async with Agent(address, ["c00"], lockstep=True) as agent:
        while True:
            await agent.report(mobiles, timeout_s=None)
            await asyncio.sleep(0.05)


@needs("chromium")
@pytest.mark.slow
async def test_the_page_draws_the_network_and_shows_ids_as_text():
    expect.set_options(timeout=30_000)
    options = ("--cells=1-18", "--metrics=:0", "--clock=lockstep")
    with (
        served() as (_, at),
        started("emulate", "--coordinator", at["listen"], *options) as emulator,
    ):
        url = page_of(emulator)
        agent = asyncio.create_task(outside_agent(at["listen"]))
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=QUIET
            )
            page, errors, requests = await browser.new_page(), [], []
            page.on("pageerror", errors.append)
            page.on("console", lambda message: errors.append(message.text))
            page.on("request", lambda request: requests.append(request.url))
            await page.goto(url)

            await expect(page.locator("#scheme")).to_have_text("bsc2")
            await expect(page.locator("#mean-gain")).to_contain_text("+")
            await expect(page.locator("#map circle[fill^=rgb][visibility=visible]")).to_have_count(
                450
            )
            await expect(page.locator("#grid rect[fill^=rgb]")).to_have_count(450)
            assert (await page.locator("#map .links").get_attribute("d")).count("L") > 100
            curves = [
                await c.get_attribute("points") for c in await page.locator("#cdf polyline").all()
            ]
            assert len(set(curves)) == 2

            await page.locator("#map circle").last.click()
            await expect(page.locator("#breakdown-title")).to_contain_text("m474: ")
            await expect(page.locator("tr.signal")).to_contain_text("c18")
            await expect(page.locator("#breakdown tbody")).to_contain_text(HTML_ID)
            await expect(page.locator("#grid rect title").first).to_contain_text(HTML_ID)
            assert await page.locator("img, b").count() == 0
            assert (errors, [r for r in requests if not r.startswith(url)]) == ([], [])

            emulator.kill()
            await expect(page.locator("#notice")).to_contain_text("does not answer")
            await browser.close()
        agent.cancel()
