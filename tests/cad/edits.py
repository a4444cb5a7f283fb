"""Editing a plan.dxf as a CAD user would, and reading it back."""

import io
import math
from functools import cache

import ezdxf
from ezdxf.math import Matrix44

from fractaldsl.export.render import Rendering
from fractaldsl.importers.drawn.read import read_plan_dxf
from fractaldsl.model.diagnostic import Span


@cache
def _text(plan):
    return Rendering(plan).dxf().decode()


def opened(plan):
    return ezdxf.read(io.StringIO(_text(plan)))


def read(path, plan, unit=None, assets=None):
    types = [machine_type.name for machine_type in plan.shop.types]
    unit = unit or plan.shop.unit
    return read_plan_dxf(path, "built", Span("works.shop"), unit=unit, types=types, assets=assets or {}, aisle_width=2)


def insert_of(doc, machine):
    return next(insert for insert in doc.modelspace().query("INSERT") if insert.get_attrib_text("ID") == machine)


def text_of(doc, start):
    return next(text for text in doc.modelspace().query("TEXT") if text.dxf.text.partition(",")[0] == start)


def lines_on(doc, layer):
    return doc.modelspace().query(f"LWPOLYLINE[layer=='{layer}']")


def copied(entity, east, north):
    copy = entity.copy()
    entity.get_layout().add_entity(copy)
    return copy.translate(east, north, 0)


def turn(entity, degrees):
    x, y, _ = entity.dxf.insert
    turning = Matrix44.z_rotate(math.radians(degrees))
    entity.transform(Matrix44.chain(Matrix44.translate(-x, -y, 0), turning, Matrix44.translate(x, y, 0)))


def transform_all(doc, matrix):
    for entity in doc.modelspace().query("INSERT LWPOLYLINE SOLID TEXT"):
        entity.transform(matrix)


def drop_attributes(doc):
    for insert in doc.modelspace().query("INSERT"):
        insert.delete_all_attribs()


def drop_numbers(doc):
    for insert in doc.modelspace().query("INSERT"):
        insert.dxf.column_spacing = insert.dxf.row_spacing = 0


def drop_index(doc):
    """Only the index knows that the hall's third outline, which has no text, is a piece of cell east."""
    doc.modelspace().add_text("east", dxfattribs={"layer": "CELLS", "insert": (29, 11)})
    doc.paperspace().delete_entity(doc.paperspace().query("INSERT[layer=='INDEX']").first)
    doc.blocks.delete_block("FRACTALDSL_INDEX", safe=False)
