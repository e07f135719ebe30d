"""Prints, as JSON, the first fault that `jsonschema` finds in each of a list of cases, or null."""

import json
import sys
from pathlib import Path

from jsonschema import validators

if __name__ == "__main__":
    schema, cases = (json.loads(Path(name).read_text()) for name in sys.argv[1:3])
    kind = validators.validator_for(schema, default=None)
    kind.check_schema(schema)
    faults = (next(kind(schema).iter_errors(case), None) for case in cases)
    json.dump([fault and f"{fault.json_path}: {fault.message}" for fault in faults], sys.stdout)
