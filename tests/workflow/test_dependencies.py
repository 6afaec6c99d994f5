import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

import yaml
from packaging.requirements import Requirement

from stormtail.paths import LIBRARY, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def names(requirements):
    return {Requirement(line).name.lower() for line in requirements}


def imported_packages():
    modules = set()
    for path in [*LIBRARY.rglob("*.py"), *(ROOT / "scripts").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.split(".")[0])
    owners = packages_distributions()
    outside = modules - sys.stdlib_module_names - {"stormtail"}
    return {owners.get(module, [module])[0].lower().replace("_", "-") for module in outside}


def test_the_conda_environment_has_the_packages_and_versions_of_pyproject():
    conda = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert conda == [f"python{PROJECT['requires-python']}", *map(str.lower, PROJECT["dependencies"])]


def test_the_dependencies_are_what_the_code_imports():
    extras = PROJECT["optional-dependencies"]
    optional = names(line for extra in ("benchmarks", "grib", "zarr") for line in extras[extra])
    assert imported_packages() - optional | {"snakemake"} == names(PROJECT["dependencies"])
