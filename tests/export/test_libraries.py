"""What we assume of libraries beyond their public interface. pyproject.toml bounds their versions."""

import io

import ezdxf
from ezdxf import recover
from fontTools.ttLib import TTFont

from fractaldsl.export.drawing.document import draw_plan, dxf_bytes
from fractaldsl.export.drawing.font import CAP_HEIGHT, font_file
from tests.export.plans import grid_plan


def test_the_drawing_is_saved_as_ezdxf_saves_it_but_for_the_stamps(monkeypatch):
    monkeypatch.setattr(ezdxf.options, "write_fixed_meta_data_for_testing", True)
    doc, theirs = draw_plan(grid_plan(2, 2)).doc, io.StringIO()
    ours = dxf_bytes(doc).decode().splitlines()
    doc.write(theirs)
    differing = {mine for mine, other in zip(ours, theirs.getvalue().splitlines(), strict=True) if mine != other}
    assert differing <= {"fractaldsl", "2451545.0"}


def test_ezdxf_yields_bare_tags_without_building_a_drawing():
    tags = recover.bytes_loader(io.BytesIO(b"  0\r\nINSERT\r\n 70\n3\n"))
    assert [tuple(tag) for tag in tags] == [(0, b"INSERT"), (70, b"3")]


def test_matplotlib_ships_the_font_that_text_is_measured_by():
    with TTFont(font_file()) as font:
        assert round(font["glyf"]["H"].yMax / font["head"].unitsPerEm, 3) == CAP_HEIGHT
