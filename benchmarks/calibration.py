"""The urban channels beside 3GPP's calibration, as a Markdown table."""

from benchmarks.timing import row
from tests.support.calibration import MACRO_DB, MICRO_DB, percentiles_db


def show(name, values_db):
    row(name, *(" / ".join(f"{v:.1f}" for v in part) for part in values_db))


if __name__ == "__main__":
    show("3GPP 3D-UMa", MACRO_DB)
    show("`uma`", percentiles_db("uma", 400))
    show("3GPP 3D-UMi", MICRO_DB)
    for name in ("umi-36873", "umi"):
        show(f"`{name}`", percentiles_db(name, 400))
