"""Statements in, a `Shop` out: the order in which the parts are read."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from fractaldsl.language.files import Files
from fractaldsl.language.joining.merge import merge_imports
from fractaldsl.language.joining.statement import imports_layout, with_tables
from fractaldsl.language.meaning.bills import read_bought_from
from fractaldsl.language.meaning.cells import read_cells, with_cells_spelt
from fractaldsl.language.meaning.drawings import Drawings
from fractaldsl.language.meaning.floor import check_grid, check_sizes, read_floor
from fractaldsl.language.meaning.keeps import read_keeps
from fractaldsl.language.meaning.layout_files import LayoutReader
from fractaldsl.language.meaning.machines import Declared, read_machines, read_traits, read_units
from fractaldsl.language.meaning.names import Names, check_name, distinct
from fractaldsl.language.meaning.places import check_pinned_clusters, read_clusters, read_pins
from fractaldsl.language.meaning.products import check_hours, read_products, warn_of_unused_docks, warn_of_unused_types
from fractaldsl.language.meaning.settings import read_phases, read_scenarios, read_settings
from fractaldsl.language.meaning.values import Fields
from fractaldsl.language.meaning.vehicles import read_handling, read_operators, read_vehicle, warn_of_idle_vehicles
from fractaldsl.language.report import Report
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop, TitleBlock
from fractaldsl.model.syntax import Name, Statement


def resolve(statements: list[Statement], path: Path, files: Files) -> Shop:
    """The shop is whole only if the report holds no error afterwards."""
    report, top = files.report, Span(str(path))
    header = Fields(only_block("shop", statements, top, report), report)
    values = read_units(header.statement, report)
    statements = with_tables(statements, files, values)
    imports_routes = any(statement.imported and statement.field("route") for statement in statements)
    statements = merge_imports(statements, report)
    all_of: dict[str, list[Statement]] = defaultdict(list)
    for statement in statements:
        all_of[statement.keyword].append(statement)

    floor_block = only_block("floor", all_of["floor"], top, report)
    stops = [*all_of["machine"], *all_of["asset"], *floor_block.fields("dock"), *floor_block.fields("outside")]
    stops = distinct(stops, report)
    usual = read_traits(header, Declared(), values)
    types, assets = read_machines(stops, usual, values)
    vehicles = tuple(read_vehicle(statement, usual, values) for statement in distinct(all_of["vehicle"], report))
    sized = any(machine.size for machine in types) or any(asset.size for asset in assets)
    floor = read_floor(floor_block, stops, sized, Drawings(floor_block, files, values), values)
    names = Names(types, assets, floor, report, (vehicle.name for vehicle in vehicles))
    for stop in stops:
        names.check_clash(stop)

    bought_from = read_bought_from(header.name("bought"), names, report)
    products = read_products(distinct(all_of["product"], report), names, bought_from, values)
    cells_block = only_block("cells", all_of["cells"], all_of["cell"][0].span if all_of["cell"] else top, report)
    cells = read_cells(cells_block, distinct(all_of["cell"], report), types, names, values)
    floor = with_cells_spelt(floor, cells, report)
    title, period, currency = header.statement.find(Name), header.name("period"), header.name("currency")
    for label in filter(None, (title, period, currency)):
        check_name(label, report)
    shop = Shop(
        title.text if title else path.stem,
        types,
        products,
        assets,
        period.text if period else "period",
        values.unit,
        cells,
        floor,
        vehicles=vehicles,
        operators=read_operators(distinct(all_of["operator"], report), usual, names, values),
        holding=values.amount(header.number("holding"), "`holding`"),
        max_load=usual.max_load,
        loads=header.choice("loads", "balanced"),
        currency=currency.text if currency else None,
        span=header.statement.span,
    )
    shop = replace(shop, floor=replace(floor, aisle_width=max(floor.aisle_width, *shop.widths)))
    layouts = _read_layouts(statements, LayoutReader(shop, names, files, values))
    handling = only_block("handling", all_of["handling"], top, report)
    pins, held = read_pins(all_of["pin"], names, values)
    labels = {word: name.text for word in ("drawing", "revision", "date", "author") if (name := header.name(word))}
    shop = replace(
        shop,
        pins=pins,
        held=held,
        keeps=read_keeps(all_of["keep"], floor, names, values),
        title_block=TitleBlock(**labels),
        phases=read_phases(distinct(all_of["phase"], report), products, values),
        clusters=read_clusters(distinct(all_of["cluster"], report), names, report),
        layouts=layouts,
        settings=read_settings(only_block("solve", all_of["solve"], top, report), layouts, values),
        handling=read_handling(Fields(handling, report), values) if all_of["handling"] else None,
        scenarios=read_scenarios(distinct(all_of["scenario"], report), products, cells, names, values),
    )
    _check_whole(shop, report, imports_routes)
    return shop


def only_block(keyword: str, statements: list[Statement], otherwise: Span, report: Report) -> Statement:
    """A block that a shop has at most once. If it has none, an empty one."""
    first, *others = [s for s in statements if s.keyword == keyword] or [Statement(keyword, otherwise)]
    for other in others:
        report.declared_twice(f"`{keyword}`", other.span, first.span, "Put the fields of both into one block.")
        report.lost_words.update(field.keyword for field in other.body)
        report.lost_words.update(name.key for field in other.body if (name := field.find(Name)))
    return first


def _read_layouts(statements: list[Statement], reader: LayoutReader) -> tuple[Layout, ...]:
    report = reader.files.report
    declared = [s for s in statements if s.keyword == "layout" or (s.keyword == "import" and imports_layout(s))]
    distinct((Statement("layout", statement.span, (statement.name,)) for statement in declared), report)
    layouts = []
    for statement in declared:
        if statement.keyword == "layout":
            layouts.append(reader.written(statement))
        elif layout := reader.imported(statement):
            layouts.append(layout)
        else:
            report.lost_words.add(statement.name.key)
    return tuple(layouts)


def _check_whole(shop: Shop, report: Report, imports_routes: bool) -> None:
    check_hours(shop.products, shop.types, shop.assets, report)
    check_sizes(shop.floor, shop.types, shop.assets, report)
    check_grid(shop.floor, [*shop.types, *shop.assets], report)
    check_pinned_clusters(shop.clusters, shop.pins, shop.floor, report)
    if report.errors:
        return
    if not shop.types and imports_routes:
        cure = "Import a table of `products`, or write demands like `product NAME { demand 100 }`."
        report.add("E213", "no routing has a demand, so this shop has no machines", shop.span, cure)
    elif not shop.types:
        report.add("E213", "this shop has no machines", shop.span, "Declare some, like `machine lathe`.")
    elif not shop.products:
        cure = "Add one, like `product shaft { demand 1200; route saw -> lathe }`."
        report.add("W228", "this shop has no products, so nothing flows", shop.span, cure)
    else:
        warn_of_unused_types(shop.products, shop.types, report)
        warn_of_unused_docks(shop.products, shop.floor, shop.keeps, report)
        warn_of_idle_vehicles(shop.vehicles, shop.vehicles_in_use, shop.floor, report)
