# Simulated systems: generate tests, execute them through the journal, judge the outputs.
# The journal is no rule's output, so Snakemake never deletes it. A param that is a function of `threads` triggers no
# rerun: `setup` carries the whole system that way, and `depends_on` is the part that can change an output.

SIMULATED = {name: each for study in VARIANTS for name, each in LAYOUT.simulated(study).items()}
SIMULATED_CASES = [name for study in VARIANTS for name, case in study.cases.items() if case.system.simulator]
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
        f"{WORK}/artifacts/{{system}}/{{file}}",
    log:
        f"{WORK_LOGS}/make_artifact/{{system}}.{{file}}.log",
    conda:
        ENVIRONMENT
    params:
        name=lambda wildcards: simulated(wildcards).artifacts[wildcards.file].name,
        recipe=lambda wildcards: simulated(wildcards).artifacts[wildcards.file].recipe(LAYOUT.study(wildcards).seed),
        setup=lambda wildcards, threads: simulated(wildcards).setup(threads),
    script:
        "../../scripts/make_artifact.py"


# Only with --set-scatter shards=N, which the cluster profiles give. `execute` then finds everything in the journal.
rule execute_shard:
    input:
        TABLES_CHECKED,
        artifacts=lambda wildcards: simulated(wildcards).artifact_files,
    output:
        temp(f"{WORK}/shards/{{system}}.{{split,train|test}}.{{scatteritem}}"),
    log:
        f"{WORK_LOGS}/execute/{{system}}.{{split}}.{{scatteritem}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SEATS_TAKEN,
    params:
        setup=lambda wildcards, threads: simulated(wildcards).setup(threads, wildcards.split),
    script:
        "../../scripts/execute_shard.py"


rule execute:
    input:
        TABLES_CHECKED,
        artifacts=lambda wildcards: simulated(wildcards).artifact_files,
        shards=[f"{WORK}/shards/{{system}}.{{split}}.{shard}" for shard in SHARDS],
    output:
        f"{WORK}/executions/{{system}}/{{split,train|test}}.json",
    log:
        f"{WORK_LOGS}/execute/{{system}}.{{split}}.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: simulated(wildcards).at_once(CORES)
    resources:
        **SEATS_TAKEN,
    params:
        depends_on=lambda wildcards: simulated(wildcards).depends_on(wildcards.split),
        setup=lambda wildcards, threads: simulated(wildcards).setup(threads, wildcards.split),
        code=code("gentv.study.execution"),
    script:
        "../../scripts/execute.py"


rule judge:
    input:
        per_job(
            lambda study, case, split: LAYOUT.executions(study, study.cases[case].system.name, split), "case", "split"
        ),
    output:
        f"{WORK}/data/{{case}}/{{split,train|test}}.csv",
    log:
        f"{WORK_LOGS}/judge/{{case}}.{{split}}.log",
    wildcard_constraints:
        case=one_of(SIMULATED_CASES),
    conda:
        ENVIRONMENT
    params:
        job=per_job(LAYOUT.judge_job, "case"),
        code=code("gentv.study.verdicts"),
    script:
        "../../scripts/judge.py"
