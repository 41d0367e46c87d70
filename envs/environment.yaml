# For clusters that use conda. After `conda env create -f envs/environment.yaml` and
# `conda activate ebf`, add the project itself with `pip install --no-deps --editable .`.
name: ebf
channels: [conda-forge, nodefaults]
dependencies:
  - python >=3.11,<3.14
  - pip
  - cf-units >=3.3
  - cftime >=1.6.4
  - geopandas >=1.0
  - h5netcdf >=1.4
  - h5py >=3.12.1
  - jinja2 >=3.1
  - jsonschema >=4.21
  - matplotlib >=3.9
  - netcdf4 >=1.7.2
  - numba >=0.61,<0.69
  - numpy >=2.0
  - openpyxl >=3.1
  - pandas >=2.2
  - pillow >=10.1
  - pyarrow >=16
  - pydantic >=2.10,<3
  - pygments >=2.18
  - pyogrio >=0.10
  - pyproj >=3.6
  - pyyaml >=6
  - rdata >=1.0
  - scipy >=1.15
  - shapely >=2.0.6
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - xarray >=2025.8
  - xlsxwriter >=3.2
  - zarr >=3.0
  - pip:
      - chardet >=7.8
      - snakemake >=9.5,<10
      - snakemake-executor-plugin-slurm >=2.0.1
      - snakemake-interface-logger-plugins >=1.2,<3
