"""The page in a real browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import emulator
from emulator import Library, explain
from emulator.teaching.material.pictures import PALETTE, picture_library

CHAPTERS = Library.from_bytes({f"course/chapter-{n}.txt": bytes(90) for n in range(1, 15)})
PIXELS = """(node) => {
  const copy = new OffscreenCanvas(node.width, node.height).getContext("2d");
  copy.drawImage(node, 0, 0);
  return copy.getImageData(0, 0, node.width, node.height).data.join();
}"""
# Step through every scene, and list what sticks out of the window or its panel, or is too small.
OVERFLOWS = """(projector) => {
  const found = [], root = document.documentElement, seek = document.getElementById("seek");
  for (let step = 1; step <= seek.max; step++) {
    if (root.scrollWidth > innerWidth) found.push([step, "width"]);
    if (projector && root.scrollHeight > innerHeight) found.push([step, "height"]);
    for (const node of document.querySelectorAll(".panel, #caption")) {
      if (node.scrollWidth > node.clientWidth + 3) found.push([step, node.id, "width"]);
      if (node.scrollHeight > node.clientHeight + 3) found.push([step, node.id, "height"]);
    }
    for (const name of document.querySelectorAll(".work sub, #board .name, #board small")) {
      if (!name.offsetWidth) continue;
      const inner = name.getBoundingClientRect();
      const frame = name.closest(".work, #link").getBoundingClientRect();
      if (inner.top < frame.top - 1 || inner.bottom > frame.bottom + 1) found.push([step, "cut"]);
      if (inner.left < frame.left - 1 || inner.right > frame.right + 1) found.push([step, "cut"]);
    }
    const least = projector ? innerHeight / 60 : 12;
    for (const node of document.querySelectorAll("#caption *, main *:not(svg *)")) {
      const size = parseFloat(getComputedStyle(node).fontSize);
      if (node.offsetWidth && size < least) found.push([step, node.textContent, size]);
    }
    for (const badge of document.querySelectorAll(".badge")) {
      const title = document.createRange();
      title.selectNode(badge.previousSibling);
      const overlap = badge.getBoundingClientRect().bottom - title.getBoundingClientRect().top;
      if (overlap > 0) found.push([step, "badge"]);
    }
    document.getElementById("next").click();
  }
  return found;
}"""


@pytest.fixture
def written(visit, tmp_path):
    def write_and_open(trace, *size):
        trace.write(html=tmp_path / "page.html", force=True)
        return visit((tmp_path / "page.html").as_uri(), *size)

    return write_and_open


def picture(page, user):
    numbers = page.locator(f"#user-{user} .wanted canvas").evaluate(PIXELS).split(",")
    return np.array(numbers, int).reshape(-1, 4)


def colours(data):
    return np.frombuffer(PALETTE, np.uint8).reshape(-1, 3)[np.frombuffer(data, np.uint8)]


def bars(page):
    return [float(text) for text in page.locator(".bar b").all_inner_texts()]


def settled(page):
    page.wait_for_selector("body:not([aria-busy])")


def test_stepping_to_the_end_fills_in_each_picture_as_the_load_grows(written):
    trace = explain(pictures=True)
    page, seen = written(trace), []
    while page.get_attribute("#next", "aria-disabled") == "false":
        page.keyboard.press("ArrowRight")
        shown = (picture(page, 1)[:, 3] == 255).mean()
        seen.append((round(3 * bars(page)[0]), round(3 * shown)))
    # In thirds of a file: what has been sent, and what user 1 has.
    assert seen == [(0, 0), (0, 0), (0, 1), (1, 1), (1, 2), (2, 2), (2, 3), (3, 3), (3, 3), (3, 3)]
    for user in (1, 2, 3):
        assert (picture(page, user)[:, :3] == colours(trace.library.read(user))).all()
    assert bars(page) == [1, 1, 2]
    page.click("#back")
    assert page.inner_text("#count") == "10 / 11"


def test_a_users_picture_shows_the_bits_that_it_really_decoded(written, faulty_link):
    trace = explain(pictures=True)
    page = written(trace)
    page.keyboard.press("End")
    assert (picture(page, 1)[:, :3] != colours(trace.library.read(1))).any(axis=1).sum() == 1
    assert "FAILED" in page.inner_text("#title")


def test_each_label_lies_on_its_own_part_of_the_picture(written):
    trace = explain(2, 4, "3/4", pictures=True)
    page = written(trace)
    page.click("#to-cut")
    frame = page.locator("#library canvas").first.bounding_box()
    file_bits = 8 * trace.library.files[0].size_bytes
    for subfile in (subfile for subfile in trace.subfiles if subfile.file == 1):
        band = page.locator(f'#library [data-name="{subfile.name}"]').bounding_box()
        edges = (np.cumsum([band["y"], band["height"]]) - frame["y"]) / frame["height"]
        assert edges == pytest.approx(np.divide(subfile.spans[0], file_bits), abs=0.01)


def test_a_multicast_of_pictures_is_noise():
    library = picture_library(12, 72, seed=0).library
    first, second = (np.frombuffer(library.read(n), np.uint8) for n in (1, 2))

    def roughness(pixels):
        return np.abs(np.diff(colours(pixels.tobytes()).astype(int), axis=0)).mean()

    assert roughness(first ^ second) > 5 * max(roughness(first), roughness(second))


def test_play_runs_to_the_end_and_stops(written):
    page = written(explain(pictures=True))
    page.clock.install()
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Pause"
    page.clock.run_for(60_000)
    assert (page.inner_text("#count"), page.inner_text("#play")) == ("11 / 11", "Play")


@pytest.mark.parametrize("point", ["hover", "focus"])
def test_pointing_at_a_subfile_lights_it_everywhere(written, point):
    page = written(explain(pictures=True))
    page.click("#to-send")
    getattr(page.locator("#board .tile").first, point)()
    for place in ("#library", "#board", "#user-1 .wanted", "#user-2 .cache"):
        assert page.get_attribute(f"{place} .lit", "data-name") == "W_{1,{2}}"
    assert page.locator("#user-3 .lit").count() == 0
    page.click("#notation")
    assert page.locator("#board .name").all_inner_texts() == ["W1,{2}", "W2,{1}", "Y{1,2}"]


def test_names_stay_text_and_own_files_stay_out_of_the_page(written, visit, site, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "</script><b>$data", "<!-- W_{9} &amp;"]
    library = Library.from_bytes(dict.fromkeys(names, b"confidential" * 9))
    page = written(explain(library))
    assert page.locator("#library bdi").all_text_contents() == names
    page.keyboard.press("End")
    assert page.locator("img, canvas").count() == 0
    assert page.locator("#library .band").first.inner_text() == "A1"
    assert "confidential" not in (tmp_path / "page.html").read_text("utf-8")
    options = (
        visit(site(library, demand="A B C").url).locator("#request-1 option").all_text_contents()
    )
    assert [option[2:] for option in options[1:-1]] == names[1:]


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080), (360, 740)])
def test_every_scene_fits_the_screen(written, size):
    for trace in [
        explain(pictures=True),
        explain(2, 4, "3/4", demand="1,2,1,2", pictures=True),
        explain(1, 2, 0, pictures=True),
        explain(3, 6, 2, demand="1,2,3,1,2,3", pictures=True),
        explain(9, 9, 8, pictures=True),
        explain(4, 4, 3, pictures=True),
        explain(lesson="coded-placement", pictures=True),
        explain(CHAPTERS, 3, 1),
        explain(Library.sample(), 6, "2/3", demand="1,2,1,2,3,3"),
    ]:
        assert written(trace, *size).evaluate(OVERFLOWS, size[0] > size[1]) == []


def test_the_live_page_runs_the_engine_again(visit, site):
    page = visit(site().url)
    page.keyboard.press("End")

    def check(files, users, cache, demand, scheme="mccs"):
        settled(page)
        library = explain(files, users, cache, pictures=True, scheme=scheme).library
        run = emulator.run(library, users, cache, demand=demand, scheme=scheme)
        measured, _, uncoded = bars(page)
        assert (measured, uncoded) == pytest.approx((run.load, run.uncoded_load), abs=6e-4)
        assert (picture(page, users)[:, :3] == colours(library.read(demand[-1]))).all()
        assert page.text_content("#curve .here") == f"M = {cache}"

    def enter(field, value):
        page.fill(field, value)
        page.press(field, "Enter")

    enter("#set-cache", "1.5")
    check(3, 3, 1.5, [1, 2, 3])
    page.select_option("#request-3", "1")
    check(3, 3, 1.5, [1, 2, 1])
    page.press("#slider", "ArrowLeft")
    check(3, 3, 1.25, [1, 2, 1])
    enter("#set-users", "5")
    check(3, 5, 1.25, [1, 2, 1, 1, 2])
    enter("#set-files", "4")
    check(4, 5, 1.25, [1, 2, 1, 1, 2])
    page.select_option("#set-scheme", "decentralized-ccs")
    check(4, 5, 1.25, [1, 2, 1, 1, 2], "decentralized-ccs")

    enter("#set-users", "40")
    expect(page.locator("#error")).to_contain_text("at most 9 users", timeout=30_000)
    enter("#set-users", "2")
    check(4, 2, 1.25, [1, 2], "decentralized-ccs")
    assert page.is_hidden("#error")


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080)])
def test_a_refusal_is_in_full_view_and_takes_the_place_of_the_last_run(visit, site, size):
    page = visit(site().url, *size)
    page.select_option("#set-scheme", "pda")
    expect(page.locator("#error")).to_contain_text("K = 6 with M = 1", timeout=30_000)
    expect(page.locator("#error")).to_be_in_viewport(ratio=1)
    assert [part for part in ("#caption", "main", "footer") if page.is_visible(part)] == []
    page.click("#undo")
    assert (page.input_value("#set-scheme"), page.is_visible("main")) == ("mccs", True)

    page.select_option("#set-scheme", "pda")
    page.fill("#set-users", "6")
    page.press("#set-users", "Enter")
    expect(page.locator("#user-6")).to_be_visible(timeout=30_000)
    assert page.is_hidden("#error")


def test_the_address_keeps_the_setting_and_the_step_and_the_arrows_go_on(visit, site):
    page = visit(site().url)
    page.focus("#request-3")
    page.select_option("#request-3", "1")
    settled(page)
    page.fill("#set-cache", "2")
    page.press("#set-cache", "Enter")
    settled(page)
    page.keyboard.press("ArrowRight")
    page.focus("#request-3")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#count") == "3 / 7"
    page.reload()
    expect(page.locator("#count")).to_have_text("3 / 7", timeout=30_000)
    assert (page.input_value("#request-3"), page.input_value("#set-cache")) == ("1", "2")


def test_left_over_bits_are_a_sliver_and_one_step_and_a_long_name_shows_in_full(written):
    name = "a very long name " * 9
    library = Library.from_bytes(dict.fromkeys([name, "b", "c"], bytes(1000)))
    page = written(explain(library, 3, "1.2", demand="A B C"))
    page.click("#to-cut")
    sheet = page.locator("#library .sheet").first
    boxes = [band.bounding_box() for band in sheet.locator(".band").all()]
    areas = np.array([box["width"] * box["height"] for box in boxes])
    assert 15 * areas / areas.sum() == pytest.approx([4, 4, 4, 1, 1, 1], rel=0.03)
    assert sheet.locator(".sliver").count() == 1
    page.focus("#library figure")
    tip = "(node) => getComputedStyle(node, '::after').content"
    assert name in page.locator("#library figure").first.evaluate(tip)
    page = written(explain(library, demand="A B C"))
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#count") == "11 / 12"
    assert page.inner_text("#title") == "The left-over bits"
    assert page.locator(".right").count() == 3


def test_a_phone_shows_what_the_caption_speaks_of_and_the_chart_all_its_curves(written):
    page = written(explain(lesson="repeated-request", pictures=True), 360, 740)
    subjects = {2: "#server", 3: "#user-1", 9: "#link", 10: "#user-1", 16: "#user-3", 17: "#bars"}
    for step, subject in subjects.items():
        page.fill("#seek", str(step))
        caption, box, footer = (
            page.locator(part).bounding_box() for part in ("#caption", subject, "footer")
        )
        assert 0 <= caption["y"] <= box["y"] - caption["height"]
        assert box["y"] + box["height"] <= footer["y"]
    assert page.locator("#curve > svg .CCS").evaluate("(line) => line.getBBox().y") >= 0


@pytest.mark.parametrize("size", [(360, 740), (740, 360)])
def test_a_phone_shows_the_whole_of_each_menu(visit, site, size):
    page = visit(site().url, *size)
    # A copy that is free to take the width of its longest option says how much a menu needs.
    room_to_spare = """(menu) => {
        const copy = menu.cloneNode(true);
        copy.style.cssText = "position: absolute; width: max-content; max-width: none";
        menu.after(copy);
        const spare = menu.offsetWidth - copy.offsetWidth;
        copy.remove();
        return spare;
    }"""
    for menu in ("#set-scheme", "#request-1", "#request-3"):
        assert page.locator(menu).evaluate(room_to_spare) >= 0


def test_a_subfile_is_cached_by_one_user_and_wanted_by_another(written):
    page = written(explain(pictures=True))
    note = page.locator('#board [data-name="W_{1,{2}}"] small')
    for chapter, words in [("cut", "cached by user 2"), ("send", "wanted by user 1")]:
        page.click(f"#to-{chapter}")
        assert note.inner_text() == words


def test_what_does_not_fit_is_counted(written):
    page = written(explain(9, 9, 8, pictures=True))
    for chapter, parts in [("cut", 9), ("send", 10)]:
        page.click(f"#to-{chapter}")
        left_out = int(page.inner_text("#board .rest").split()[1])
        assert page.locator("#board .tile").count() + left_out == parts


@pytest.mark.parametrize("size", [(360, 740), (1280, 720)])
def test_the_menus_offer_every_file_and_names_keep_their_ends(visit, site, size):
    page = visit(site(CHAPTERS).url, *size)
    assert page.locator("#request-1 option").count() == len(CHAPTERS) + 1
    page.select_option("#request-1", "14")
    settled(page)
    shown = page.text_content("#request-1 option:checked")
    assert re.fullmatch(r"N \N{HORIZONTAL ELLIPSIS}.*4\.txt", shown)
    name, room = (page.locator(f"#library {it}").last.bounding_box() for it in ("bdi", ".tail"))
    assert name["x"] + name["width"] == pytest.approx(room["x"] + room["width"], abs=1)


@pytest.mark.parametrize("step", [1, 4, 10, 17])
def test_on_a_phone_a_new_request_moves_neither_its_menu_nor_the_cards(visit, site, step):
    page = visit(site(lesson="repeated-request", pictures=True).url, 360, 740)
    page.fill("#seek", str(step))
    page.locator("#request-4").evaluate("(menu) => menu.scrollIntoView({block: 'center'})")
    before = page.locator("#request-4").bounding_box()
    page.select_option("#request-4", "1")
    settled(page)
    assert page.locator("#request-4").bounding_box() == pytest.approx(before, abs=1)
    page.fill("#seek", "10")
    cards = [card.bounding_box() for card in page.locator(".user").all()]
    assert cards == sorted(cards, key=lambda box: (box["y"], box["x"]))


def test_the_page_works_in_a_notebooks_frame(visit, tmp_path):
    (tmp_path / "cell.html").write_text(explain(pictures=True)._repr_html_(), "utf-8")
    frame = visit((tmp_path / "cell.html").as_uri()).frame_locator("iframe")
    frame.locator("#next").click()
    assert frame.locator("#count").inner_text() == "2 / 11"
