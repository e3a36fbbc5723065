"""The shipped catalog as Intake finds it through the entry point: `intake.cat.oceanwind`."""

import warnings

from intake.catalog.local import YAMLFilesCatalog

from oceanwind.shipped import CATALOG_FOLDER

# Intake gives this for every text parameter, whether or not it holds a command.
warnings.filterwarnings("ignore", "Shell command not executed", module="intake")

catalog = YAMLFilesCatalog(
    [str(path) for path in sorted(CATALOG_FOLDER.glob("*.yaml"))],
    name="oceanwind",
    description="Archives of ocean winds",
    getenv=False,
    getshell=False,
)
