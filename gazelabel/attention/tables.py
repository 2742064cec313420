"""Writing K and entropy as CSV."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from gazelabel.atomic import replacing
from gazelabel.attention.whole import Fixations, Traces
from gazelabel.formats.tables.table_export import TIME_DECIMALS


def write_tables(tables: Mapping[Path, Traces | Fixations]) -> None:
    """No file is replaced until all are written."""
    import polars as pl

    with contextlib.ExitStack() as written:
        for path, table in tables.items():
            # Adding zero turns -0 into 0.
            columns = {name: values.round(TIME_DECIMALS) + 0.0 for name, values in table._asdict().items()}
            with written.enter_context(replacing(path)).open("wb") as file:
                pl.DataFrame(columns, nan_to_null=True).write_csv(file, float_scientific=False)
