import math

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.rings import covers
from fractaldsl.geometry.shapes import footprint, front_middle, paved, region, rings_of
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import ColumnLattice, Floor
from tests.geometry.floors import aisle, box


@pytest.mark.parametrize(
    ("facing", "bounds", "front"),
    [
        (270, (8, 4, 12, 6), (10, 4)),
        (90, (8, 4, 12, 6), (10, 6)),
        (0, (9, 3, 11, 7), (11, 5)),
        (180, (9, 3, 11, 7), (9, 5)),
    ],
)
def test_width_runs_along_the_front(facing, bounds, front):
    assert footprint((10, 5), (4, 2), facing).bounds == bounds
    assert front_middle((10, 5), (4, 2), facing) == front


def test_facing_counts_counter_clockwise_from_east():
    assert front_middle((0, 0), (4, 2), 30) == pytest.approx((math.sqrt(3) / 2, 0.5))
    assert footprint((0, 0), (4, 2), 30).area == pytest.approx(8)


def test_an_aisle_has_flat_ends_and_mitred_corners():
    shape = paved(aisle((0, 0), (10, 0), (10, 6)))
    assert shape.equals(shapely.Polygon([(0, -1), (11, -1), (11, 6), (9, 6), (9, 1), (0, 1)]))


def test_a_loop_is_mitred_where_it_closes():
    shape = paved(aisle((0, 0), (10, 0), (10, 6), (0, 6), (0, 0)))
    assert shape.equals(shapely.box(-1, -1, 11, 7).difference(shapely.box(1, 1, 9, 5)))


def test_a_slight_bend_keeps_both_edges_at_half_the_width():
    path = (0, 0), (10, 3.33), (30, 10)
    edge = paved(aisle(*path, width=3)).exterior
    assert edge.distance(shapely.Point(path[1])) == pytest.approx(1.5, abs=1e-6)
    assert paved(aisle(*path, width=3)).area == pytest.approx(3 * shapely.LineString(path).length)


def test_an_aisle_that_doubles_back_grows_no_spike():
    assert paved(aisle((0, 0), (10, 0), (0, 0.1))).bounds[2] < 10.1


@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1))
def test_rings_have_no_holes_and_cover_the_shape_once(squares):
    shape = region(box(x, y, x + 1, y + 1) for x, y in squares)
    rings = rings_of(shape)
    assert region(rings).equals(shape)
    assert sum(shapely.Polygon(ring).area for ring in rings) == len(squares)


@given(st.integers(-1, 7), st.integers(-1, 7))
def test_plain_python_agrees_with_shapely_on_what_a_ring_covers(x, y):
    ring = (0, 0), (6, 0), (6, 2), (2, 2), (4, 4), (3, 6), (0, 3)
    assert covers(ring, (x, y)) == covers(ring[::-1], (x, y)) == shapely.Polygon(ring).covers(shapely.Point(x, y))


def centres(lattice, outline):
    keepouts = hall_of(Floor(columns=(lattice,)), outline, ()).keepouts
    return [shapely.Polygon(keepout.outline).centroid.coords[0] for keepout in keepouts]


def test_columns_run_east_and_north_to_the_walls():
    l_shape = (0, 0), (20, 0), (20, 8), (8, 8), (8, 20), (0, 20)
    assert centres(ColumnLattice((0.5, 0.5), (6, 6), (7, 7)), l_shape) == [(6, 6), (13, 6), (20, 6), (6, 13), (6, 20)]


def test_counted_columns_stop_at_their_count():
    assert centres(ColumnLattice((1, 1), (5, 5), (5, 5), (2, 1)), box(0, 0, 40, 40)) == [(5, 5), (10, 5)]


def test_a_lattice_that_starts_far_away_costs_nothing():
    assert centres(ColumnLattice((1, 1), (-5e8, -5e8), (10, 10)), box(5, 5, 15, 15)) == [(10, 10)]


def test_a_lattice_in_the_wrong_unit_is_refused():
    with pytest.raises(ShopError, match="E600"):
        centres(ColumnLattice((1, 1), (0, 0), (6, 6)), box(0, 0, 60_000, 40_000))
