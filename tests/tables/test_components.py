"""Bills of materials in the shapes that ERPs give. One pump, worked out on paper, serves for all of them."""

import csv
import json
import random
from collections import Counter

import pytest

from fractaldsl.language.load import load_with_sample
from fractaldsl.model.bill import deliveries_of
from fractaldsl.model.diagnostic import ShopError
from tests.support import EXAMPLES, SHARED, run_cli, shop_from
from tests.tables.reading import demands, loads, table_warnings

PUMP = "machine bench\nproduct pump { demand 10; route bench 6 -> bench 3 }\n"
# A pump takes 2 heads and a drive; each of those takes seal kits, of 4 rings.
NEEDS = {"pump": 10, "head": 20, "drive": 10, "kit": 70, "ring": 280, "bolt": 50}
TREE = [(0, "pump", 1), (1, "head", 2), (2, "kit", 3), (3, "ring", 4), (1, "drive", 1), (2, "kit", 1), (3, "ring", 4)]
TREE += [(2, "bolt", 5)]
PAIRS = "pump,head,2\npump,drive,1\nhead,kit,3\ndrive,kit,1\ndrive,bolt,5\nkit,ring,4\n"
HEADER = "Parent,Component,Quantity\n"
EXPLODED = "pump,head,2\nhead,kit,3\nkit,ring,4\npump,drive,1\ndrive,kit,1\nkit,ring,4\ndrive,bolt,5\n"


def indented(levels, rows=TREE):
    levels = map(levels, (row[0] for row in rows)) if callable(levels) else levels.split()
    return "Level;Part;Qty\n" + "".join(f"{at};{name};{n}\n" for at, (_, name, n) in zip(levels, rows, strict=True))


def codes(shop):
    return [warning.code for warning in shop.warnings]


SHAPES = {
    "pairs": (HEADER + PAIRS, ""),
    "no header": (PAIRS, "parent 1; component 2; quantity 3"),
    "pairs, exploded": (HEADER + EXPLODED, ""),
    "pairs, exploded and sorted": (HEADER + "".join(sorted(EXPLODED.splitlines(True))), "repeats once"),
    "parent on its first row": (HEADER + "pump,head,2\n,drive,1\nhead,kit,3\ndrive,kit,1\n,bolt,5\nkit,ring,4\n", ""),
    "parent as a heading": (
        HEADER + "pump\n,head,2\n,drive,1\n\nhead\n,kit,3\n\ndrive\n,kit,1\n,bolt,5\n\nkit\n,ring,4\n",
        "",
    ),
    "end item first": (HEADER + ",pump,1\n" + PAIRS, ""),
    "end item last": (HEADER + PAIRS + ",pump,1\n", ""),
    "numbers": (indented(str), ""),
    "numbers from 1": (indented(lambda level: level + 1), ""),
    "dots and numbers": (indented(lambda level: "." * level + str(level)), ""),
    "dots after a spreadsheet": (indented("0 0,1 ..2 ...3 0,1 ..2 ...3 ..2"), ""),
    "dots": (indented(lambda level: ".." * level), ""),
    "dashes": (indented(lambda level: "-" * level), ""),
    "outline": (indented("1 1.1 1.1.1 1.1.1.1 1.10 1.10.1 1.10.1.1 1.10.2"), ""),
    "no row for the end item": (indented("1 1.1 1.1.1 2 2.1 2.1.1 2.2", TREE[1:]), "top pump"),
    "dots before the part": ("Part,Qty\n" + "".join(f"{'.' * at}{name},{n}\n" for at, name, n in TREE), ""),
    "second listing folded": (indented(str, TREE[:6] + TREE[7:]), ""),
    "the end item beside levels": (
        "Assembly,Level,Part,Qty\n" + "".join(f"pump,{at},{name},{n}\n" for at, name, n in TREE[1:]),
        "",
    ),
    "totals": (
        indented(str, [(*row[:2], n) for row, n in zip(TREE, (1, 2, 6, 24, 1, 1, 4, 5), strict=True)]),
        "quantities total",
    ),
    "base quantities": (HEADER[:-1] + ",Base\n" + PAIRS.replace("ring,4", "ring,400,100"), 'per "Base"'),
    "an obsolete branch": (
        indented(str, [*TREE, (1, "old", "1;X"), (2, "bolt", 9)]).replace("Qty", "Qty;Gone"),
        'where "Gone" is empty',
    ),
    "two positions": (
        "Pos,Parent,Component,Quantity\n"
        + "".join(f"{at},{row}\n" for at, row in enumerate(PAIRS.replace("bolt,5", "bolt,2\ndrive,bolt,3").split())),
        "",
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_demands(shape, load):
    shop = load("components", *SHAPES[shape], PUMP)
    assert (demands(shop), codes(shop)) == (pytest.approx(NEEDS), [])


@pytest.mark.parametrize("seed", range(12))
def test_an_unfolded_list_needs_what_its_rows_multiply_to(seed, load):
    rng = random.Random(seed)
    bills = {n: [(m, rng.randint(1, 4)) for m in range(n + 1, 8) if m == n + 1 or rng.random() < 0.3] for n in range(8)}
    rows, needs = [], Counter()

    def unfold(parent, part, level, quantity, units):
        rows.append((parent, f"p{part}" if part else "pump", level, quantity))
        needs[rows[-1][1]] += units
        name = rows[-1][1]
        for component, each in bills[part]:
            unfold(name, component, level + 1, each, units * each)

    unfold("", 0, 0, 1, 10)
    table = "Parent,Component,Level,Quantity\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    for block in ("parent none", ""):
        assert demands(load("components", table, block, PUMP)) == needs


def test_the_routings_of_components_are_kept_and_the_rest_is_left_out(load, tmp_path):
    (tmp_path / "r.csv").write_text(
        "product,step,machine,time\npump,10,bench,6\npump,20,KIT,0\npump,0030,test,3\nhead,10,mill,12\nfan,10,saw,1\n"
    )
    rest = 'import routings "r.csv" { skip KIT }\nproduct pump { demand 10 }\nproduct hub { route lathe 1 }'
    table = "parent,component,qty,step\npump,head,2,\npump,drive,1,Op 30\npump,tag,1,20\ndrive,bolt,5,10\n"
    shop = load("components", table + "fan,hub,1,\nlamp,bulb,1,\n", "", rest)
    assert loads(shop) == {"bench": 1, "test": 0.5, "mill": 4}
    assert [w.message for w in shop.warnings] == [
        "2 routings without a demand are left out: `fan` and `hub`",
        "1 bill of materials without a demand is left out: `lamp`",
    ]
    steps = {part.product: part.step for part in shop.products[0].components}
    assert steps == {"head": 0, "drive": 1, "tag": 1}
    assert {p.name for p in shop.products if p.bought} == {"tag", "bolt"}


def test_a_phantom_hands_its_components_to_its_parent(load):
    shop = load("components", HEADER + PAIRS, "", PUMP + "product ring { route bench 1 }")
    (delivery,) = deliveries_of(shop.products)
    assert (shop.products[delivery.component].name, delivery.step, delivery.units) == ("ring", 0, 28)


def test_what_is_typed_replaces_the_line_of_the_table(load):
    rest = PUMP.replace("bench 3", "bench 3 with 7 head")
    assert demands(load("components", HEADER + "pump,head,2\npump,bolt,1", "", rest)) == {
        "pump": 10,
        "head": 70,
        "bolt": 10,
    }


def test_two_tables_may_share_or_complete_a_bill_but_not_contradict_it(load, refused, tmp_path):
    (tmp_path / "more.csv").write_text(HEADER + "kit,ring,4\npump,tag,1\n")
    rest = PUMP + 'import components "more.csv"'
    assert demands(load("components", HEADER + PAIRS, "", rest)) == NEEDS | {"tag": 10}
    assert [e.code for e in refused("components", HEADER + PAIRS.replace("ring,4", "ring,5"), "", rest)] == ["E202"]


def test_ids_get_their_names_and_namesakes_stay_apart(tmp_path):
    (tmp_path / "items.csv").write_text("id,name\n001,pump\n002,bolt\n003,bolt\n004,unused\n")
    (tmp_path / "bill.csv").write_text(HEADER + "1,2,4\n1,3,6\n1,9,1\n")
    (tmp_path / "r.csv").write_text("product,machine,time\n001,bench,6\n")
    imports = 'import names "items.csv"\nimport components "bill.csv"\nimport routings "r.csv"\n'
    (tmp_path / "s.shop").write_text(f"shop {{ hours 80; units min }}\n{imports}product pump {{ demand 10 }}")
    shop, sample = load_with_sample(tmp_path / "s.shop")
    assert demands(shop) == {"pump": 10, "bolt (002)": 40, "bolt (003)": 60, "9": 10}
    assert len(sample.rows) == 4
    with pytest.raises(ShopError, match="is the id"):
        shop_from(f'shop {{ hours 80; units min }}\n{imports}product "1" {{ demand 10 }}', tmp_path)


@pytest.mark.parametrize(
    ("table", "code", "row"),
    [
        (HEADER + "pump,head,2\nhead,kit,1\nkit,head,1\n", "E208", (3, 4)),
        (HEADER + "pump,head,2\npump,bolt,-1\n", "E205", (3,)),
        (HEADER + "pump,head,2\npump,bolt,\n", "E312", (3,)),
        ("parent,component,step\npump,head,2\npump,bolt,3\n", "E210", (3,)),
        (indented("0 1 3", TREE[:3]), "E337", (4,)),
        (indented(str, [*TREE[:6], (3, "ring", 5)]), "E337", (8,)),
        ("Level,Part,Qty\n1,head,2\n1,bolt,4\n", "E305", (2,)),
        ("Part,Qty\npump,1\nhead,2\n", "E306", (1,)),
    ],
)
def test_a_fault_is_shown_in_its_row(table, code, row, refused):
    (error,) = refused("components", table, "", PUMP)
    assert (error.code, error.span.path[-5:]) == (code, "t.csv")
    assert error.span.line in row


@pytest.mark.parametrize(
    ("table", "code", "line"),
    [
        (HEADER + PAIRS + "pump,head,2\n", "W339", "repeats once"),
        (HEADER[:-1] + ",End date\n" + PAIRS + "pump,old,2,2020-01-01\n", "E333", 'where "End date" is empty'),
        (HEADER + "pump,head,2\npump,drive,1\ndrive,kit,1\ndrive,bolt,5\n,fan,1\nhead,kit,3\nkit,ring,4", "W338", ""),
        ("Parent,Component,Usage\n" + PAIRS, "E333", 'quantity "Usage"'),
    ],
)
def test_a_message_names_the_line_that_gives_the_right_demands(table, code, line, load, refused):
    (warning,) = (
        refused("components", table, "", PUMP) if code[0] == "E" else load("components", table, "", PUMP).warnings
    )
    line = line or 'where "Parent" is not empty'
    assert (warning.code, f"`{line}`" in warning.cure) == (code, True)
    shop = load("components", table, line, PUMP)
    assert (demands(shop), codes(shop)) == (NEEDS, [])


def test_a_slip_that_cuts_a_branch_off_is_pointed_out(load):
    assert table_warnings(load("components", HEADER + PAIRS.replace("head,kit", "head,kit."), "", PUMP)) == ["W324"]


def test_a_list_of_requirements_is_not_taken_for_spares(load, stopped, tmp_path):
    (tmp_path / "bill.csv").write_text(HEADER + PAIRS)
    table, rest = "name,demand\nring,280\nbolt,3\n", PUMP + 'import components "bill.csv"'
    assert stopped("products", table, "", rest) == ("E340", "components skip")
    assert demands(load("products", table, "components skip", rest)) == NEEDS
    assert demands(load("products", table, "components add", rest)) == NEEDS | {"ring": 560, "bolt": 53}


def test_a_bill_is_never_unfolded(load, refused):
    chain = "pump,p0,1\n" + "".join(f"p{n},p{n + 1},1\n" for n in range(1000))
    assert demands(load("components", HEADER + chain, "", PUMP))["p1000"] == 10
    deep = indented(str, [(0, "pump", 1), *((n + 1, f"p{n}", 2) for n in range(1000))])
    assert [error.code for error in refused("components", deep, "", PUMP)] == ["E205"]
    ladder = "pump,a0,1\npump,b0,1\n" + "".join(f"{p}{n},{c}{n + 1},1\n" for n in range(30) for p in "ab" for c in "ab")
    shop = load("components", HEADER + ladder, "", PUMP + "product a30 { route bench }")
    assert [delivery.units for delivery in deliveries_of(shop.products)] == [2**30]


BICYCLES = SHARED / "data" / "bill_of_materials"


def bicycles(folder):
    """The shop, with invented demands and routings; and the demands by a walk down every branch."""
    bill, items = (
        list(csv.reader((BICYCLES / name).read_text(errors="replace").splitlines(), delimiter="\t", quoting=3))
        for name in ("BillOfMaterials.csv", "Product.csv")
    )
    current, names = [row for row in bill if not row[4]], {row[0]: row[1] for row in items}
    ends = {row[2]: 1 + int(row[2]) % 5 for row in current if not row[1]}
    needs = Counter()

    def walk(part, units):
        needs[names[part]] += units
        for row in current:
            if row[1] == part:
                walk(row[2], units * float(row[7]))

    for part, demand in ends.items():
        walk(part, demand)
    parents = sorted({row[1] for row in current if row[1]})
    routes = [f"{part},{('welder', 'press', 'lathe')[int(part) % 3]},0.2\n{part},bench,0.3\n" for part in parents]
    (folder / "routings.csv").write_text("product,machine,time\n" + "".join(routes))
    (folder / "demand.csv").write_text("name,demand\n" + "".join(f"{part},{n}\n" for part, n in ends.items()))
    text = f"""shop {{ hours 40; units min }}
        import components "{BICYCLES}/BillOfMaterials.csv" {{ parent 2; component 3; quantity 8; where 5 is empty }}
        import names "{BICYCLES}/Product.csv" {{ id 1; name 2 }}
        import routings "routings.csv"
        import products "demand.csv"
        """
    assert len(ends) == 97
    return text, needs


@pytest.mark.shared
def test_a_published_bill_gives_the_demands_of_another_explosion(tmp_path):
    text, needs = bicycles(tmp_path)
    shop = shop_from(text, tmp_path)
    assert (demands(shop), shop.warnings) == (pytest.approx(needs), ())


@pytest.mark.shared
def test_a_published_bill_builds(tmp_path):
    (tmp_path / "bicycles.shop").write_text(bicycles(tmp_path)[0])
    run = run_cli("build", "bicycles.shop", "--effort", "quick", "--jobs", "1", "-o", "out", cwd=tmp_path)
    assert run.status == 0, run.stderr
    products = json.loads((tmp_path / "out" / "plan.json").read_text())["products"]
    assert sum(any("into" in path for path in product.get("paths", ())) for product in products) == 238 - 97


def test_the_example_has_the_demands_that_its_page_works_out():
    shop = load_with_sample(EXAMPLES / "assembly" / "trolleys.shop")[0]
    found = demands(shop)
    assert (found["wheel"], found["tube"], found["bolt"]) == (800 + 600 + 60, 6 * 200 + 4 * 300, 16 * 200 + 4 * 300)
    assert shop.warnings == ()
