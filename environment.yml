# conda env create -f environment.yml, from the top of a clone
name: wtlib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  # notebooks 00 to 11
  - h5netcdf
  - h5py
  - ipykernel
  - ipython
  - ipywidgets>=8
  - jupyterlab>=4
  - matplotlib-base>=3.8
  - nbformat
  - nbval
  - numpy>=2
  - pandas>=2.2
  - papermill>=2.6
  - pillow
  - pyyaml
  - scipy>=1.13
  - sympy
  - tqdm
  - xarray>=2024.7
  # the turbines, farm and cluster extras
  - numba
  - windio>=2
  - openpyxl
  - pyproj
  - dask-core
  - distributed
  # the dev extra
  - mypy
  - netcdf4
  - psutil
  - pytest
  - pytest-xdist
  - python-build
  - ruff
  - trimesh
  - pip
  - pip:
      - playwright
      - sigmf
      - -e .
