# The same packages as pyproject.toml's dependencies; a test keeps the two in step.
name: stormtail
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - cftime>=1.6.4
  - charset-normalizer>=3.3
  - filelock>=3.13
  - jinja2>=3.1
  - jsonschema>=4.21
  - matplotlib-base>=3.9
  - netcdf4>=1.7.3
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=10.0
  - platformdirs>=4.0
  - psutil>=5.9.4
  - pyproj>=3.6
  - pyyaml>=6.0
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.7.1
  - pip
  - pip:
      - snakemake>=9.27,<10 # conda-forge does not have it
      - snakemake-interface-logger-plugins>=2.1
      - utide>=0.3.1
