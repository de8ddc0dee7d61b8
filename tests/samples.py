"""Instances that several tests use."""

from pathlib import Path

import openpyxl

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
RAMP = INSTANCES / "papers" / "mandal-ramp.toml"
RAMP_COST = 162.5551
RAMP_TOML = 'model = "ramp-eoq"\n[parameters]\nD0 = 100\nmu = 0.12\ntheta = 0.01\nC0 = 100\nCh = 10\nCd = 100\n'
EOQ = {"demand": {"type": "constant", "rate": 1300}, "costs": {"order": 8, "holding": 0.225}}


def ramp(name="ramp", **changes):
    parameters = {"D0": 100, "mu": 0.12, "theta": 0.01, "C0": 100, "Ch": 10, "Cd": 100}
    return {"name": name, "model": "ramp-eoq", "parameters": parameters | changes}


def sheet_rows(path, title=None):
    book = openpyxl.load_workbook(path)
    header, *rows = (book[title] if title else book.worksheets[0]).iter_rows(values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]
