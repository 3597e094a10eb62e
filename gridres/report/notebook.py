"""Results in a notebook: the answer, and the tables that a run prints."""

from gridres.report.answer import answer
from gridres.report.markup import template
from gridres.report.presentation import Presented
from gridres.report.terminal import result_tables

_MOST_ROWS = 30


def notebook_html(results: Presented) -> str:
    """The answer and its tables, as a notebook shows them."""
    return template("notebook.html").render(
        run=results.run, answer=answer(results), tables=result_tables(results), most=_MOST_ROWS
    )
