"""Any arrangement that a user may hand in can be drawn, and the drawing read back."""

import io
from dataclasses import replace

import numpy as np
from ezdxf import recover
from hypothesis import given, settings
from hypothesis import strategies as st

from fractaldsl.export.render import Rendering
from fractaldsl.model.units import METRES
from tests.cad import edits
from tests.export.plans import hall_plan

PLACES = st.tuples(st.floats(-5, 45), st.floats(-5, 25), st.floats(0, 360, exclude_max=True))


@settings(max_examples=5)
@given(
    st.sampled_from(list(METRES)),
    st.sampled_from([0.0, 3e6]),
    st.sampled_from(["aisle", "rectilinear", "euclidean"]),
    st.lists(PLACES, min_size=7, max_size=7),
)
def test_machines_anywhere_at_any_angle(tmp_path_factory, unit, origin, distance, places):
    scale = 1 / METRES[unit]
    plan = hall_plan(unit, scale, (origin, -origin))
    machines = tuple(
        replace(machine, at=(np.float64(origin + x * scale), y * scale - origin), facing=facing)
        for machine, (x, y, facing) in zip(plan.machines, places, strict=True)
    )
    plan = replace(plan, machines=machines, shop=replace(plan.shop, floor=replace(plan.shop.floor, distance=distance)))
    rendering = Rendering(plan)
    assert rendering.pdf().startswith(b"%PDF")
    path = tmp_path_factory.mktemp("drawn") / "plan.dxf"
    path.write_bytes(content := rendering.dxf())
    assert not recover.read(io.BytesIO(content))[1].fixes
    drawn = edits.read(path, plan)
    assert (drawn.layout, drawn.warnings) == (plan.as_layout(), ())
