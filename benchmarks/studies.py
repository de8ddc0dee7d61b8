"""The default sensitivity study and the whole audit, each from a cold start."""

from measure import ROOT, median_run

print("sensitivity:", median_run("sensitivity", ROOT / "instances/papers/kumar-two-warehouse-case-1.toml", repeats=3))
print("audit:", median_run("audit", repeats=3))
