"""Show that a change keeps every number of the examples, at a small count of scenarios.

python benchmarks/pinned.py record FILE    # before the change
python benchmarks/pinned.py compare FILE   # after it
"""

import hashlib
import json
import sys
import tomllib
from contextlib import chdir
from pathlib import Path

import gridres

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def digests(path: Path) -> dict[str, str]:
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    study.pop("precision", None)
    study["scenarios"] = 4 if study.get("kind") == "lifetime" else 60
    with chdir(path.parent):
        results = gridres.run(study)
    return {
        f"{path.parent.name} {name}": hashlib.sha256(table.to_csv().encode()).hexdigest()
        for name, table in (("summary", results.summary), ("scenarios", results.scenarios))
    }


def main(action: str, file: str) -> int:
    found = {
        k: v for path in sorted(EXAMPLES.glob("*/study.toml")) for k, v in digests(path).items()
    }
    if action == "record":
        Path(file).write_text(json.dumps(found, indent=1))
        return 0
    pinned = json.loads(Path(file).read_text())
    changed = [name for name in pinned if found.get(name) != pinned[name]]
    print(f"{len(pinned) - len(changed)} of {len(pinned)} tables are the same.", *changed, sep="\n")
    return bool(changed)


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("record", "compare"):
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
