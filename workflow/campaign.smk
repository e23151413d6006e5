# One round of `gentv campaign --profile`, which writes round.json and runs this in a folder of its own.
# The rule has the name that the profiles give their resources to.
from gentv.files import read_json
from gentv.study.workarounds import mend_scheduler

ROUND = read_json("round.json")


scattergather:
    shards=1,


SHARDS = min(len(gather.shards("{scatteritem}")), len(ROUND["jobs"]), ROUND["seats"] or len(ROUND["jobs"]))


rule round:
    input:
        expand("shards/{shard}.json", shard=range(SHARDS)),


rule execute_shard:
    input:
        "round.json",
    output:
        "shards/{shard}.json",
    log:
        "logs/{shard}.log",
    threads: 1
    params:
        shards=SHARDS,
    script:
        "../scripts/execute_round.py"


onstart:
    mend_scheduler(workflow)
