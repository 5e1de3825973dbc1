"""The report as one HTML file that needs nothing else."""

from jinja2 import Environment, PackageLoader
from plotly.offline import get_plotlyjs

from app.simulation.charts import report_charts
from app.simulation.scenario import Document
from app.simulation.tables import report_tables


def report_page(report: Document) -> str:
    templates = Environment(loader=PackageLoader("app.simulation", "."), autoescape=True)
    return templates.get_template("page.html").render(
        report=report,
        tables=list(report_tables(report)),
        charts=list(report_charts(report)),
        library=get_plotlyjs(),
    )
