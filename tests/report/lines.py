"""What a chart has drawn."""

import math


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return [(x, y) for x, y in found.get_xydata().tolist() if not math.isnan(x)]
