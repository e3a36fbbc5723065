"""What a program may rely on in a command's output, as sets that later versions only add to."""

import csv
import json
from collections import defaultdict

_KEYED_BY_URL = ("skipped", "faults", "inputs $.sources")
_KINDS = {
    bool: "boolean",
    int: "number",
    float: "number",
    str: "text",
    list: "list",
    dict: "object",
}


class Facts(defaultdict):
    """A set of facts for each subject."""

    def __init__(self):
        super().__init__(set)

    def add_json(self, subject, value):
        """Note the keys at every depth, and the kind of each value that is not null."""
        if isinstance(value, list):
            for item in value:
                self.add_json(f"{subject}[]", item)
        elif isinstance(value, dict):
            by_url = subject.endswith(_KEYED_BY_URL)
            for key, item in value.items():
                self._add_member(subject, "URL" if by_url else key, item)

    def _add_member(self, subject, key, item):
        self[subject].add(key)
        is_label = key.replace(".", "").isdigit()
        # What lies below a month or a height is alike for them all.
        key = "*" if is_label else key
        if item is not None:
            self[subject].add(f"{key}: {_KINDS[type(item)]}")
        self.add_json(f"{subject}.{key}", item)

    def add_dataset(self, subject, dataset):
        self[f"{subject} attributes"].update(dataset.attrs)
        for name, variable in dataset.variables.items():
            own = self[f"{subject} variable {name}"]
            own.add(f"dimensions ({', '.join(variable.dims)})")
            own.add(f"kind {'text' if variable.dtype.kind in 'OSTU' else variable.dtype.kind}")
            attrs = variable.attrs
            own.update(f"{key} {attrs[key]}" for key in ("units", "standard_name") if key in attrs)
            if "flag_values" in attrs:
                flags = zip(attrs["flag_values"], attrs["flag_meanings"].split(), strict=True)
                own.update(f"flag {value} {meaning}" for value, meaning in flags)
            if name in dataset.dims:
                own.update(f"label {label}" for label in variable.values.tolist())

    def add_table(self, subject, path):
        with path.open(encoding="utf-8-sig", newline="") as file:
            self[f"{subject} columns"].update(next(csv.reader(file)))

    def add_folder(self, subject, folder):
        for path in folder.iterdir():
            self[f"{subject} files"].add(path.name)
            if path.suffix == ".csv":
                self.add_table(f"{subject} {path.name}", path)
            elif path.suffix == ".json":
                self.add_json(f"{subject} {path.name} $", json.loads(path.read_text()))

    def add_values(self, subject, settings):
        self[subject].update(f"{key} = {json.dumps(value)}" for key, value in settings.items())


def lost(promised, found):
    """Return the promised facts that no longer hold, by subject."""
    missing = {name: sorted(set(own) - found.get(name, set())) for name, own in promised.items()}
    return {name: own for name, own in missing.items() if own}
