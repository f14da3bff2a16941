"""A tiny network, and ways to write it down."""

import csv

import openpyxl


def network(**changes):
    tables = {
        "settings": [["name", "value"], ["model", "location"], ["single_source", "false"]],
        "dcs": [
            ["dc", "capacity", "fixed_cost", "x"],
            ["Köln", 1500, 12500.5, -3.25],
            ["007", 2400, 8300.75, 4.5],
        ],
        "demand": [["customer", "quantity"], ["NA", 1200], ["C2", 35.5], ["C3", 8]],
        "lanes": [
            ["origin", "destination", "unit_cost"],
            ["Köln", "NA", 1.5],
            ["Köln", "C2", 4.125],
            ["007", "C2", 3],
            ["007", "C3", 2],
        ],
    }
    return {name: rows for name, rows in (tables | changes).items() if rows is not None}


def folder(path, tables, encoding="utf-8", **dialect):
    """A table that is text is written as it stands."""
    path.mkdir(exist_ok=True)
    for name, rows in tables.items():
        with open(path / f"{name}.csv", "w", encoding=encoding, newline="") as file:
            if isinstance(rows, str):
                file.write(rows)
            else:
                csv.writer(file, **dialect).writerows(rows)
    return path


def workbook(path, tables, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for name, cells in merged:
        book[name].merge_cells(cells)
    book.save(path)
    return path
