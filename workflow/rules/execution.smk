# Simulated systems: generate tests, execute them through the journal, judge the outputs.
# The journal is no rule's output, so Snakemake never deletes it. A param that is a function of `threads` triggers no
# rerun: `setup` carries the whole system that way, and `depends_on` is the part that can change an output.
from gentv.study.simulated import simulated_systems

SIMULATED = checked(simulated_systems, STUDY)
SIMULATED_CASES = [name for name, case in STUDY.cases.items() if case.system.name in SIMULATED]
SEATS = {f"seats_{index}": name for index, name in enumerate(SIMULATED) if SIMULATED[name].seats}
SEATS_TAKEN = {
    resource: lambda wildcards, threads, name=name: SIMULATED[name].at_once(threads) * (wildcards.system == name)
    for resource, name in SEATS.items()
}

# The journal's locks enforce max_parallel; these resources spare a job from being started only to wait for them.
for resource, name in SEATS.items():
    workflow.register_resource(resource, SIMULATED[name].seats)


scattergather:
    shards=1,


SHARDS = gather.shards("{scatteritem}") if len(gather.shards("{scatteritem}")) > 1 else []
CORES = 1 if SHARDS else workflow.resource_settings.cores or 1


rule make_artifact:
    output:
        f"{OUT}/artifacts/{{system}}/{{file}}",
    log:
        f"{LOGS}/make_artifact/{{system}}.{{file}}.log",
    conda:
        ENVIRONMENT
    params:
        name=lambda wildcards: SIMULATED[wildcards.system].artifacts[wildcards.file].name,
        recipe=lambda wildcards: SIMULATED[wildcards.system].artifacts[wildcards.file].recipe(STUDY.seed),
        setup=lambda wildcards, threads: SIMULATED[wildcards.system].setup(threads),
    script:
        "../../scripts/make_artifact.py"


# Only with --set-scatter shards=N, which the cluster profiles give. `execute` then finds everything in the journal.
rule execute_shard:
    input:
        TABLES_CHECKED,
        artifacts=lambda wildcards: SIMULATED[wildcards.system].artifact_files,
    output:
        temp(f"{OUT}/shards/{{system}}.{{split,train|test}}.{{scatteritem}}"),
    log:
        f"{LOGS}/execute/{{system}}.{{split}}.{{scatteritem}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SEATS_TAKEN,
    params:
        setup=lambda wildcards, threads: SIMULATED[wildcards.system].setup(threads, wildcards.split),
    script:
        "../../scripts/execute_shard.py"


rule execute:
    input:
        TABLES_CHECKED,
        artifacts=lambda wildcards: SIMULATED[wildcards.system].artifact_files,
        shards=[f"{OUT}/shards/{{system}}.{{split}}.{shard}" for shard in SHARDS],
    output:
        f"{OUT}/executions/{{system}}/{{split,train|test}}.json",
    log:
        f"{LOGS}/execute/{{system}}.{{split}}.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: SIMULATED[wildcards.system].at_once(CORES)
    resources:
        **SEATS_TAKEN,
    params:
        depends_on=lambda wildcards: SIMULATED[wildcards.system].depends_on(wildcards.split),
        setup=lambda wildcards, threads: SIMULATED[wildcards.system].setup(threads, wildcards.split),
        code=code("gentv.study.execution"),
    script:
        "../../scripts/execute.py"


rule judge:
    input:
        lambda wildcards: f"{OUT}/executions/{STUDY.cases[wildcards.case].system.name}/{wildcards.split}.json",
    output:
        f"{OUT}/data/{{case}}/{{split,train|test}}.csv",
    log:
        f"{LOGS}/judge/{{case}}.{{split}}.log",
    wildcard_constraints:
        case=one_of(SIMULATED_CASES),
    conda:
        ENVIRONMENT
    params:
        space=lambda wildcards: STUDY.cases[wildcards.case].space,
        passes_if=lambda wildcards: str(STUDY.cases[wildcards.case].requirement.passes_if),
        applies_if=lambda wildcards: str(STUDY.cases[wildcards.case].requirement.applies_if),
        code=code("gentv.study.verdicts"),
    script:
        "../../scripts/judge.py"
