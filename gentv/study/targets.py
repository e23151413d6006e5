"""Refuses a target that does not fit the study, before any job starts."""

import sys
from collections.abc import Collection

from gentv.errors import GenTVError
from gentv.study.package.unpacked import COMPOSE_ANEW, Unpacked
from gentv.study.plan import Study


def check_targets(study: Study, targets: Collection[str]) -> None:
    if study.swept and any(each.startswith("rq4") for each in targets):
        raise GenTVError("rq4 cannot be swept, as people label its assertions. Give each key one value.")
    package = Unpacked.at(study.packaged.root) if study.packaged else None
    if package is None:
        if "verify" in targets:
            raise GenTVError("verify runs in an unpacked replication package, and takes no --config there.")
        return
    if "package" in targets:
        raise GenTVError(f"this is a packaged study already. {COMPOSE_ANEW}")
    if "verify" in targets:
        if study.overrides:
            raise GenTVError(f"verify checks the study as it was packaged. Leave out {study.overrides[0]}.")
        package.check_withheld(study)
    for change in package.changes():
        print(f"gentv: warning: {change}", file=sys.stderr)
