import pandas as pd
import pytest

from tests.workflow import toys

STUDY = f"{toys.QUICK} system=[slope] methods=[gp_ochiai,stump]"


@pytest.mark.slow
def test_a_sweep_gives_one_table_and_repeats_only_what_differs(workflow):
    toys.install(workflow)
    workflow.write("mine/learner/stump.yaml", toys.STUMP)
    learner = workflow.write("mine/stumps.py", toys.LEARNER)

    def run(*arguments, populations):
        return workflow.run(
            "rq2", *arguments, overrides=f"{STUDY} learner.gp.population={populations}", conf_dir="mine"
        )

    def learned(outcome):
        return sorted(job["method"] for rule, job in outcome.jobs if rule == "learn")

    outcome = run(populations="4,30")
    assert learned(outcome) == ["gp_ochiai", "gp_ochiai", "stump"]
    assert [rule for rule, _ in outcome.jobs].count("execute") == 2
    summary = pd.read_csv(workflow.results / "demo/sweep/summary.csv")
    assert summary[["learner.gp.population", "method"]].values.tolist() == [
        [population, method] for population in (4, 30) for method in ("gp_ochiai", "stump")
    ]
    assert "| learner.gp.population |" in outcome.stdout
    assert (workflow.results / "demo/sweep/figures/sweep.pdf").is_file()

    assert learned(run("--dry-run", populations="4,30,60")) == ["gp_ochiai"]
    learner.write_text(toys.LEARNER + "# edited\n")
    assert learned(run("--dry-run", populations="4,30")) == ["stump"]
    learner.write_text(toys.LEARNER)

    run(populations="30")
    alone = pd.read_csv(workflow.results / "demo/rq2/summary.csv")
    pd.testing.assert_frame_equal(summary.iloc[2:, 1:].reset_index(drop=True), alone)
