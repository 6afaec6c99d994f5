# The products that can be asked for by name.

from stormtail.products.catalogue import PRODUCTS


rule require_product:
    """Say what a product needs, if it was asked for by name and the input cannot give it."""
    input:
        result=f"{RESULTS}/{{product}}.nc",
        started=if_outdated("require_product"),
    output:
        touch(f"{WORK}/required/{{product}}"),
    log:
        f"{LOGS}/require_product/{{product}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=1),
        runtime=minutes(per_mb=0.001),
    params:
        **fingerprints("require_product"),
        settings=used(),
    script:
        "../../scripts/require_product.py"


for target in filter(lambda product: product.is_target, PRODUCTS):

    rule:
        """The product of this name, with the criteria that it needs."""
        name:
            target.name
        input:
            f"{WORK}/required/{target.name}",
            [f"{RESULTS}/{name}" for name in (*target.exports, "warnings.txt")],
            of_each_quantity("criteria.csv"),
