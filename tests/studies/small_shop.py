import json

from tests.support import run_cli, write_shop

SHOP = """
shop "<script>alert(1)</script>" { period week; hours 80 h }
machine saw
machine "=1+1" { cost 3 }
machine "[red]"
product shaft { demand 600; route saw 2 min -> "=1+1" 9 min -> "[red]" 4 min }
product gear { demand 450; route saw 3 min -> "[red]" 7 min -> "=1+1" 2 min }
product hub { demand 200; route "[red]" 3 min -> saw 7 min }
cells { count 2 }
solve { effort quick }
"""


def study(folder, command, *flags, text=SHOP, out="out"):
    """Run a study on one core; return what it printed and its JSON."""
    write_shop(folder, text)
    run = run_cli(command, "works.shop", "-o", out, "--jobs", 1, *flags, cwd=folder)
    assert run.status == 0, run.stderr
    return run.stdout, read_json(folder / out / ("plan.json" if command == "build" else f"{command}.json"))


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
