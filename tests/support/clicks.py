"""Using the page in a browser, as a person does."""

import re

from playwright.sync_api import expect

RESULT = re.compile("wins?|draw")


def cell(page, name):
    return page.locator(f'.hit[aria-label^="{name},"]')


def middle(target):
    box = target.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def moves(page):
    return page.locator("#turns [data-place] > span:first-of-type").all_text_contents()


def wait_for_turn(page, played):
    """Until there are more than `played` moves, and no agent is thinking."""
    page.wait_for_function(
        "played => document.querySelectorAll('#turns li').length > played"
        " && !document.querySelector('#status.busy')",
        arg=played,
    )


def play_out(page, selector):
    """Click the first that matches, at each turn, until the game is over."""
    while not page.locator("#again").is_visible():
        played = page.locator("#turns li").count()
        page.mouse.click(*middle(page.locator(selector).first))
        wait_for_turn(page, played)
    expect(page.locator("#status")).to_have_text(RESULT)


def click_cells(page, names):
    """Two people's moves, one click each."""
    for name in names.split():
        played = page.locator("#turns li").count()
        (page.locator("#buttons button") if name == "pass" else cell(page, name)).click()
        wait_for_turn(page, played)


def drag(page, origin, target):
    page.mouse.move(*middle(cell(page, origin)))
    page.mouse.down()
    page.mouse.move(*middle(cell(page, target)))
    page.mouse.up()


def load(page, data, said="Loaded"):
    page.evaluate("document.getElementById('message').textContent = ''")
    buffer = data.encode() if isinstance(data, str) else data
    with page.expect_file_chooser() as chooser:
        page.click("#load")
    chooser.value.set_files({"name": "record", "mimeType": "text/plain", "buffer": buffer})
    expect(page.locator("#message")).to_contain_text(said)


def save(page):
    with page.expect_download() as download:
        page.click("#save")
    return download.value.path().read_text()


def says(page, part, text):
    expect(page.locator(f"#{part}")).to_contain_text(text)
