"""The shipped catalog as Intake finds it through the entry point: `intake.cat.oceanwind`."""

from intake.catalog.local import YAMLFilesCatalog

from oceanwind.shipped import CATALOG_FOLDER

catalog = YAMLFilesCatalog(
    [str(path) for path in sorted(CATALOG_FOLDER.glob("*.yaml"))],
    name="oceanwind",
    description="Archives of ocean winds",
    getenv=False,
    getshell=False,
)
