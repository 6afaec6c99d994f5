# The results of a quantity that is no longer asked for would pass for those of the present settings.

from contextlib import suppress

from stormtail.products.catalogue import PRODUCTS
from stormtail.quantities import READ_QUANTITIES

_OF_EVERY_QUANTITY = (
    *("calibration.nc", "storms.nc", "fit.nc", "criteria.nc", "criteria.csv", "maps.nc", "seasons.csv"),
    *("backtest.nc", "backtest.csv", "backtest.html"),
)


def remove_dropped_results():
    """Delete the result files of each such quantity by name, so that any file of the user's own stays.

    Only the log of a quantity's reading shows that its folder is one of ours, and not a copy that the user so named.
    """
    is_hs_planned = OWN_STEPS["read_input"] in PLANNED.values()  # `compare` needs Hs, whether or not it is asked for
    in_use = {*ASKED_FOR, HS.name} if is_hs_planned else set(ASKED_FOR)
    for name in sorted({quantity.name for quantity in READ_QUANTITIES} - in_use):
        folder = on_disk(folder_of(name, RUN_RESULTS))
        log = on_disk(folder_of(name, f"{RUN_RESULTS}/logs")) / "read_input.log"
        if not log.exists():
            continue
        products = [product for product in PRODUCTS if product.is_for(name)]
        names = [file for product in products for file in (f"{product.name}.nc", *product.exports)]
        names += [f"{product.name}.html" for product in products if product.has_own_page]
        for file in (*_OF_EVERY_QUANTITY, *names) if folder.is_dir() else ():
            (folder / file).unlink(missing_ok=True)
        with suppress(OSError):  # it holds something else
            folder.rmdir()
        log.unlink()
        print(f"Note: the results of {name} were removed, since `quantities` no longer lists it.", file=sys.stderr)
