import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import yaml
from packaging.requirements import Requirement

from stormtail.paths import LIBRARY, ROOT

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PROJECT = PYPROJECT["project"]


def names(requirements):
    return {Requirement(line).name.lower() for line in requirements}


def imported_packages():
    modules = set()
    for path in [*LIBRARY.parent.rglob("*.py"), *(ROOT / "scripts").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.split(".")[0])
    owners = packages_distributions()
    outside = modules - sys.stdlib_module_names - {"stormtail"}
    return {owners.get(module, [module])[0].lower().replace("_", "-") for module in outside}


def test_the_conda_environment_has_the_packages_and_versions_of_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_bytes())
    python, *from_conda, _pip, from_pip = environment["dependencies"]
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    assert python == f"python{PROJECT['requires-python']}"
    listed = [line.replace("matplotlib-base", "matplotlib") for line in (*from_conda, *from_pip["pip"])]
    assert sorted(listed) == sorted(map(str.lower, PROJECT["dependencies"]))


def test_the_dependencies_are_what_the_code_imports():
    extras = PROJECT["optional-dependencies"]
    optional = names(line for extra in ("benchmarks", "grib", "zarr") for line in extras[extra])
    assert imported_packages() - optional | {"snakemake"} == names(PROJECT["dependencies"])


def test_all_that_the_tests_install_has_a_lowest_version():
    """Without one, `make test-lowest` would take a package's first release."""
    extras = PROJECT["optional-dependencies"]
    lines = [
        *PROJECT["dependencies"],
        *(line for name in ("benchmarks", "grib", "zarr", "test") for line in extras[name]),
    ]
    assert names(line for line in lines if ">=" not in line) == {"stormtail"}


def test_the_import_contract_gives_every_module_a_layer():
    """A module is named itself, or through a package that holds it. `lint-imports` passes over any other."""
    contract = next(each for each in PYPROJECT["tool"]["importlinter"]["contracts"] if each["type"] == "layers")
    named = tuple(f"{name}." for layer in contract["layers"] for name in re.findall(r"[\w.]+", layer))
    paths = [path.relative_to(LIBRARY.parent) for path in LIBRARY.rglob("*.py") if path.stem != "__init__"]
    modules = [".".join(path.with_suffix("").parts) for path in paths]
    assert modules
    assert [module for module in modules if not f"{module}.".startswith(named)] == []
