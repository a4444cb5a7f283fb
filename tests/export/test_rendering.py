"""The SVG and the PDF show the DXF, and all three are the same bytes every time."""

import base64
import io
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from ezdxf.addons.drawing import Frontend, RenderContext, recorder
from fontTools.ttLib import TTFont
from PIL import Image

from fractaldsl.export.drawing import other_scripts, pdf
from fractaldsl.export.drawing.marks import Fill, Stroke, sheet_pictures
from fractaldsl.export.render import Rendering, plan_svg
from tests.export.plans import HOSTILE, grid_plan, hall_plan
from tests.support import ROOT

needs_poppler = pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs poppler-utils")
SVG = "{http://www.w3.org/2000/svg}"


def poppler(content, *command):
    return subprocess.run(command, input=content, capture_output=True, check=True).stdout


def test_machines_stand_on_paper_where_ezdxfs_own_renderer_puts_them():
    doc = ezdxf.read(io.StringIO(Rendering(hall_plan()).dxf().decode()))
    backend = recorder.Recorder()
    Frontend(RenderContext(doc), backend).draw_layout(doc.paperspace())
    theirs = [record.bbox() for record, style in backend.player().recordings() if style.layer == "MACHINES"]
    items = [item for item in sheet_pictures(doc)[0].items if item.layer == "MACHINES"]
    ours = [np.array(m.rings[0] if isinstance(m, Fill) else m.points) for item in items for m in item.marks]
    assert len(ours) == 3 * 7
    assert [isinstance(mark, Stroke) for mark in items[0].marks] == [False, False, True]
    for points, box in zip(ours, theirs, strict=True):
        assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx([*box.extmin, *box.extmax], abs=1e-6)


def test_the_svg_says_where_the_floor_is():
    root = ElementTree.fromstring(plan_svg(hall_plan("ft", 3.0, (5e6, -1e6))))
    a, _, _, d, e, f = map(float, root.get("data-floor-matrix").split())
    body = root.find(f".//{SVG}g[@data-id='oven-1']")[0].get("d")
    centre = np.array(re.findall(r"[-\d.]+", body), dtype=float).reshape(-1, 2).mean(axis=0)
    assert centre == pytest.approx([a * (5e6 + 105) + e, d * (-1e6 + 27.9) + f], abs=0.02)


def test_names_stay_text_in_the_svg_and_its_font_has_their_letters():
    plan = grid_plan(5, 3, HOSTILE)
    text = Rendering(plan).sheet_svg()
    root = ElementTree.fromstring(text)
    assert {machine.id for machine in plan.machines} <= {element.text for element in root.iter(f"{SVG}text")}
    assert "<script" not in text
    font = TTFont(io.BytesIO(base64.b64decode(re.search(r"base64,([^)]+)", text)[1])))
    assert set(map(ord, "FräseТокарный")) <= font.getBestCmap().keys()


@needs_poppler
def test_the_pdf_is_at_scale_and_can_be_searched():
    content = Rendering(hall_plan()).pdf()
    assert "(A2)" in poppler(content, "pdfinfo", "-").decode()
    text = poppler(content, "pdftotext", "-", "-").decode()
    assert all(word in text for word in ("Hall works", "lathe-10", "Manual Deburring-1", "1:100"))
    fonts = poppler(content, "pdffonts", "-").decode().splitlines()[2:]
    assert [line.split()[0].partition("+")[2] for line in fonts] == ["DejaVuSans"]
    pixels = np.array(Image.open(io.BytesIO(poppler(content, "pdftoppm", "-png", "-r", "50.8", "-"))))
    keepout = np.flatnonzero((pixels[: pixels.shape[0] // 2] == (0xC9, 0xCE, 0xD6)).all(axis=2).sum(axis=0) > 20)
    assert np.ptp(keepout) / 2 == pytest.approx(40, abs=2)  # the office is 4 m wide, at two pixels to the millimetre


@needs_poppler
def test_a_character_that_no_font_has_shows_as_its_number(monkeypatch):
    monkeypatch.setattr(pdf, "installed_glyph", lambda character: None)
    words = poppler(Rendering(grid_plan(names=["旋", "saw"])).pdf(), "pdftotext", "-raw", "-", "-").decode()
    assert re.search(r"65\s*CB", words)


def test_an_installed_font_lends_the_glyphs_that_the_pinned_one_lacks():
    if (steps := other_scripts.installed_glyph("旋")) is None:
        pytest.skip("needs a font with Chinese characters")
    coordinates = [value for _, points in steps for value in points]
    assert -0.3 < min(coordinates) < 0.2 < 0.7 < max(coordinates) < 1.1


def test_hebrew_and_arabic_run_from_the_right():
    assert other_scripts.in_writing_order("a אב ג-12") == "a ג בא-12"
    assert other_scripts.in_writing_order("باب") == "\ufe8f\ufe8e\ufe91"  # isolated, final, initial


def test_the_bytes_depend_on_neither_hash_seed_nor_clock_nor_locale():
    script = """
import hashlib
from fractaldsl.export.write import plan_files
from tests.export.plans import *
for plan in (with_baseline(hall_plan()), grid_plan(5, 3, HOSTILE)):
    for name, content in plan_files(plan, ["json", "dxf", "shop", "svg", "pdf", "csv"]).items():
        print(name, hashlib.sha256(content).hexdigest())
"""
    settings = ({"PYTHONHASHSEED": "1", "TZ": "UTC"}, {"PYTHONHASHSEED": "2", "TZ": "Asia/Tokyo", "LC_ALL": "C"})
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=os.environ | setting, text=True)
        for setting in settings
    )
    assert first == second
    assert first.count("plan.pdf") == 2
