"""The exact linear assignment, for use inside kernels, where scipy's cannot be called."""

import numpy as np

from cellcut.arrays import Ints, Singles
from cellcut.jit import kernel


@kernel
def best_assignment(value: Singles) -> Ints:
    """[row]: a different column for each row, with the largest sum of values.

    value: [row, column], finite, with no more rows than columns.
    Each row is added along a shortest augmenting path (Jonker and Volgenant).
    """
    rows, columns = value.shape
    column_of, row_of = np.full(rows, -1), np.full(columns, -1)
    price = np.zeros(columns)
    distance, reached_from = np.empty(columns), np.empty(columns, np.int64)
    order = np.empty(columns, np.int64)  # the first `settled` have their final distance
    for new_row in range(rows):
        for column in range(columns):
            order[column], distance[column] = column, np.inf
        row, settled, offset = new_row, 0, 0.0
        while row >= 0:
            nearest, least = settled, np.inf
            for place in range(settled, columns):
                column = order[place]
                through_row = offset + price[column] - value[row, column]
                if through_row < distance[column]:
                    distance[column], reached_from[column] = through_row, row
                if distance[column] < least:
                    nearest, least = place, distance[column]
            column = order[nearest]
            order[nearest], order[settled] = order[settled], column
            settled += 1
            row = row_of[column]
            if row >= 0:
                offset = least - price[column] + value[row, column]

        for place in range(settled):
            price[order[place]] += least - distance[order[place]]
        while column >= 0:
            row = row_of[column] = reached_from[column]
            column_of[row], column = column, column_of[row]
    return column_of
