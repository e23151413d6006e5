# Simulated systems: generate tests, execute them through the journal, judge the outputs.
# The journal is no rule's output, so Snakemake never deletes it. A param that is a function of `threads` triggers no
# rerun: `setup` carries the whole system that way, and `depends_on` is the part that can change an output.
from gentv.study.simulated import simulated_systems

SIMULATED = checked(simulated_systems, STUDY)
SIMULATED_CASES = [name for name, case in STUDY.cases.items() if case.system.name in SIMULATED]
SEATS = {f"seats_{index}": name for index, name in enumerate(SIMULATED) if SIMULATED[name].seats}

# The journal's locks enforce max_parallel; these resources spare a job from being started only to wait for them.
for resource, name in SEATS.items():
    workflow.register_resource(resource, SIMULATED[name].seats)


scattergather:
    shards=1,


def executions_at_once(wildcards):
    cores = 1 if shard_files(wildcards) else workflow.resource_settings.cores or 1
    return min(cores, SIMULATED[wildcards.system].seats or cores)


def seats_taken(name):
    return lambda wildcards, threads: threads if wildcards.system == name else 0


def artifact_files(wildcards):
    return [f"{OUT}/artifacts/{wildcards.system}/{name}" for name in SIMULATED[wildcards.system].artifacts]


def shard_files(wildcards):
    shards = gather.shards(f"{OUT}/shards/{wildcards.system}.{wildcards.split}.{{scatteritem}}")
    return shards if len(shards) > 1 else []


rule make_artifact:
    output:
        f"{OUT}/artifacts/{{system}}/{{file}}",
    log:
        f"{LOGS}/make_artifact/{{system}}.{{file}}.log",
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
        artifacts=artifact_files,
    output:
        temp(f"{OUT}/shards/{{system}}.{{split,train|test}}.{{scatteritem}}"),
    log:
        f"{LOGS}/execute/{{system}}.{{split}}.{{scatteritem}}.log",
    threads: 1
    resources:
        **{resource: seats_taken(name) for resource, name in SEATS.items()},
    params:
        setup=lambda wildcards, threads: SIMULATED[wildcards.system].setup(threads, wildcards.split),
    script:
        "../../scripts/execute_shard.py"


rule execute:
    input:
        TABLES_CHECKED,
        artifacts=artifact_files,
        shards=shard_files,
    output:
        f"{OUT}/executions/{{system}}/{{split,train|test}}.json",
    log:
        f"{LOGS}/execute/{{system}}.{{split}}.log",
    threads: executions_at_once
    resources:
        **{resource: seats_taken(name) for resource, name in SEATS.items()},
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
    params:
        space=lambda wildcards: STUDY.cases[wildcards.case].space,
        passes_if=lambda wildcards: str(STUDY.cases[wildcards.case].requirement.passes_if),
        code=code("gentv.study.verdicts"),
    script:
        "../../scripts/judge.py"
