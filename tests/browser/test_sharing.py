import io
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PIL import Image
from scipy.io import savemat

from gradflow_app.plots import animation
from gradflow_core import Experiment, Scheme, schemes, storage

HOSTILE = "<img src=x onerror=console.error(1)> </title><script>console.error(2)</script> $x$"


def download(tab, label):
    with tab.page.expect_download() as started:
        tab.click(label)
    return started.value.path().read_bytes()


def upload(tab, content):
    tab.page.locator(".gf-dialog input[type=file]").last.set_input_files(
        {"name": "file", "mimeType": "text/plain", "buffer": content}
    )


def test_a_link_and_a_reload_restore_formulas_a_symbol_and_fractions(tab):
    tab.fill("gamma-2-1", "19/3")
    tab.click("Your own…")
    tab.choose("gf-own-kind", "A field in 1D")
    tab.sees("Understood as", ".gf-understood")
    tab.fill("gf-own-initial", "sqrt(x)")
    tab.sees("undefined or infinite for x from -10", ".gf-own")
    tab.fill("gf-own-initial", "|x|/10 − 0.5")
    tab.find(".gf-understood mjx-container").first.wait_for()
    tab.fill("gf-own-symbol", "-q^2")
    tab.sees("unbounded below", ".gf-own")
    tab.fill("gf-own-symbol", "(1 − q²)²")
    tab.until(lambda: tab.experiment.flow.options.get("symbol") == "(1 − q²)²")
    tab.click("Share")
    tab.fill("gf-share-title", HOSTILE)
    tab.sees(HOSTILE, ".gf-title")
    expected = tab.settled().plotted()
    link = tab.find(".gf-link textarea").input_value()
    saved = storage.from_json(download(tab, "Save file"))
    assert saved.run().energies.tolist() == pytest.approx(expected)

    tab.until(lambda: tab.page.url == link)
    tab.page.reload()
    tab.sees(HOSTILE, ".gf-title")
    assert tab.settled().plotted() == expected
    assert tab.find(".gamma-2-1 input").input_value() == "19/3"
    tab.click("Your own…")
    assert tab.find(".gf-own-initial input").input_value() == "|x|/10 − 0.5"
    assert tab.find(".gf-own-symbol input").input_value() == "(1 − q²)²"
    assert tab.find(".gf-own-kappa input").is_disabled()
    tab.fill("gf-own-symbol", "")  # The form would keep it for the next test.
    tab.until(tab.find(".gf-own-kappa input").is_enabled)


def test_an_unknown_name_becomes_a_slider_that_travels_and_a_coarse_grid_is_named(tab):
    tab.click("Your own…")
    tab.choose("gf-own-kind", "A field in 1D")
    tab.fill("gf-own-kappa", "eps^2")
    tab.click("Add a slider for eps")
    tab.sees("Understood as, with eps = 1", ".gf-understood")
    tab.click("Close")
    before = tab.settled().plotted()
    tab.find(".gf-parameters .noUi-handle").press("ArrowRight")
    tab.until(lambda: tab.plotted() != before)
    tab.fill("gf-parameters", "1/50")
    tab.sees("too coarse", ".gf-warnings")
    tab.until(lambda: tab.experiment.flow.options.get("parameters") == {"eps": 0.02})
    tab.fill("gf-points", "1280")
    tab.until(lambda: not tab.find(".gf-warnings").count())

    tab.click("More")
    tab.click("Paste γ…")
    tab.find(".gf-paste textarea").fill("A = [1/4, 0; 3/4, 1/4]; b = [3/4, 1/4];")
    tab.click("Use this matrix")
    tab.sees("tick the box", ".gf-paste")
    file = io.BytesIO()
    savemat(file, {"one": [[1.0]], "other": [[3, 0], [-1, 3]]})
    upload(tab, file.getvalue())
    tab.click("other")
    tab.until(lambda: tab.find(".gamma-2-0 input").input_value() == "-1")


def test_a_damaged_link_opens_the_default_page_with_a_message(tab):
    tab.go(e=storage.to_token(Experiment.of("order3"))[:-9])
    tab.sees("link is damaged", ".gf-page-notice")
    tab.sees("Order 2")


@pytest.mark.slow
def test_paste_upload_and_an_experiment_too_long_for_a_link(tab):
    tab.click("More")
    tab.click("Paste γ…")
    tab.find(".gf-paste textarea").fill("5\t\t\n-2\t6\t\n-2\t14-Mar\t44/7")
    tab.click("Use this matrix")
    tab.sees("γ₃,₁ is “14-Mar”", ".gf-paste")
    assert "14-Mar" in tab.find(".gf-paste textarea").input_value()
    upload(tab, b"1," * 6_000_000)
    tab.sees("larger than 1 MB", ".gf-paste")
    long = Scheme([[2 * entry for entry in row] for row in schemes.get("order5").gamma])
    upload(tab, repr(long).encode("utf-16"))
    tab.sees("Runs 2 times too slow")

    tab.click("Share")
    tab.sees("Send the file", ".gf-share")
    tab.settled().page.reload()
    tab.sees("Runs 2 times too slow")
    tab.click("Share")
    tab.find(".gf-share").wait_for()
    upload(tab, storage.to_json(Experiment.of("order3")).encode())
    tab.sees("Order 3")


def test_exports(tab):
    tab.click("Share")
    tab.fill("gf-share-title", HOSTILE)
    tab.click("Export")
    tab.click("MATLAB")
    tab.until(lambda: tab.find(".gf-exported textarea").input_value().startswith("gamma = ["))
    assert Scheme.parse(download(tab, "Save")) == schemes.get("order2")
    assert np.load(io.BytesIO(download(tab, "Fields (NPZ)")))["energies"].tolist() == tab.plotted()
    assert Image.open(io.BytesIO(download(tab, "Animation (GIF)"))).n_frames == 17

    picture = np.array(Image.open(io.BytesIO(download(tab, "PNG"))).convert("RGB"))
    curve = np.flatnonzero((picture == (0, 0x72, 0xB2)).all(axis=2)[200:].any(axis=0))
    assert curve.max() > 0.8 * picture.shape[1]
    drawing = ET.fromstring(download(tab, "SVG"))
    places = {text.text: text for text in drawing.iter("{http://www.w3.org/2000/svg}text")}
    assert {"Energy", "time t", "steps"} <= set(places)

    tab.go(e=storage.to_token(Experiment.of(flow="allen-cahn-2d", t_end=1.25)))
    tab.until(lambda: len(tab.plotted(".gf-solution", "image")) == 128**2)
    tab.settled().find(".gf-saver select").select_option(index=1)
    picture = np.array(Image.open(io.BytesIO(download(tab, "PNG"))).convert("RGB"))
    disc = ((picture[..., 0] > 200) & (picture[..., 2] < 100))[:, : picture.shape[1] * 4 // 5]
    assert disc.any(axis=0).sum() == pytest.approx(disc.any(axis=1).sum(), abs=3)


def test_the_html_animation_plays_and_keeps_its_title_as_text(open_tab, tmp_path):
    experiment = Experiment.of().but(title=HOSTILE)
    (tmp_path / "page.html").write_text(animation.page(experiment, experiment.run()), encoding="utf-8")
    alone = open_tab((tmp_path / "page.html").as_uri())
    assert alone.find("h1").inner_text() == HOSTILE
    first = alone.find("img").get_attribute("src")
    alone.until(lambda: alone.find("img").get_attribute("src") != first)
