"""Prints, as JSON, the columns of a study's CSV file and the texts in its plot."""

import csv
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

folder = Path(sys.argv[1])
with open(folder / "scaling.csv", newline="") as file:
    rows = list(csv.DictReader(file))
read = {name: [json.loads(row[name]) for row in rows] for name in rows[0]}
texts = ElementTree.parse(folder / "scaling.svg").iter("{http://www.w3.org/2000/svg}text")
read["texts"] = [text.text.strip() for text in texts]
print(json.dumps(read))
