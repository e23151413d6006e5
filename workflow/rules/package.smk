# The replication package, and its check once it is unpacked.

import time


rule package:
    """An archive from which the study's results can be made again, with no simulator and no key."""
    input:
        *TARGET_FILES.values(),
    output:
        f"{OUT}/replication.zip",
    log:
        f"{LOGS}/package.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        project=location(lambda wildcards: str(workflow.basedir)),
        # It holds files that no other rule reads, so it is always written anew.
        now=time.time(),
    script:
        "../../scripts/package.py"


rule verify:
    """In an unpacked package: make every result again, and name each file that differs."""
    input:
        *TARGET_FILES.values(),
    log:
        f"{LOGS}/verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        project=location(lambda wildcards: str(workflow.basedir)),
        data_root=location(lambda wildcards: str(STUDY.data_root or "")),
    script:
        "../../scripts/verify.py"
