"""Write the design section of a protocol, from a plan with [design]. It needs no data.

The notebook is the design.py beside the plan or, if there is none, the built-in template.
"""

import argparse

from survbin import template
from survbin.cli.report import add_arguments, build, notebook_for
from survbin.project import Document

__all__ = ["add_arguments", "run"]


def run(args: argparse.Namespace) -> None:
    from survbin.analysis.design_inputs import DesignInputs
    from survbin.reading.plans.reader import read_plan_before_data

    assumed = DesignInputs(read_plan_before_data(args.plan))
    _ = assumed.design, assumed.options  # most faults are then refused at once
    name = Document("design", args.plan).name
    build(notebook_for(args.plan, template.DESIGN), name, [], args)
