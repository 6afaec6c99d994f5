# What makes a job run again. None of it rests on Snakemake's records, which flags can turn off and copies can outdate.

import sys
import time

from stormtail.runtime.fingerprint import fingerprint
from stormtail.runtime.folder_lock import lock_on
from stormtail.runtime.recipes import PLANNED, STEPS, Step, begin_workflow

begin_workflow(workflow)
OWN_STEPS = {}  # by the name of the rule
_LOADED = time.time()
_CLOCKS_DIFFER = 60  # seconds by which a result may seem to lie in the future


def if_outdated(rule_name, results=RUN_RESULTS, needs=None):
    """An input of all the rules: a file that dates from the start of this run, and so outdates the job's outputs.

    It is marked as ancient, and then outdates nothing, if the job has recorded its present recipe and the path `needs`
    exists. Planning a job also takes the lock on its folder of `results`.
    """
    records = on_disk(results) / "work" / "recipes" / f"{QUANTITY.name}-{rule_name}"
    step = OWN_STEPS[rule_name] = Step(records, lambda: getattr(rules, rule_name, None))
    STEPS.append(step)
    lock = lock_on(on_disk(results))
    if "--unlock" in sys.argv:
        lock.unlock()

    def started(wildcards):
        begin(lock)
        recipe, path = step.recipe(wildcards), local(str(lock.started))
        PLANNED[recipe] = step
        if recipe.is_recorded() and (needs is None or on_disk(needs).exists()):
            return ancient(path)
        refuse_the_future(on_disk(results), map(Path, [recipe.record, *step.outputs]), lock.started)
        return path

    return input_function([], started)


def begin(lock):
    try:
        if is_real_run():
            lock.hold(on_cluster=workflow.non_local_exec)
        elif workflow.is_main_process:
            lock.look()
    except InputError as error:
        stop(error)


def is_real_run():
    """Whether this is the main process of a run that may start jobs. That is known only once Snakemake plans them."""
    return workflow.is_main_process and workflow.execution_settings and not workflow.output_settings.dryrun


def refuse_the_future(results, files, started):
    """Nothing would outdate results that were copied with their dates from a machine whose clock is ahead."""
    if not is_real_run():
        return
    now = started.stat().st_mtime + time.time() - _LOADED  # by the file system's clock
    if any(file.exists() and file.stat().st_mtime > now + _CLOCKS_DIFFER for file in files):
        stop(InputError(f"{results} is out of date, but its files are dated in the future. Delete it."))


def recipe_of(rule_name):
    """The param from which a job records its recipe."""
    return lambda wildcards: vars(OWN_STEPS[rule_name].recipe(wildcards))


def fingerprints(rule_name, script=None, modules=()):
    """The params of all the rules. A rule's script has the rule's name, unless `script` gives another.

    `code` changes with the code of the script, of the library modules that it imports, and of the further `modules`
    that it loads by name.
    """
    return {
        "quantity": QUANTITY.name,
        "code": fingerprint(ROOT / "scripts" / f"{script or rule_name}.py", *modules),
        "recipe": recipe_of(rule_name),
    }


def input_function(output, function):
    """An input function that, given no wildcards, names the rule's `output` that it leads to, for the recipe."""
    return lambda wildcards: output if wildcards is None else function(wildcards)
