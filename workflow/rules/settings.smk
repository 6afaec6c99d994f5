# The library, and the checked settings of the run.

import os
import sys
import time
from pathlib import Path

import yaml

# The library beside these rules is the one that runs, here and in every script.
_BESIDE = Path(str(workflow.current_basedir)).parent
if (_BESIDE / "stormtail").is_dir():
    sys.path.insert(0, str(_BESIDE))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(_BESIDE), os.environ.get("PYTHONPATH")])))

from stormtail.errors import InputError, stop
from stormtail.paths import ROOT
from stormtail.settings.completion import complete

try:
    RUN_SETTINGS = complete(yaml.safe_load((ROOT / "config" / "config.yaml").read_bytes()) or {}, config)
except InputError as error:
    stop(error)

STARTED = time.time()
