from robustock.study.plan import Plan
from robustock.study.tables.stored import read_tables, write_tables
from robustock.workflow.housekeeping import tidy
from robustock.workflow.outcome import write_record


def aggregate(plan: Plan) -> None:
    from robustock.study.tables.backtest import store_recommendation
    from robustock.study.tables.summary import gather

    tables = gather(plan)
    files = write_tables(plan, tables)
    store_recommendation(plan, tables.backtest)
    tidy(plan)
    write_record(plan, "summary", files)


def report(plan: Plan) -> None:
    from robustock.report.vega import Renderer

    renderer = Renderer()  # it starts while the rest is imported
    from robustock.report.page import write_page
    from robustock.report.study import study_choices, study_sections, study_warnings

    study = read_tables(plan)
    parts, choices = study_sections(study), study_choices(study)
    # The folder is an output of the rule aggregate, so Snakemake does not empty it for this job.
    for stale in plan.path("tables").glob("*.tex"):
        stale.unlink()
    sections = write_page(plan.path(), plan.title, parts, choices, plan.formats, renderer)
    files = [plan.path("report.html"), *plan.path("plots").glob("[!.]*")]
    files += plan.path("tables").glob("*.tex")
    # The headline, and the recommendation of a backtest.
    finding = "\n".join(section.lead for section in sections[:2] if section.lead)
    write_record(plan, "report", files, finding=finding, warnings=study_warnings(study))
