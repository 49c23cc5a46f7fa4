"""The tree of classes, nested for the page."""

from typing import Any

import numpy as np

from trochee_stages.report.charts.marks import GREY, Line, padded
from trochee_stages.report.charts.svg import draw_sketch
from trochee_stages.report.results import Results
from trochee_stages.steps import cluster

SKETCH = (70, 38)


def nested_tree(results: Results) -> dict[str, Any]:
    """The root, whose `children` are nodes in turn. Renamed classes have their new names."""
    nodes = {node.node: dict(vars(node), children=[]) for node in cluster.load_tree(results.job)}
    classed = results.units[results.units["class"] != ""]
    renamed = classed.groupby("class_discovered")["class"].agg(lambda each: each.mode()[0])
    limits = padded(np.array([node["contour"] for node in nodes.values()]))
    root: dict[str, Any] = {}
    for node in nodes.values():
        node["node"] = renamed.get(node["node"], node["node"])
        colour = results.colours.get(node["node"], GREY)
        line = Line(np.linspace(0, 100, len(node["contour"])), np.array(node["contour"]), colour, 2)
        node["sketch"] = draw_sketch([line], limits, SKETCH)
        if node["parent"]:
            nodes[node["parent"]]["children"].append(node)
        else:
            root = node
    return root
