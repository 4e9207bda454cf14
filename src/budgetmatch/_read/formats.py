"""Tells the formats apart, and hands a file to its reader."""

from budgetmatch._base.errors import InputError
from budgetmatch._model.reading import Reading
from budgetmatch._read.edge_list import read_edge_list
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.source import load
from budgetmatch._read.tables import open_tables


def read_input(path: object, options: ReadOptions) -> Reading:
    source = load(path)
    if options.cost_matrix is not None or options.cost_sheet is not None:
        from budgetmatch._read.matrices import read_matrices

        costs = source if options.cost_matrix is None else load(options.cost_matrix)
        weight_tables = open_tables(source, options, options.sheet, fewest_cells=2)
        return read_matrices(
            weight_tables, open_tables(costs, options, options.cost_sheet, 2), options
        )
    if options.labels is not None:
        raise InputError("--labels is for matrices; name the second one with --cost-matrix")
    binary = source.binary_format()
    if binary == "Parquet":
        from budgetmatch._read.named_columns import read_parquet

        return read_parquet(source, options)
    if binary is None and (kind := source.graph_format()):
        from budgetmatch._read.graph_files import read_graph_file

        return read_graph_file(source, kind, options)
    return read_edge_list(open_tables(source, options, options.sheet, fewest_cells=4), options)
