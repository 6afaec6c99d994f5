rule results_folder:
    """Not a target: its input shows the other rules where a module's prefix has put the results."""
    input:
        "results",
